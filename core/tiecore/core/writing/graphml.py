"""GraphML, for Gephi, Cytoscape, yEd and their like."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tiecore.core.labels import Labels
from tiecore.core.writing.destination import Output, write_text
from tiecore.core.writing.escaping import xml_text
from tiecore.core.writing.rendering import Cells, cells_of, lines

_HEAD = """\
<?xml version="1.0" encoding="UTF-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
  <key id="label" for="node" attr.name="label" attr.type="string"/>
  <key id="bipartite" for="node" attr.name="bipartite" attr.type="int"/>
"""


def write_graphml(
    upper: Labels, lower: Labels, values: Mapping[str, NDArray[Any]], output: Output
) -> None:
    """Write edges with their values. Node ids are u0, u1, ... and l0, l1, ..., never labels."""
    write_text(_pieces(cells_of(upper), cells_of(lower), values), output)


def _pieces(upper: Cells, lower: Cells, values: Mapping[str, NDArray[Any]]) -> Iterator[str]:
    yield _HEAD
    for name, column in values.items():
        kind = "boolean" if column.dtype == np.bool_ else "int"
        yield f'  <key id="{name}" for="edge" attr.name="{name}" attr.type="{kind}"/>\n'
    yield '  <graph edgedefault="undirected">\n'
    ends = []
    for side, (prefix, layer) in enumerate((("u", upper), ("l", lower))):
        ids = [f"{prefix}{at}" for at in range(len(layer.values))]
        ends.append(Cells(ids, layer.places))
        yield from _nodes(ids, layer.values, side)
    data = [_data(name, cells_of(column)) for name, column in values.items()]
    joints = ['    <edge source="', '" target="', '">', *[""] * (len(data) - 1), "</edge>\n"]
    yield from lines([*ends, *data], joints)
    yield "  </graph>\n</graphml>\n"


def _nodes(ids: list[str], labels: list[str], side: int) -> Iterator[str]:
    end = f'</data><data key="bipartite">{side}</data></node>\n'
    columns = [cells_of(ids), cells_of(labels).render(xml_text)]
    return lines(columns, ['    <node id="', '"><data key="label">', end])


def _data(name: str, cells: Cells) -> Cells:
    return cells.render(lambda value: f'<data key="{name}">{str(value).lower()}</data>')
