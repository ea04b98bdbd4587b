"""The revisions between two folds: flat arrays, and what happened to them since."""

import math
import weakref
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple, Self

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from tiecore.core.arrays import Ints, Longs, to_arrow
from tiecore.core.engine import Engine
from tiecore.core.kernels.adjacency import Adjacency
from tiecore.core.labels import Label, LabelTable
from tiecore.core.live.keys import Keys
from tiecore.core.live.overlay import Journal, Overlay, flatten, upper_flags
from tiecore.core.live.packing import TEXT, add_column, texts_of
from tiecore.core.parameters import Triple
from tiecore.core.snapshot import LazyEngine, Snapshot

Kinds = tuple[pa.DataType, pa.DataType]


@dataclass(frozen=True, eq=False)
class Generation:
    """What the revisions between two folds share. The keys and the journal only grow.

    A layer's vertices are always in the order of their birth, so a fold changes no snapshot.

    Attributes:
        base: The edges at the last fold.
        uppers: How many of its vertices are upper ones.
        births: For each of its vertices, how many were born before it.
        born: How many were born before the fold.
        columns: What the user calls the layers.
        names: The display names of each layer of the base.
    """

    base: Adjacency
    uppers: int
    keys: Keys
    journal: Journal
    births: Longs
    born: int
    columns: tuple[str, str]
    names: tuple[pa.Array | None, pa.Array | None]
    notes: tuple[str, ...]

    @classmethod
    def first(cls, snapshot: Snapshot) -> tuple[Self, Overlay]:
        upper, lower, whole, keys = snapshot.upper, snapshot.lower, snapshot.engine.whole, Keys()
        add_column(keys, True, upper.values)
        add_column(keys, False, lower.values)
        overlay, births = Overlay(whole, keys), np.arange(whole.size, dtype=np.int64)
        described = (upper.column, lower.column), (upper.names, lower.names), snapshot.notes
        parts = whole, len(upper), keys, overlay.journal, births, whole.size
        return cls(*parts, *described), overlay

    def folded(self, mark: "Mark") -> tuple[Self, Overlay]:
        """The generation that starts at the latest revision, without the vertices that died."""
        numbering, whole = Numbering(mark), mark.snapshot().engine.whole
        keys = self.keys.taken(numbering.slots())
        overlay, births = Overlay(whole, keys), np.concatenate(numbering.births())
        described = self.columns, (numbering.names(0), numbering.names(1)), self.notes
        born = self.born + mark.size - self.base.size
        parts = whole, mark.uppers, keys, overlay.journal, births, born
        return type(self)(*parts, *described), overlay


class Mark:
    """One revision, as lengths in its generation. Its snapshot lives only while it is in use.

    Attributes:
        superseded: When the next revision came, by `time.monotonic`.
    """

    __slots__ = (
        "_snapshot",
        "arc_count",
        "death_count",
        "edge_count",
        "generation",
        "kinds",
        "lowers",
        "revision",
        "size",
        "superseded",
        "uppers",
    )

    def __init__(self, revision: int, generation: Generation, now: Overlay, kinds: Kinds) -> None:
        self.revision, self.generation, self.kinds = revision, generation, kinds
        self.size, self.uppers, self.lowers = now.size, now.uppers, now.lowers
        self.arc_count, self.death_count = now.journal.arc_count, now.journal.death_count
        self.edge_count = now.edge_count
        self.superseded = math.inf
        self._snapshot: weakref.ref[Snapshot] | None = None

    def snapshot(self) -> Snapshot:
        """The snapshot that is in use, or else a new one."""
        found = None if self._snapshot is None else self._snapshot()
        if found is None:
            numbering = Numbering(self)
            found = Snapshot(
                _LazyTable(numbering, 0),
                _LazyTable(numbering, 1),
                LazyEngine(lambda: Engine(numbering.flat())),
                self.edge_count,
                revision=self.revision,
                notes=self.generation.notes,
            )
            self.adopt(found)
        return found

    def adopt(self, snapshot: Snapshot) -> None:
        self._snapshot = weakref.ref(snapshot)

    def labels(self, slots: Ints) -> tuple[list[Label], list[Label]]:
        """The labels of these slots, by layer."""
        upper, lower = self.generation.keys.by_layer(slots)
        return (
            [*upper] if self.kinds[0] is TEXT else [*map(int, upper)],
            [*lower] if self.kinds[1] is TEXT else [*map(int, lower)],
        )


class LabelDelta(NamedTuple):
    """A layer's table is an older one less the positions `dropped`, then all from `first_new`."""

    dropped: Ints
    first_new: int


