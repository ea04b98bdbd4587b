"""Uploads a few orders, builds an index and finds the customers who buy alike."""

import os

import tiecore

ORDERS = b"customer,product\nann,tea\nann,jam\nbob,tea\nbob,jam\ncy,tea\ncy,oil\n"

address = os.environ.get("TIECORE_SERVER", "127.0.0.1:50051")
with tiecore.connect(address, tls_ca=os.environ.get("TIECORE_TLS_CA")) as client:
    graph = client.upload("example", ORDERS, replace=True)
    graph.build_index()
    core = graph.query(2, 2, 1)
    print("customers:", *core.upper)
    print("products:", *core.lower)
