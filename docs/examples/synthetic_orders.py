"""Synthetic orders: ordinary shoppers, and a planted ring that pushes a few unpopular products.

    python synthetic_orders.py orders.csv

No row describes a real person or shop.
"""

import csv
import itertools
import random
import sys

SHOPPERS, PRODUCTS = 3000, 800
RING_ACCOUNTS, PUSHED_PRODUCTS = 40, 15
# An account of the ring buys this share of the pushed products, and some others as camouflage.
PUSHED_SHARE, CAMOUFLAGE = 0.6, 6
WORDS = [
    ["small", "large", "round", "square", "tall", "flat", "plain", "fancy"],
    ["red", "blue", "green", "yellow", "white", "black", "grey", "pink", "brown", "gold"],
    ["mug", "bowl", "lamp", "vase", "clock", "tray", "box", "jar", "frame", "basket"],
]


def write_orders(path: str, seed: int = 0) -> set[str]:
    """Write the columns customer, product, title and quantity. Returns the ring's accounts."""
    rng = random.Random(seed)
    customers = [f"c{number:04}" for number in range(SHOPPERS + RING_ACCOUNTS)]
    products = [f"p{number:03}" for number in range(PRODUCTS)]
    titles = dict(zip(products, map(" ".join, itertools.product(*WORDS)), strict=True))
    popularity = [1 / (rank + 10) for rank in range(PRODUCTS)]
    ring = set(rng.sample(customers, RING_ACCOUNTS))
    pushed = rng.sample(products[PRODUCTS // 2 :], PUSHED_PRODUCTS)
    orders = []
    for customer in customers:
        # Most shoppers buy a handful of things, and a few buy dozens.
        count = CAMOUFLAGE if customer in ring else 1 + int(rng.lognormvariate(1.3, 0.9))
        bought = rng.choices(products, popularity, k=count)
        if customer in ring:
            bought += [product for product in pushed if rng.random() < PUSHED_SHARE]
        orders += [(customer, item, titles[item], rng.randint(1, 3)) for item in bought]
    rng.shuffle(orders)
    with open(path, "w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([("customer", "product", "title", "quantity"), *orders])
    return ring


if __name__ == "__main__":
    print(*sorted(write_orders(sys.argv[1] if sys.argv[1:] else "orders.csv")))