class Numbering:
    """Turns the slots of one revision into its snapshot's ids. Layer 0 is the upper one."""

    def __init__(self, mark: Mark) -> None:
        self.mark = mark
        self._generation = mark.generation

    @cached_property
    def _dead(self) -> Ints:
        return self._generation.journal.dead(self.mark.death_count)

    @cached_property
    def _newcomers(self) -> tuple[Ints, Ints]:
        """By layer, the living slots that the base does not have."""
        first, stop = self._generation.base.size, self.mark.size
        is_upper = upper_flags(self._generation.keys, first, stop)
        slots, is_alive = np.arange(first, stop, dtype=np.int32), self._alive(first, stop)
        return slots[is_alive & is_upper], slots[is_alive & ~is_upper]

    def _alive(self, first: int, stop: int) -> NDArray[np.bool_]:
        is_alive = np.ones(stop - first, np.bool_)
        is_alive[_between(self._dead, first, stop) - first] = False
        return is_alive

    def _span(self, layer: int) -> tuple[int, int]:
        uppers = self._generation.uppers
        return (uppers, self._generation.base.size) if layer else (0, uppers)

    def slots_of(self, layer: int) -> Ints:
        """The slots of a layer, by id."""
        first, stop = self._span(layer)
        survivors = np.arange(first, stop, dtype=np.int32)[self._alive(first, stop)]
        return np.concatenate([survivors, self._newcomers[layer]])

    def slots(self) -> Ints:
        """The slots by vertex of the flat arrays."""
        return np.concatenate([self.slots_of(0), self.slots_of(1)])

    def vertices(self) -> Ints:
        """The vertices of the flat arrays by slot, with -1 for the dead."""
        slots, vertices = self.slots(), np.full(self.mark.size, -1, np.int32)
        vertices[slots] = np.arange(len(slots), dtype=np.int32)
        return vertices

    def ids(self, slots: Ints) -> tuple[Ints, Ints]:
        """Ascending living slots as the ids of each layer, without a look at all vertices."""
        layers, new = [], _between(slots, self._generation.base.size, self.mark.size)
        for layer, newcomers in enumerate(self._newcomers):
            first, stop = self._span(layer)
            old, dead = _between(slots, first, stop), _between(self._dead, first, stop)
            old_ids = old - first - np.searchsorted(dead, old)
            new_ids = stop - first - len(dead) + np.flatnonzero(np.isin(newcomers, new))
            layers.append(np.concatenate([old_ids, new_ids]).astype(np.int32))
        return layers[0], layers[1]

    def readers(
        self, cores: Mapping[Triple, Callable[[], Ints]]
    ) -> dict[Triple, Callable[[], tuple[Ints, Ints]]]:
        """`Snapshot.watched` for cores that are known by their slots."""
        return {triple: partial(self._read, members) for triple, members in cores.items()}

    def _read(self, members: Callable[[], Ints]) -> tuple[Ints, Ints]:
        return self.ids(members())

    def flat(self) -> Adjacency:
        mark, base = self.mark, self._generation.base
        if mark.size == base.size and not mark.arc_count:
            return base
        toggled, slots = self._generation.journal.toggled(0, mark.arc_count), self.slots()
        start, to = flatten(base, toggled, slots, mark.size, mark.edge_count)
        is_upper = (np.arange(len(slots)) < mark.uppers).view(np.uint8)
        return Adjacency(start, to, np.ones(len(slots), np.int32), is_upper)

    def values(self, layer: int) -> pa.Array:
        texts, kind = texts_of(self._generation.keys, self.slots_of(layer)), self.mark.kinds[layer]
        return texts if kind is TEXT else texts.cast(kind)

    def names(self, layer: int) -> pa.Array | None:
        names = self._generation.names[layer]
        if names is None:
            return None
        nameless = pa.nulls(len(self._newcomers[layer]), names.type).fill_null("")
        return pa.concat_arrays([names.filter(to_arrow(self._alive(*self._span(layer)))), nameless])

    def births(self) -> list[Longs]:
        """By layer and id, how many vertices were born before each."""
        generation = self._generation
        later = generation.born + np.arange(self.mark.size - generation.base.size)
        births = np.concatenate([generation.births, later])
        return [births[self.slots_of(layer)] for layer in (0, 1)]

    def since(self, older: Mark) -> tuple[LabelDelta, LabelDelta]:
        """How the label tables differ from those of an older revision."""
        deltas = []
        for then, now in zip(Numbering(older).births(), self.births(), strict=True):
            dropped = np.flatnonzero(~np.isin(then, now, assume_unique=True)).astype(np.int32)
            deltas.append(LabelDelta(dropped, len(then) - len(dropped)))
        return deltas[0], deltas[1]


class _LazyTable(LabelTable):
    """A layer's labels, which are gathered when something first reads them."""

    def __init__(self, numbering: Numbering, layer: int) -> None:
        self._numbering, self._layer = numbering, layer
        self.column = numbering.mark.generation.columns[layer]

    @cached_property
    def values(self) -> pa.Array:
        return self._numbering.values(self._layer)

    @cached_property
    def names(self) -> pa.Array | None:  # type: ignore[override]
        return self._numbering.names(self._layer)

    @property
    def nbytes(self) -> int:
        return super().nbytes if "values" in vars(self) else 0

    def __len__(self) -> int:
        mark = self._numbering.mark
        return mark.lowers if self._layer else mark.uppers


def _between(ascending: Ints, first: int, stop: int) -> Ints:
    return ascending[slice(*np.searchsorted(ascending, np.array([first, stop], np.int32)))]
