"""A graph through time: making its next revision, and watching cores across them."""

import contextlib
import threading
from collections.abc import Callable

from tiecore.core import planner
from tiecore.core.errors import InvalidArgumentError, LimitError, RevisionError
from tiecore.core.job import Job
from tiecore.core.kernels.adjacency import MOST_EDGES
from tiecore.core.live.batch import Batch
from tiecore.core.live.generation import Generation, Kinds, Mark, Numbering
from tiecore.core.live.overlay import Overlay
from tiecore.core.live.packing import TEXT, kind_of
from tiecore.core.live.revisions import Revisions
from tiecore.core.live.watched import WatchedCore
from tiecore.core.live.watcher import ByLayer, Inbox, MergedSteps, Step, Watcher
from tiecore.core.parameters import Triple, check_query, check_whole
from tiecore.core.results.changes import Update
from tiecore.core.snapshot import Snapshot

# A fold costs what making the graph does. It is due when the journal has this many arcs, and one
# for every two edges of the base, so it adds a constant to the cost of each edge that changes.
LEAST_FOLDED_ARCS = 1 << 15
_SECONDS_PER_POLL = 0.05


class Timeline(Revisions):
    """Threads may share it. Updates take turns, and reading waits for none.

    With `keep_seconds`, each revision can be asked for that long after the next one came.
    """

    def __init__(self, first: Snapshot, keep_seconds: float | None = None) -> None:
        super().__init__(first, keep_seconds)
        self._writing = threading.Lock()
        # Held during a core's first peel, which no fold may overtake.
        self._peeling = threading.Lock()
        self._now: tuple[Mark, Overlay] | None = None
        self._watched: dict[Triple, WatchedCore] = {}
        self._is_closed = False

    @property
    def nbytes(self) -> int:
        """The memory that changing and watching take, beyond the snapshots' own."""
        cores = sum(core.nbytes for core in list(self._watched.values()))
        return cores + (self._now[1].nbytes if self._now else 0)

    @property
    def watcher_count(self) -> int:
        return sum(len(core.inboxes()) for core in list(self._watched.values()))

    def check(self, batch: Batch) -> None:
        """Raise what `apply` would if the batch were not `as_text`."""
        with self._writing:
            self._kinds_after(self._started()[0], batch, False)

    def edges_after(self, batch: Batch) -> int:
        with self._writing:
            overlay = self._started()[1]
            growth = overlay.growth(batch.keys, batch.add_count, batch.remove_count)
            return overlay.edge_count + growth

    def apply(
        self, batch: Batch, revision: int | None = None, expected: int | None = None
    ) -> Update:
        """Make the next revision, by default numbered one higher, if the present is `expected`."""
        adds, removes = batch.add_count, batch.remove_count
        with self._writing:
            revision = self._next_revision(revision, expected)
            mark, overlay = self._now or self._started()
            kinds = self._kinds_after(mark, batch, batch.as_text)
            if mark.edge_count + adds > MOST_EDGES:
                _check_size(mark.edge_count + overlay.growth(batch.keys, adds, removes))
            counts = None
            try:
                if mark.arc_count >= LEAST_FOLDED_ARCS:
                    mark, overlay = self._fold_if_due(mark, overlay)
                standings = [core.standing for core in self._watched.values()]
                counts = overlay.apply(batch.keys, adds, removes, standings)
                self._advance(Mark(revision, mark.generation, overlay, kinds), overlay)
            except (KeyboardInterrupt, MemoryError, LimitError) as error:
                self._recover(error, revision, kinds, counts is not None)
                if counts is None or isinstance(error, KeyboardInterrupt):
                    raise
            added, removed = counts
            return Update(
                revision, added, removed, adds - added, removes - removed, self.edge_count
            )

    def watch(
        self,
        alpha: int,
        beta: int,
        tau: int,
        since: int | None = None,
        job: Job | None = None,
        notify: Callable[[], None] | None = None,
    ) -> Watcher:
        """Follow a core. `notify`, which must not block, is called when the watcher has news."""
        triple, job, inbox = check_query(alpha, beta, tau), job or Job(), Inbox(notify)
        since = None if since is None else check_whole("since", since, 0)
        known = self._core_at(triple, since, job)
        with self._writing:
            is_subscribed = self._subscribe(triple, inbox, since, known)
        if not is_subscribed:
            while not self._peeling.acquire(timeout=_SECONDS_PER_POLL):
                job.check()
            try:
                self._start_watching(
                    triple, job, lambda: self._subscribe(triple, inbox, since, known)
                )
            finally:
                self._peeling.release()
        return Watcher(inbox, since, self._drop_unwatched)

    def close(self) -> None:
        """End all watches, and those that start later."""
        with self._writing:
            self._is_closed, cores, self._watched = True, self._watched, {}
        for core in cores.values():
            for inbox in core.inboxes():
                inbox.close()

    def _started(self) -> tuple[Mark, Overlay]:
        """The latest mark and the overlay, which a graph that never changes is spared."""
        if self._now is None:
            first = self.latest
            generation, overlay = Generation.first(first)
            kinds = kind_of(first.upper.values), kind_of(first.lower.values)
            self._now = Mark(first.revision, generation, overlay, kinds), overlay
            self._restate()
        return self._now

    def _restate(self) -> None:
        cores = {triple: core.members for triple, core in self._watched.items()}
        self._publish(self._started()[0], cores)

    def _next_revision(self, revision: int | None, expected: int | None) -> int:
        if expected is not None and check_whole("expected_revision", expected, 0) != self.revision:
            raise RevisionError(
                f"the graph is at revision {self.revision}, not {expected}, so the update was not"
                " applied; if this is a retry, the first try may have succeeded"
            )
        if revision is not None and revision <= self.revision:
            raise InvalidArgumentError(f"revision {revision} does not follow {self.revision}")
        return revision or self.revision + 1

    @staticmethod
    def _kinds_after(mark: Mark, batch: Batch, as_text: bool) -> Kinds:
        if not batch.add_count:
            return mark.kinds
        kinds = batch.kind_for(0, mark.kinds[0]), batch.kind_for(1, mark.kinds[1])
        if not mark.edge_count:  # Any labels are welcome, but integers stay so if they can.
            upper, lower = (
                batch.kind_for(i, None) if k is TEXT else k for i, k in enumerate(kinds)
            )
            return upper, lower
        for layer in () if as_text else (0, 1):
            if kinds[layer] is TEXT and mark.kinds[layer] is not TEXT:
                raise batch.refusal(layer, mark.kinds[layer])
        return kinds

    def _fold_if_due(self, mark: Mark, overlay: Overlay) -> tuple[Mark, Overlay]:
        if 2 * mark.arc_count < mark.generation.base.edge_count or self._peeling.locked():
            return mark, overlay
        generation, overlay = mark.generation.folded(mark)
        slots = Numbering(mark).vertices()
        self._forget_before(mark)
        self._now = Mark(mark.revision, generation, overlay, mark.kinds), overlay
        for core in self._watched.values():
            core.renumber(overlay, slots)
        self._restate()
        return self._now

    def _advance(self, mark: Mark, overlay: Overlay) -> None:
        """Bring the cores to a new revision, publish it, and only then tell the watchers."""
        self._now = mark, overlay
        steps = [(key, core, core.advance(overlay, mark)) for key, core in self._watched.items()]
        self._restate()
        for key, core, step in steps:
            if not core.announce(step):
                del self._watched[key]

    def _recover(self, cause: BaseException, revision: int, kinds: Kinds, is_done: bool) -> None:
        """An update was cut short. The edges have all changed or none, but the cores are unsure."""
        cores, self._watched = self._watched, {}
        mark, overlay = self._started()
        if is_done or overlay.journal.arc_count != mark.arc_count:
            self._now = Mark(revision, mark.generation, overlay, kinds), overlay
        self._restate()
        for core in cores.values():
            core.fail(cause)

    def _start_watching(self, triple: Triple, job: Job, subscribe: Callable[[], bool]) -> None:
        with self._writing:
            if subscribe():  # Another watcher has had its turn at this core meanwhile.
                return
            peeled, overlay = self._started()
        core = WatchedCore(triple, peeled, job)
        with self._writing:
            core.join(overlay, peeled, self._started()[0])
            self._watched[triple] = core
            self._restate()
            subscribe()

    def _subscribe(
        self, triple: Triple, inbox: Inbox, since: int | None, known: ByLayer | None
    ) -> bool:
        """Add a watcher, unless nobody has peeled the core. `known` is the core at `since`."""
        core = self._watched.get(triple)
        if self._is_closed:
            inbox.close()
        elif core is not None:
            steps = core.steps_since(since)
            if steps is None:
                members = self._started()[0].labels(core.members())
                steps = [Step(self.revision, known is None, members, ([], []))]
                if known is not None:
                    steps = [MergedSteps([Step(0, False, ([], []), known), *steps]).step()]
            core.subscribe(inbox, steps)
        return self._is_closed or core is not None

    def _core_at(self, triple: Triple, since: int | None, job: Job) -> ByLayer | None:
        """The core at an older revision, if that is kept and the steps since are not."""
        if since is None:
            return None
        with self._writing:
            if triple in self._watched and self._watched[triple].steps_since(since) is not None:
                return None
        with contextlib.suppress(RevisionError):
            snapshot = self.at(since)
            found = planner.answer(snapshot.engine, planner.bounded(*triple), "auto", job)
            upper, lower = snapshot.layers(found.vertices)
            return upper.tolist(), lower.tolist()
        return None

    def _drop_unwatched(self) -> None:
        """If an update is under way, that does it."""
        if self._writing.acquire(blocking=False):
            try:
                self._watched = {key: core for key, core in self._watched.items() if core.inboxes()}
                self._restate()
            finally:
                self._writing.release()


def _check_size(edge_count: int) -> None:
    if edge_count > MOST_EDGES:
        raise LimitError(
            f"a graph can have {MOST_EDGES:,} edges, not {edge_count:,}; remove some first"
        )
