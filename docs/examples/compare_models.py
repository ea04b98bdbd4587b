"""How well three models find known upper vertices, each at the parameters that suit it best."""

from collections.abc import Iterator
from itertools import count

import numpy as np
from numpy.typing import NDArray

import tiecore

# Parameters in words, and the positions in `graph.upper` of the vertices that they select.
Selection = tuple[str, NDArray[np.int32]]


def tie_cores(graph: tiecore.Graph) -> Iterator[Selection]:
    graph.build_index("total")
    for core in graph.landscape().to_arrow().to_pylist():
        query = core["alpha"], core["beta"], core["tau"]
        yield "α={} β={} τ={}".format(*query), graph.query(*query).upper.ids


def plain_cores(graph: tiecore.Graph) -> Iterator[Selection]:
    graph.build_index("alpha_beta")
    for alpha in count(1):
        for beta in count(1):
            if not (core := graph.query(alpha, beta, 0)):
                break
            yield f"α={alpha} β={beta}", core.upper.ids
        if beta == 1:
            return


def bitrusses(graph: tiecore.Graph) -> Iterator[Selection]:
    edges = graph.bitruss(1)
    for k in np.unique(edges.number):
        yield f"k={k}", np.unique(edges.upper.ids[edges.number >= k])


def compare(graph: tiecore.Graph, guilty: set[str]) -> None:
    """Try all parameters of each model, and print the precision and recall of its best F1 score."""
    is_guilty = np.array([label in guilty for label in graph.upper])

    def f1_score(selection: Selection) -> float:
        return float(2 * is_guilty[selection[1]].sum() / (len(selection[1]) + len(guilty)))

    models = {"(α,β)τ-core": tie_cores, "(α,β)-core": plain_cores, "bitruss": bitrusses}
    print(f"{'model':<13}{'best at':<16}precision  recall    F1")
    for name, selections in models.items():
        parameters, ids = best = max(selections(graph), key=f1_score)
        hits = is_guilty[ids].sum()
        scores = f"{hits / len(ids):9.2f}{hits / len(guilty):8.2f}{f1_score(best):6.2f}"
        print(f"{name:<13}{parameters:<16}{scores}")
