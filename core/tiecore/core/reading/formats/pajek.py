"""Pajek two-mode networks: `*Vertices n k` puts the vertices 1 to k in the upper layer."""

import re
from array import array
from collections import Counter
from collections.abc import Iterator

from tiecore.core.errors import ReadError
from tiecore.core.reading.file_rows import Collector, Reading, Rows, not_row_shaped
from tiecore.core.reading.opening.decoding import Text
from tiecore.core.reading.read_report import shown
from tiecore.core.reading.table.column_choice import choose
from tiecore.core.reading.text.splitting import lines

BANNER = re.compile(rb"(?:\s++|%[^\r\n]*+)*+\*(?:vertices[ \t]+\d|network(?!\S))", re.IGNORECASE)

_PAIRS = (b"*edges", b"*arcs")
_LISTS = (b"*edgeslist", b"*arcslist")
_VERTEX = re.compile(rb'\s*\S+\s*(?:"([^"]*)("?)|(\S*))')

Link = tuple[int, int, bytes]


class PajekRows(Rows):
    format = "Pajek"
    names = ("upper", "lower", "weight")
    fixed_names = True

    def __init__(self, text: Text, reading: Reading) -> None:
        self._text, self._reading = text, reading
        self._at = 0
        self._starts = array("q")
        self._count = self._uppers = self._cell = 0
        self._labels: dict[int, bytes] = {}
        self.positions = choose(self.names, len(self.names), reading)
        rows = Collector(len(self.positions), reading)
        beyond = False
        for one, other, weight in self._links():
            upper, lower = sorted((one, other))
            if not upper <= self._uppers < lower:
                raise self._error(f"vertices {one} and {other} are in one mode, so not bipartite")
            if lower > self._count and not beyond:
                beyond = True
                reading.note(
                    f"{text.place(self._at)}: vertex {lower} is beyond the {self._count:,} of"
                    " `*Vertices`, but was read; mend the edge or the count"
                )
            cells = self._label(upper), self._label(lower), weight
            rows.add([cells[position] for position in self.positions])
            self._starts.append(self._at)
        self.columns = rows.finish()

    def place(self, row: int) -> str:
        return self._text.place(self._starts[row])

    def check_writable(self) -> None:
        raise not_row_shaped("a Pajek file")

    def _error(self, cause: str) -> ReadError:
        return ReadError(f"{self._text.place(self._at)}: {cause}")

    def _label(self, vertex: int) -> bytes:
        return self._labels.get(vertex) or b"%d" % vertex

    def _links(self) -> Iterator[Link]:
        """The first network's links. Partitions and vectors have `*Vertices` lines of their own."""
        section = b""
        for start, _, line in lines(self._text, 0, self._reading.job):
            self._at = start
            words = line.split()
            if not words or words[0].startswith(b"%"):
                continue
            if words[0].startswith(b"*"):
                section = self._enter(section, words)
            elif section == b"*vertices":
                self._read_vertex(words[0], line)
            elif section in _PAIRS:
                if len(words) < 2:
                    raise self._error("an edge needs two vertex numbers")
                yield self._vertex(words[0]), self._vertex(words[1]), (*words, b"1")[2]
            elif section in _LISTS:
                yield from ((self._vertex(words[0]), self._vertex(w), b"1") for w in words[1:])
            elif section == b"*matrix":
                yield from self._matrix_links(words)
        self._leave(section)

    def _enter(self, section: bytes, words: list[bytes]) -> bytes:
        self._leave(section)
        name = words[0].lower()
        if name == b"*network" and self._uppers:
            self._reading.remark("only its first network read")
            return b"done"
        if section == b"done" or (name == b"*vertices" and self._uppers):
            return b"done" if section == b"done" else b""
        if name == b"*vertices":
            if len(words) < 3 or not words[2].strip(b"0"):
                raise self._error(
                    "a one-mode network is not bipartite; a two-mode one starts `*Vertices n k`"
                )
            self._count, self._uppers = self._vertex(words[1]), self._vertex(words[2])
        elif name in (*_PAIRS, *_LISTS, b"*matrix"):
            if not self._uppers:
                raise self._error("edges before `*Vertices n k`, which gives the two modes")
        elif section in (b"*vertices", *_PAIRS) and name.startswith((b"*edge", b"*arc")):
            raise self._error(f"unknown section {shown(words[0].decode())}")
        return name

    def _leave(self, section: bytes) -> None:
        if section == b"*vertices":
            self._part_namesakes()
        if section == b"*matrix" and self._cell != self._uppers * (self._count - self._uppers):
            lowers = self._count - self._uppers
            raise self._error(f"the matrix does not have {self._uppers} x {lowers} values")
        self._cell = 0

    def _vertex(self, word: bytes) -> int:
        if not word.isdigit() or len(word) > 30 or int(word) == 0:
            raise self._error(f"{shown(word.decode())} is not a vertex number, counted from 1")
        return int(word)

    def _read_vertex(self, number: bytes, line: bytes) -> None:
        match = _VERTEX.match(line)
        assert match is not None
        if match[2] == b"":
            raise self._error("a quote opens and is never closed")
        self._labels[self._vertex(number)] = (match[1] or match[3] or b"").decode().strip().encode()
        self._reading.limits.check_edges(len(self._labels) // 2)

    def _part_namesakes(self) -> None:
        """Vertices go by number here, so two of one layer that share a label must stay two."""
        uses = Counter((vertex > self._uppers, self._label(vertex)) for vertex in self._labels)
        for vertex in self._labels:
            if uses[vertex > self._uppers, self._label(vertex)] > 1:
                self._labels[vertex] = b"%b (%d)" % (self._label(vertex), vertex)
                self._reading.remark("vertices that share a label have their numbers added to it")

    def _matrix_links(self, words: list[bytes]) -> Iterator[Link]:
        for word in words:
            row, column = divmod(self._cell, max(self._count - self._uppers, 1))
            self._cell += 1
            try:
                linked = float(word) != 0
            except ValueError:
                raise self._error(f"{shown(word.decode())} is not a number") from None
            if linked:
                yield row + 1, self._uppers + column + 1, word
