"""Adds a made-up ring to the orders of Online Retail. None of its accounts is a real customer."""

import random

import pandas as pd

ACCOUNTS = range(90_000, 90_040)
PUSHED_PRODUCTS, PUSHED_SHARE = 15, 0.6


def with_ring(orders: pd.DataFrame, seed: int = 0) -> pd.DataFrame:
    """Each account buys a share of some little-known products, and as many popular ones."""
    rng = random.Random(seed)
    buyers = orders.groupby("StockCode")["CustomerID"].nunique()
    pushed = rng.sample(list(buyers.index[buyers.between(1, buyers.median())]), PUSHED_PRODUCTS)
    rows = []
    for account in ACCOUNTS:
        bought = [product for product in pushed if rng.random() < PUSHED_SHARE]
        bought += rng.choices(list(buyers.index), list(buyers), k=len(bought))
        rows += [(account, product) for product in bought]
    return pd.concat([orders, pd.DataFrame(rows, columns=["CustomerID", "StockCode"])])
