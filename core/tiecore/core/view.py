"""Every call that a graph takes, once: its signature, its checks and its documentation.

A method hands its checked arguments to `_answer`, with the function that works the answer out on a
snapshot. `Graph` runs that function, and a remote graph makes the RPC that goes by its name.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, Concatenate

from tiecore.core import answers
from tiecore.core import parameters as checks
from tiecore.core.awaiting import call
from tiecore.core.errors import InvalidArgumentError
from tiecore.core.job import Cancel, Job, OnProgress
from tiecore.core.parameters import Triple, check_choice, check_seconds, check_whole
from tiecore.core.results import Bitruss, Core
from tiecore.core.results.base import R
from tiecore.core.results.figures import IndexInfo, Stats
from tiecore.core.snapshot import Snapshot

if TYPE_CHECKING:
    from tiecore.core.live.batch import Batch
    from tiecore.core.live.watcher import Watcher
    from tiecore.core.results.changes import Update
    from tiecore.core.results.choices import Landscape, Suggestions
    from tiecore.core.results.community_tables import Communities, CommunityTree, Profile
    from tiecore.core.results.ranked_groups import Groups
    from tiecore.core.results.standings import Membership, Strengths
    from tiecore.core.results.train_report import TrainReport

Work = Callable[Concatenate[Snapshot, Job, ...], R]


class View(ABC):
    """The calls of a graph, wherever it is. Each answers from one revision, and reports it.

    Only the query methods that are named after an index need one. Everything else uses whatever
    is built, and only `build_index` and `train` add to that.
    """

    _is_pinned = False

    @property
    @abstractmethod
    def revision(self) -> int:
        """The number of the present revision."""

    @property
    @abstractmethod
    def edge_count(self) -> int:
        """The number of distinct edges."""

    @abstractmethod
    def _answer(
        self, work: Work[R], progress: OnProgress | None, cancel: Cancel | None, **arguments: Any
    ) -> R: ...

    @abstractmethod
    def _answer_each(
        self, queries: list[Triple], method: str, progress: OnProgress | None, cancel: Cancel | None
    ) -> Iterator[Core]: ...

    @abstractmethod
    def _update(self, batch: Batch, expected_revision: int | None) -> Update: ...
    @abstractmethod
    def _watch(self, query: Triple, since: int | None, job: Job) -> Watcher: ...
    @abstractmethod
    def _at(self, revision: int) -> Any: ...

    @call
    def query(
        self,
        alpha: int,
        beta: int,
        tau: int,
        method: str = "auto",
        *,
        progress: OnProgress | None = None,
        cancel: Cancel | None = None,
    ) -> Core:
        """The (α,β)τ-core, as defined by He, Wang, Zhang, Lin and Zhang.

        It is the largest subgraph in which each upper vertex has at least `alpha` strong ties and
        each lower vertex at least `beta`. A tie is strong if at least `tau` of the subgraph's
        butterflies (2 x 2 bicliques) hold it.

        Args:
            alpha: The strong ties that an upper vertex needs; at least 1.
            beta: The strong ties that a lower vertex needs; at least 1.
            tau: The butterflies that make a tie strong; 0 gives the plain (α,β)-core.
            method: All give the same core. `auto` uses whatever is built or watched, `online` no
                index, `total`, `alpha_beta`, `beta_tau` and `alpha_tau` the index of that name,
                and `hybrid` the one of the last three that `train` predicts.
            progress: Is given a `Progress` now and then, perhaps on another thread.
            cancel: A flag, such as a `threading.Event`, that stops the work once it is set.

        Returns:
            The core. An empty one is an answer, and is false.

        Raises:
            InvalidArgumentError: An argument is out of range, or of the wrong kind.
            MissingIndexError: The method's index is not built.
            CancelledError: `cancel` was set.

        Example:
            >>> graph = tiecore.Graph.from_edges(list("aabbbc"), list("xyxyzz"))
            >>> core = graph.query(2, 2, 1)
            >>> core.upper, core.lower, core.edge_count
            (['a', 'b'], ['x', 'y'], 4)
        """
        alpha, beta, tau = checks.check_query(alpha, beta, tau)
        check_choice("method", method, checks.METHODS)
        return self._answer(
            answers.query, progress, cancel, alpha=alpha, beta=beta, tau=tau, method=method
        )

    def query_many(
        self,
        queries: Iterable[Sequence[int]],
        method: str = "auto",
        *,
        progress: OnProgress | None = None,
        cancel: Cancel | None = None,
    ) -> Iterator[Core]:
        """Many cores, all from one revision. This is much quicker than a call for each.

        Queries that have to peel share the threads, and a server sends many small answers in each
        message.

        Args:
            queries: Triples of alpha, beta and tau. All are checked before any is answered.
            method: As for `query`.
            progress: Is given a `Progress` now and then, perhaps on another thread.
            cancel: A flag, such as a `threading.Event`, that stops the work once it is set.

        Returns:
            An iterator of the cores in the order of the queries, each as soon as it is there.

        Raises:
            InvalidArgumentError: An argument is out of range, or of the wrong kind.
            MissingIndexError: While iterating, if the method's index is not built.
            CancelledError: While iterating, if `cancel` was set.

        Example:
            >>> graph = tiecore.Graph.from_edges(list("aabbbc"), list("xyxyzz"))
            >>> [core.edge_count for core in graph.query_many([(1, 1, 0), (1, 1, 1), (1, 1, 2)])]
            [6, 4, 0]
        """
        check_choice("method", method, checks.METHODS)
        return self._answer_each(checks.check_queries(queries), method, progress, cancel)

    @call
    def build_index(
        self,
        kind: str = "total",
        *,
        budget_seconds: float | None = None,
        executor: Any = None,
        progress: OnProgress | None = None,
        cancel: Cancel | None = None,
    ) -> IndexInfo:
        """Build what is missing of an index. A build that is stopped keeps its finished rows.

        The index belongs to the revision at which the build starts. After an update, `at` still
        gives that revision with its indexes, until a later one is built on.

        Args:
            kind: `total`, `alpha_beta`, `beta_tau`, `alpha_tau`, `2d` (the last three) or `auto`,
                the most useful rows of `total`.
            budget_seconds: Stop after about this long. Every kind is built coarse to fine. A part
                of a 2D-index serves its method and `hybrid`; a part of `total` serves only `auto`.
                With neither this nor `progress`, a long build warns once, on the logger `tiecore`,
                how long it will take.
            executor: A Dask `Client`, whose workers then build the rows. A server has its own.
            progress: Is given a `Progress` now and then, perhaps on another thread.
            cancel: A flag, such as a `threading.Event`, that stops the work once it is set.

        Returns:
            The index as it then stands.

        Raises:
            InvalidArgumentError: An argument is out of range, or of the wrong kind.
            LimitError: The index would not fit in memory.
            CancelledError: `cancel` was set.

        Example:
            >>> graph = tiecore.Graph.from_edges(list("aabbbc"), list("xyxyzz"))
            >>> graph.build_index("total").complete, graph.query(2, 2, 1).method
            (True, 'total')
        """
        checks.check_build(kind, budget_seconds)
        if budget_seconds is None and progress is None:
            import logging

            from tiecore.core.indexes.budget import forecasting

            progress = forecasting(logging.getLogger("tiecore").warning)
        asked = {"kind": kind, "budget_seconds": budget_seconds, "executor": executor}
        return self._answer(answers.build_index, progress, cancel, **asked)

    @call
    def train(
        self,
        *,
        seed: int = 0,
        max_queries: int = 300,
        budget_seconds: float = 60.0,
        index_budget_seconds: float = 60.0,
        progress: OnProgress | None = None,
        cancel: Cancel | None = None,
    ) -> TrainReport:
        """Teach the method `hybrid` which 2D-index is quickest, building those if need be.

        Args:
            seed: Decides which queries are drawn.
            max_queries: The most queries to time.
            budget_seconds: About the longest that timing and fitting may take.
            index_budget_seconds: About the longest that the build may take before that. `hybrid`
                is exact on whatever it gives.
            progress: Is given a `Progress` now and then, perhaps on another thread.
            cancel: A flag, such as a `threading.Event`, that stops the work once it is set.

        Returns:
            What was measured and chosen.

        Raises:
            InvalidArgumentError: An argument is out of range, or of the wrong kind.
            LimitError: The indexes would not fit in memory.
            CancelledError: `cancel` was set.

        Example:
            >>> graph = tiecore.Graph.from_edges(list("aabbbc"), list("xyxyzz"))
            >>> report = graph.train(max_queries=5)
            >>> graph.query(2, 2, 1, "hybrid").upper
            ['a', 'b']
        """
        asked = {
            "seed": check_whole("seed", seed, 0),
            "max_queries": check_whole("max_queries", max_queries, 1),
            "budget_seconds": check_seconds("budget_seconds", budget_seconds),
            "index_budget_seconds": check_seconds("index_budget_seconds", index_budget_seconds),
        }
        return self._answer(answers.train, progress, cancel, **asked)

    @call
    def stats(self, *, progress: OnProgress | None = None, cancel: Cancel | None = None) -> Stats:
        """Sizes, butterflies and the largest parameters that have a core.

        Args:
            progress: Is given a `Progress` now and then, perhaps on another thread.
            cancel: A flag, such as a `threading.Event`, that stops the work once it is set.

        Returns:
            The figures.

        Raises:
            CancelledError: `cancel` was set.

        Example:
            >>> graph = tiecore.Graph.from_edges(list("aabbbc"), list("xyxyzz"))
            >>> stats = graph.stats()
            >>> stats.edges, stats.butterflies, stats.tau_max
            (6, 1, 1)
        """
        return self._answer(answers.stats, progress, cancel)

    @call
    def bitruss(
        self, k: int = 1, *, progress: OnProgress | None = None, cancel: Cancel | None = None
    ) -> Bitruss:
        """The largest set of edges in which each is in at least `k` butterflies of the set.

        Args:
            k: The butterflies that an edge needs. 0 gives the whole decomposition.
            progress: Is given a `Progress` now and then, perhaps on another thread.
            cancel: A flag, such as a `threading.Event`, that stops the work once it is set.

        Returns:
            The edges, each with its bitruss number.

        Raises:
            InvalidArgumentError: An argument is out of range, or of the wrong kind.
            LimitError: The work would not fit in memory.
            CancelledError: `cancel` was set.

        Example:
            >>> graph = tiecore.Graph.from_edges(list("aabbbc"), list("xyxyzz"))
            >>> graph.bitruss(0).number.tolist()
            [1, 1, 1, 1, 0, 0]
        """
        return self._answer(answers.bitruss, progress, cancel, k=check_whole("k", k, 0))

    @call
    def groups(
        self,
        top: int = 10,
        rank: str = "surprise",
        *,
        progress: OnProgress | None = None,
        cancel: Cancel | None = None,
    ) -> Groups:
        """The groups that are far denser than chance: rings, product families, communities.

        This is a heuristic, so a group is a lead to check, and no proof of fraud. The same graph
        gives the same groups, whatever the order of its rows or the threads.

        Args:
            top: The most groups to give; at least 1. A shorter list is the start of a longer one.
            rank: "surprise" weighs a group's edges against those that its members' degrees give by
                chance. "density" ignores the degrees, and finds a group that is its market's heart.
            progress: Is given a `Progress` now and then, perhaps on another thread.
            cancel: A flag, such as a `threading.Event`, that stops the work once it is set.

        Returns:
            The groups, best first. By surprise, a graph with nothing but chance in it has none.

        Raises:
            InvalidArgumentError: An argument is out of range, or of the wrong kind.
            CancelledError: `cancel` was set.

        Example:
            >>> rows = [(f"fan{u}", f"song{v}") for u in range(6) for v in range(5)]
            >>> rows += [(f"user{u}", f"song{5 + u * v % 97}") for u in range(99) for v in (1, 2)]
            >>> tiecore.Graph.from_edges(*zip(*rows)).groups()[0].lower
            ['song0', 'song1', 'song2', 'song3', 'song4']
        """
        from tiecore.core.groups.found import RANKS
        from tiecore.core.insight.findings import groups

        check_choice("rank", rank, RANKS)
        return self._answer(groups, progress, cancel, top=check_whole("top", top, 1), rank=rank)

    @call
    def strengths(
        self,
        alpha: int,
        beta: int,
        *,
        progress: OnProgress | None = None,
        cancel: Cancel | None = None,
    ) -> Strengths:
        """Every vertex's tau_max, the largest tau whose core holds it.

        Args:
            alpha: The strong ties that an upper vertex needs; at least 1.
            beta: The strong ties that a lower vertex needs; at least 1.
            progress: Is given a `Progress` now and then, perhaps on another thread.
            cancel: A flag, such as a `threading.Event`, that stops the work once it is set.

        Returns:
            A ranked table. Vertices outside the plain (α,β)-core are in no core, and are left out.

        Raises:
            InvalidArgumentError: An argument is out of range, or of the wrong kind.
            LimitError: The work would not fit in memory.
            CancelledError: `cancel` was set.

        Example:
            >>> graph = tiecore.Graph.from_edges(list("aabbbc"), list("xyxyzz"))
            >>> graph.strengths(1, 1)[0]
            Strength(layer='upper', label='a', tau_max=1)
        """
        from tiecore.core.insight.findings import strengths

        return self._answer(strengths, progress, cancel, **_pair(alpha, beta))

    @call
    def communities(
        self,
        alpha: int,
        beta: int,
        tau: int,
        *,
        ties: str = "strong",
        progress: OnProgress | None = None,
        cancel: Cancel | None = None,
    ) -> Communities:
        """The connected groups of a core.

        Args:
            alpha: The strong ties that an upper vertex needs; at least 1.
            beta: The strong ties that a lower vertex needs; at least 1.
            tau: The butterflies that make a tie strong; 0 gives the plain (α,β)-core.
            ties: What joins a community: "strong" ties, or "all".
            progress: Is given a `Progress` now and then, perhaps on another thread.
            cancel: A flag, such as a `threading.Event`, that stops the work once it is set.

        Returns:
            A sequence and a table of the communities, largest first.

        Raises:
            InvalidArgumentError: An argument is out of range, or of the wrong kind.
            CancelledError: `cancel` was set.

        Example:
            >>> graph = tiecore.Graph.from_edges(list("aabbbc"), list("xyxyzz"))
            >>> [community.upper for community in graph.communities(1, 1, 1)]
            [['a', 'b']]
        """
        from tiecore.core.insight.findings import communities

        asked = _pair(alpha, beta) | {"tau": check_whole("tau", tau, 0)}
        check_choice("ties", ties, checks.TIES)
        return self._answer(communities, progress, cancel, **asked, ties=ties)

    @call
    def community_tree(
        self,
        alpha: int,
        beta: int,
        *,
        min_size: int = 1,
        progress: OnProgress | None = None,
        cancel: Cancel | None = None,
    ) -> CommunityTree:
        """How the communities nest as tau rises from 1.

        Args:
            alpha: The strong ties that an upper vertex needs; at least 1.
            beta: The strong ties that a lower vertex needs; at least 1.
            min_size: Leave out communities of fewer vertices.
            progress: Is given a `Progress` now and then, perhaps on another thread.
            cancel: A flag, such as a `threading.Event`, that stops the work once it is set.

        Returns:
            The communities, each followed by those inside it.

        Raises:
            InvalidArgumentError: An argument is out of range, or of the wrong kind.
            LimitError: The work would not fit in memory.
            CancelledError: `cancel` was set.

        Example:
            >>> graph = tiecore.Graph.from_edges(list("aabbbc"), list("xyxyzz"))
            >>> [(root.tau, root.size) for root in graph.community_tree(1, 1).roots]
            [(1, 4)]
        """
        from tiecore.core.insight.findings import community_tree

        asked = _pair(alpha, beta) | {"min_size": check_whole("min_size", min_size, 1)}
        return self._answer(community_tree, progress, cancel, **asked)

    @call
    def profile(
        self,
        *,
        min_size: int = 10,
        min_density: float = 0.1,
        max_overlap: float = 1.0,
        budget_seconds: float = 60.0,
        progress: OnProgress | None = None,
        cancel: Cancel | None = None,
    ) -> Profile:
        """The distinct communities of all cores that are large and dense enough.

        Args:
            min_size: Leave out communities of fewer vertices.
            min_density: Leave out communities of a lower density, from 0 to 1.
            max_overlap: Leave out near-copies: communities that overlap a denser listed one by
                more than this, from 0 to 1. The overlap is the vertices in both over those in
                either. Try 0.5.
            budget_seconds: If this is too short for all parameters, the result covers a grid of
                them, and its `sampled` is true.
            progress: Is given a `Progress` now and then, perhaps on another thread.
            cancel: A flag, such as a `threading.Event`, that stops the work once it is set.

        Returns:
            The communities, densest first. Stars, which have one vertex on a layer, are left out.

        Raises:
            InvalidArgumentError: An argument is out of range, or of the wrong kind.
            CancelledError: `cancel` was set.

        Example:
            >>> graph = tiecore.Graph.from_edges(list("aabbbc"), list("xyxyzz"))
            >>> graph.profile(min_size=4)[0].density
            1.0
        """
        from tiecore.core.insight.findings import profile

        asked = {
            "min_size": check_whole("min_size", min_size, 1),
            "min_density": checks.check_share("min_density", min_density),
            "max_overlap": checks.check_share("max_overlap", max_overlap),
        }
        return self._answer(profile, progress, cancel, **asked, **_budget(budget_seconds))

    @call
    def locate(
        self,
        label: str | int,
        layer: str,
        alpha: int = 1,
        beta: int = 1,
        tau: int | None = None,
        *,
        ties: str = "strong",
        progress: OnProgress | None = None,
        cancel: Cancel | None = None,
    ) -> Membership:
        """The community of one vertex, or why it is outside a core.

        Args:
            label: The vertex's label.
            layer: Its layer, "upper" or "lower".
            alpha: The strong ties that an upper vertex needs; at least 1.
            beta: The strong ties that a lower vertex needs; at least 1.
            tau: The butterflies that make a tie strong. The default is the vertex's tau_max, which
                gives the strongest community that holds it, and is highest at alpha = beta = 1.
            ties: What joins a community: "strong" ties, or "all".
            progress: Is given a `Progress` now and then, perhaps on another thread.
            cancel: A flag, such as a `threading.Event`, that stops the work once it is set.

        Returns:
            Where the vertex stands. It is true if the core holds the vertex.

        Raises:
            InvalidArgumentError: An argument is out of range, or of the wrong kind.
            UnknownLabelError: The layer has no such label.
            CancelledError: `cancel` was set.

        Example:
            >>> graph = tiecore.Graph.from_edges(list("aabbbc"), list("xyxyzz"))
            >>> graph.locate("a", "upper").community.lower
            ['x', 'y']
        """
        from tiecore.core.insight.findings import locate

        check_choice("layer", layer, ("upper", "lower"))
        check_choice("ties", ties, checks.TIES)
        tau = None if tau is None else check_whole("tau", tau, 0)
        asked = {"label": checks.check_label(label), "layer": layer, "tau": tau, "ties": ties}
        return self._answer(locate, progress, cancel, **asked, **_pair(alpha, beta))

    @call
    def landscape(
        self,
        *,
        budget_seconds: float = 10.0,
        progress: OnProgress | None = None,
        cancel: Cancel | None = None,
    ) -> Landscape:
        """The sizes of the cores over all alpha, beta and tau from 1 up.

        Args:
            budget_seconds: Without the total index, stop after about this long. If that is too
                short for all parameters, the result covers a sample, and its `sampled` is true.
            progress: Is given a `Progress` now and then, perhaps on another thread.
            cancel: A flag, such as a `threading.Event`, that stops the work once it is set.

        Returns:
            A table of the sizes, which can be looked up and plotted.

        Raises:
            InvalidArgumentError: An argument is out of range, or of the wrong kind.
            CancelledError: `cancel` was set.

        Example:
            >>> graph = tiecore.Graph.from_edges(list("aabbbc"), list("xyxyzz"))
            >>> graph.landscape().size(2, 2, 1)
            4
        """
        from tiecore.core.insight.findings import landscape

        return self._answer(landscape, progress, cancel, **_budget(budget_seconds))

    @call
    def suggest(
        self,
        size: int,
        *,
        count: int = 5,
        budget_seconds: float = 10.0,
        progress: OnProgress | None = None,
        cancel: Cancel | None = None,
    ) -> Suggestions:
        """Parameters whose cores have about a given size, chosen from the `landscape`.

        Args:
            size: The vertices wanted, on both layers together.
            count: The most suggestions to give.
            budget_seconds: The budget of the landscape.
            progress: Is given a `Progress` now and then, perhaps on another thread.
            cancel: A flag, such as a `threading.Event`, that stops the work once it is set.

        Returns:
            The parameters of different cores, densest first.

        Raises:
            InvalidArgumentError: An argument is out of range, or of the wrong kind.
            CancelledError: `cancel` was set.

        Example:
            >>> graph = tiecore.Graph.from_edges(list("aabbbc"), list("xyxyzz"))
            >>> graph.query(*graph.suggest(4)[0][:3]).upper
            ['a', 'b']
        """
        from tiecore.core.insight.findings import suggest

        asked = {"size": check_whole("size", size, 1), "count": check_whole("count", count, 1)}
        return self._answer(suggest, progress, cancel, **asked, **_budget(budget_seconds))

    @call
    def update(
        self, add: Any = None, remove: Any = None, *, expected_revision: int | None = None
    ) -> Update:
        """Add and remove edges, all or none, as one new revision.

        Its cost follows the batch, not the graph. The new revision has no indexes, and results in
        hand stay as they were. A vertex that loses its last edge is gone.

        Args:
            add: Pairs of an upper and a lower label, or a table of two columns. Labels may be new.
                An edge that is there already is counted, and is no error.
            remove: The same, for the edges to remove. One that is not there is counted too.
            expected_revision: Change nothing unless the graph is at this revision. That makes it
                safe to send an update again whose answer was lost.

        Returns:
            The new revision, and how many edges changed.

        Raises:
            InvalidArgumentError: A pair is malformed, or is in both lists.
            RevisionError: The graph is not at `expected_revision`.
            LimitError: The graph would pass a limit on its size.

        Example:
            >>> graph = tiecore.Graph.from_edges(list("aabbbc"), list("xyxyzz"))
            >>> done = graph.update(add=[("c", "y")], remove=[("a", "x")])
            >>> done.revision, done.added, done.removed, graph.query(2, 2, 1).upper
            (2, 1, 1, ['b', 'c'])
        """
        from tiecore.core.live.batch import Batch

        self._check_current("update")
        if expected_revision is not None:
            expected_revision = check_whole("expected_revision", expected_revision, 1)
        return self._update(Batch.of(add, remove), expected_revision)

    def watch(
        self,
        alpha: int,
        beta: int,
        tau: int,
        since: int | None = None,
        *,
        cancel: Cancel | None = None,
    ) -> Watcher:
        """Follow who enters and who leaves a core, from here on.

        While a core is watched, updates keep it current and the method `auto` only reads it. A
        remote watch resumes by itself after a lost connection, for up to a minute.

        Args:
            alpha: The strong ties that an upper vertex needs; at least 1.
            beta: The strong ties that a lower vertex needs; at least 1.
            tau: The butterflies that make a tie strong; 0 gives the plain (α,β)-core.
            since: The revision at which the caller knows the core. Without it, or if it is too
                old, the first change is the whole core, with `reset` set.
            cancel: A flag that stops the wait for the core's first peel once it is set.

        Returns:
            An iterator of a `Change` for each revision. Close it, or use it in a `with` block.

        Raises:
            InvalidArgumentError: An argument is out of range, or of the wrong kind.
            LimitError: The server has no room for another watch.
            CancelledError: `cancel` was set.

        Example:
            >>> graph = tiecore.Graph.from_edges(list("aabbbc"), list("xyxyzz"))
            >>> with graph.watch(2, 2, 1) as changes:
            ...     _ = graph.update(add=[("c", "y")])
            ...     next(changes).upper_in, next(changes).upper_in
            (['a', 'b'], ['c'])
        """
        self._check_current("watch")
        since = None if since is None else check_whole("since", since, 0)
        return self._watch(checks.check_query(alpha, beta, tau), since, Job(None, cancel))

    @call
    def at(self, revision: int) -> Any:
        """The graph as it was at one revision, for calls that must agree with each other.

        A server keeps a revision for 60 seconds after the next one came, and a graph in this
        process its last few thousand. Both also keep the latest revision that an index was built
        on, with its indexes.

        Args:
            revision: The `revision` of the graph, of an update or of a result.

        Returns:
            A graph of the same class, which cannot be updated or watched.

        Raises:
            RevisionError: That revision is no longer kept, or never was.

        Example:
            >>> graph = tiecore.Graph.from_edges(list("aabbbc"), list("xyxyzz"))
            >>> built = graph.build_index()
            >>> _ = graph.update(remove=[("a", "x")])
            >>> bool(graph.query(2, 2, 1)), graph.at(built.revision).query(2, 2, 1).method
            (False, 'total')
        """
        return self._at(check_whole("revision", revision, 1))

    def _check_current(self, action: str) -> None:
        if self._is_pinned:
            raise InvalidArgumentError(
                f"a graph from `at` stays at its revision; {action} the graph that it came from"
            )


def _pair(alpha: Any, beta: Any) -> dict[str, int]:
    return {"alpha": check_whole("alpha", alpha, 1), "beta": check_whole("beta", beta, 1)}


def _budget(seconds: Any) -> dict[str, float]:
    return {"budget_seconds": check_seconds("budget_seconds", seconds)}
