"""The calls, with their defaults and checks, as both a graph and a server's graph have them."""

from __future__ import annotations

import operator
from abc import ABC, abstractmethod
from numbers import Real
from typing import TYPE_CHECKING, Any, NamedTuple

from tiecore.core.errors import InvalidArgumentError
from tiecore.core.job import Cancel, Job, OnProgress
from tiecore.core.parameters import check_choice, check_query, check_seconds, check_whole

if TYPE_CHECKING:
    from tiecore.core.insight.results.choices import Landscape, Suggestions
    from tiecore.core.insight.results.communities import Communities, CommunityTree, Profile
    from tiecore.core.insight.results.vertices import Membership, Strengths

TIES = ("strong", "all")


class Hold(NamedTuple):
    """The caller's `progress` and `cancel`."""

    progress: OnProgress | None
    cancel: Cancel | None

    def job(self) -> Job:
        job = Job(self.progress, self.cancel)
        job.check()
        return job


class Finder(ABC):
    """Answers the calls of `Insight`, whose arguments have been checked."""

    @abstractmethod
    def strengths(self, alpha: int, beta: int) -> Strengths: ...
    @abstractmethod
    def communities(self, query: tuple[int, int, int], ties: str) -> Communities: ...
    @abstractmethod
    def tree(self, alpha: int, beta: int, min_size: int) -> CommunityTree: ...
    @abstractmethod
    def profile(self, min_size: int, min_density: float, seconds: float) -> Profile: ...
    @abstractmethod
    def locate(
        self, label: str, layer: str, pair: tuple[int, int], tau: int | None, ties: str
    ) -> Membership: ...
    @abstractmethod
    def landscape(self, seconds: float) -> Landscape: ...
    @abstractmethod
    def suggest(self, size: int, count: int, seconds: float) -> Suggestions: ...


class Insight(ABC):
    """Each call works without an index, uses whatever is built, and adds nothing to it."""

    @abstractmethod
    def _finder(self, hold: Hold) -> Finder: ...

    def strengths(
        self,
        alpha: int,
        beta: int,
        *,
        progress: OnProgress | None = None,
        cancel: Cancel | None = None,
    ) -> Strengths:
        """Every vertex's tau_max, the largest tau whose core holds it, as a ranked table.

        Vertices outside the plain (α,β)-core are in no core, and are left out.
        """
        return self._finder(Hold(progress, cancel)).strengths(*_check_pair(alpha, beta))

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
        """The connected groups of a core, largest first, joined by "strong" or by "all" ties."""
        query = check_query(alpha, beta, tau)
        check_choice("ties", ties, TIES)
        return self._finder(Hold(progress, cancel)).communities(query, ties)

    def community_tree(
        self,
        alpha: int,
        beta: int,
        *,
        min_size: int = 1,
        progress: OnProgress | None = None,
        cancel: Cancel | None = None,
    ) -> CommunityTree:
        """How the communities of at least `min_size` vertices nest as tau rises from 1."""
        asked = (*_check_pair(alpha, beta), check_whole("min_size", min_size, 1))
        return self._finder(Hold(progress, cancel)).tree(*asked)

    def profile(
        self,
        *,
        min_size: int = 10,
        min_density: float = 0.1,
        budget_seconds: float = 60.0,
        progress: OnProgress | None = None,
        cancel: Cancel | None = None,
    ) -> Profile:
        """The distinct communities of all cores that are large and dense enough, densest first.

        Stars, which have one vertex on a layer, are left out. If `budget_seconds` is too short
        for all parameters, the result covers a grid of them, and its `sampled` is true.
        """
        min_size = check_whole("min_size", min_size, 1)
        if not isinstance(min_density, Real) or not 0 <= float(min_density) <= 1:
            raise InvalidArgumentError(f"min_density must be from 0 to 1, not {min_density!r}")
        asked = min_size, float(min_density), _check_budget(budget_seconds)
        return self._finder(Hold(progress, cancel)).profile(*asked)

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
        """The community of one vertex on the "upper" or "lower" layer, or why it is outside.

        Without `tau`, this is the strongest community that holds it: the one at its tau_max. No
        parameters give a higher tau_max than alpha = beta = 1. A label that the layer does not
        have raises `UnknownLabelError`.
        """
        check_choice("layer", layer, ("upper", "lower"))
        check_choice("ties", ties, TIES)
        tau = None if tau is None else check_whole("tau", tau, 0)
        asked = _check_label(label), layer, _check_pair(alpha, beta), tau, ties
        return self._finder(Hold(progress, cancel)).locate(*asked)

    def landscape(
        self,
        *,
        budget_seconds: float = 10.0,
        progress: OnProgress | None = None,
        cancel: Cancel | None = None,
    ) -> Landscape:
        """The sizes of the cores over all alpha, beta and tau from 1 up.

        Without the total index this takes at most about `budget_seconds`. If that is too short
        for all parameters, the result covers a sample of them, and its `sampled` is true.
        """
        return self._finder(Hold(progress, cancel)).landscape(_check_budget(budget_seconds))

    def suggest(
        self,
        size: int,
        *,
        count: int = 5,
        budget_seconds: float = 10.0,
        progress: OnProgress | None = None,
        cancel: Cancel | None = None,
    ) -> Suggestions:
        """Up to `count` parameter triples whose cores have about `size` vertices, densest first.

        They are chosen from the `landscape`, with the same budget.
        """
        size, count = check_whole("size", size, 1), check_whole("count", count, 1)
        seconds = _check_budget(budget_seconds)
        return self._finder(Hold(progress, cancel)).suggest(size, count, seconds)


def _check_pair(alpha: Any, beta: Any) -> tuple[int, int]:
    return check_query(alpha, beta, 0)[:2]


def _check_budget(seconds: Any) -> float:
    check_seconds("budget_seconds", seconds)
    return float(seconds)


def _check_label(label: Any) -> str:
    """The label as text, which is how it travels and how files give it."""
    try:
        text = label if isinstance(label, str) else str(operator.index(label))
        return text.encode().decode()
    except (TypeError, ValueError):
        kind = type(label).__name__
        raise InvalidArgumentError(
            f"a label must be an integer or valid Unicode text, and this {kind} is neither"
        ) from None
