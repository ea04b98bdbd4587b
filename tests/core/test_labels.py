"""A core's vertices behave as a sequence."""

import numpy as np
import pytest

from tests.graphs import graph_of
from tiecore.core.kernels.layers import into_layers


@pytest.mark.parametrize("size", [3, 400])
@pytest.mark.parametrize("kind", [str, int])
def test_labels_are_a_sequence(open_graph, kind, size):
    inside = [kind(2**60 - i) for i in range(size)]
    edges = [(kind(7), "x"), *((u, v) for u in inside for v in "xy")]
    labels = open_graph(graph_of(edges)).query(2, 2, 1).upper
    assert labels == inside
    assert (labels[0], labels[-1], labels[1:3]) == (inside[0], inside[-1], inside[1:3])
    assert (inside[1] in labels, kind(7) in labels, [] in labels) == (True, False, False)
    assert labels.ids.tolist() == list(range(1, size + 1))
    assert np.asarray(labels).tolist() == labels.to_arrow().to_pylist() == inside
    with pytest.raises(IndexError):
        labels[size]


@pytest.mark.parametrize("vector_bits", [0, 256, 512])
@pytest.mark.parametrize("size", [1, 63, 64, 65, 1000, 50_000])
def test_vertices_are_sorted_into_layers(size, vector_bits):
    rng = np.random.default_rng(size)
    for share in (0, 0.0002, 0.01, 0.25, 0.5, 0.75, 1):
        vertices = rng.permutation(size)[: round(share * size)].astype(np.int32)
        for uppers in (0, size // 3, size):
            upper, lower = into_layers(vertices, uppers, size, vector_bits)
            assert upper.tolist() == sorted(vertices[vertices < uppers])
            assert lower.tolist() == sorted(vertices[vertices >= uppers] - uppers)
