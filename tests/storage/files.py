"""Small graphs to save, and ways to compare and to rewrite saved ones."""

import numpy as np
import pyarrow as pa

from tests import reference
from tests.graphs import graph_of, random_edges, random_queries
from tiecore import Graph
from tiecore.core.edge_list import EdgeList
from tiecore.core.learning.network import Network
from tiecore.core.parameters import METHODS
from tiecore.core.storage.container import read_container, write_container

EDGES = random_edges(2)


def full_graph(edges=EDGES):
    """A graph with every index and a chooser."""
    graph = graph_of(edges)
    graph.build_index("2d")
    graph.build_index("total")
    rng = np.random.default_rng(0)
    graph._engine.chooser = Network(rng.normal(size=(4, 6)), rng.normal(size=(3, 5)))
    return graph


def named_graph():
    ends = np.array([[0, 1, 1, 2, 2], [0, 1, 2, 1, 2]], np.int32)
    labels = pa.array([7, 8, 9]), pa.array(["p", "j", "t"])
    names = pa.array(["Pie", "Jam, 1 kg", ""])
    return Graph(EdgeList(*labels, *ends, ("customer", "品"), None, names, ("a doubt",)))


def assert_exact(graph, edges, methods=METHODS):
    for query in random_queries(1, 25):
        exact = reference.core(edges, *query)
        for method in methods:
            core = graph.query(*query, method)
            assert (set(core.upper), set(core.lower)) == exact, (query, method)


def rewrite(path, change):
    """Let `change(manifest, arrays)` alter a saved graph, and give it a right checksum again."""
    contents = read_container(str(path), mapped=False)
    change(contents.manifest, contents.arrays)
    pieces = {name: [array] for name, array in contents.arrays.items()}
    write_container(str(path), contents.manifest, pieces)
