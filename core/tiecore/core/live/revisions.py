"""The revisions of a graph that can still be asked."""

import dataclasses
import threading
import time
from collections import OrderedDict, deque
from collections.abc import Callable, Mapping

from tiecore.core.arrays import Ints
from tiecore.core.errors import RevisionError
from tiecore.core.live.generation import LabelDelta, Mark, Numbering
from tiecore.core.parameters import Triple
from tiecore.core.snapshot import Snapshot

Cores = Mapping[Triple, Callable[[], Ints]]

# Without a time to keep them for: how many revisions are kept, if one fold at most came since.
_MOST_MARKS = 4096
# How many older snapshots keep the arrays that they made, beyond those that results hold.
_MOST_PINNED = 2


class Revisions:
    """The latest snapshot, the last build's, and the means to make recent ones again.

    Its lock is never held for long, so reading does not wait for an update.

    Attributes:
        revision, edge_count: Those of the latest snapshot.
    """

    def __init__(self, first: Snapshot, keep_seconds: float | None) -> None:
        self.revision, self.edge_count = first.revision, first.edge_count
        self._keep_seconds = keep_seconds
        self._latest: Snapshot | None = first
        self._cores: Cores = {}
        self._built = first if first.indexes or first.trained else None
        self._marks: OrderedDict[int, Mark] = OrderedDict()
        self._pinned: deque[Snapshot] = deque(maxlen=_MOST_PINNED)
        self._guard = threading.Lock()

    @property
    def latest(self) -> Snapshot:
        """The same object until the next update. Its arrays are made when first used."""
        found = self._latest
        if found is None:
            with self._guard:
                found = self._latest or self._serve(self._marks[self.revision].snapshot())
        return found

    def at(self, revision: int) -> Snapshot:
        """The snapshot of a revision, or a `RevisionError` if that is not kept."""
        latest, built = self.latest, self._built
        for known in (latest, built):
            if known is not None and known.revision == revision:
                return known
        self.tidy()
        with self._guard:
            if (mark := self._marks.get(revision)) is not None:
                return self._pin(mark.snapshot())
        seconds = self._keep_seconds
        rule = "a while" if seconds is None else f"{seconds:g} seconds"
        raise RevisionError(
            f"the graph is at revision {latest.revision}, and does not have revision {revision};"
            f" a revision is kept for {rule} after the next, so run the query again"
        )

    def keep_built(self, snapshot: Snapshot) -> None:
        """Keep a snapshot for the sake of its indexes, until one that is no older follows."""
        with self._guard:
            if self._built is None or self._built.revision <= snapshot.revision:
                self._built = snapshot
                if snapshot.revision == self.revision:
                    self._serve(snapshot)

    def substitute(self, snapshot: Snapshot) -> None:
        """From now on, answer for this snapshot's revision with it. It has the same edges."""
        with self._guard:
            if self._built is not None and self._built.revision == snapshot.revision:
                self._built = snapshot
            if snapshot.revision == self.revision:
                self._serve(snapshot)
            elif (mark := self._marks.get(snapshot.revision)) is not None:
                mark.adopt(self._pin(snapshot))

    def labels_since(
        self, revision: int, snapshot: Snapshot
    ) -> tuple[LabelDelta, LabelDelta] | None:
        """How a snapshot's label tables differ from an older revision's, if that is still known."""
        older, newer = self._marks.get(revision), self._marks.get(snapshot.revision)
        if older is None or newer is None or revision > snapshot.revision:
            return None
        return Numbering(newer).since(older)

    def tidy(self) -> None:
        """Let go of the revisions whose time is up. Updates do so too."""
        with self._guard:
            self._expire(time.monotonic())
            if any(kept.revision not in self._marks for kept in self._pinned):
                alive = [kept for kept in self._pinned if kept.revision in self._marks]
                self._pinned = deque(alive, _MOST_PINNED)

    def _publish(self, mark: Mark, cores: Cores) -> None:
        """Make a mark the latest revision, or restate that after a fold or for other cores."""
        with self._guard:
            before, latest = self._marks.get(self.revision), self._latest
            self._marks[mark.revision], self._cores = mark, cores
            if mark.revision == self.revision:
                if latest is not None:
                    self._serve(latest)
                return
            assert before is not None
            self.revision, self.edge_count, self._latest = mark.revision, mark.edge_count, None
            before.superseded = time.monotonic()
            self._expire(before.superseded)

    def _forget_before(self, mark: Mark) -> None:
        """At a fold: without a promised time, keep only the generation of this mark."""
        with self._guard:
            while self._keep_seconds is None and self._oldest().generation is not mark.generation:
                self._marks.popitem(last=False)

    def _oldest(self) -> Mark:
        return next(iter(self._marks.values()))

    def _expire(self, now: float) -> None:
        if self._keep_seconds is None:
            if len(self._marks) > _MOST_MARKS:
                self._marks.popitem(last=False)
        else:
            while self._marks and now - self._oldest().superseded > self._keep_seconds:
                self._marks.popitem(last=False)

    def _serve(self, snapshot: Snapshot) -> Snapshot:
        """Make a snapshot of the latest revision the one that is handed out."""
        if (mark := self._marks.get(self.revision)) is not None:
            if self._cores or snapshot.watched:
                watched = Numbering(mark).readers(self._cores)
                snapshot = dataclasses.replace(snapshot, watched=watched)
            mark.adopt(snapshot)
        self._latest = snapshot
        return snapshot

    def _pin(self, snapshot: Snapshot) -> Snapshot:
        if snapshot not in self._pinned:
            self._pinned.append(snapshot)
        return snapshot
