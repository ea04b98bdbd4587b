"""The calls, answered in this process."""

from typing import TYPE_CHECKING

import numpy as np

from tiecore.core.insight.calls import Finder
from tiecore.core.insight.grouping import core_flags, find_communities, find_tree
from tiecore.core.insight.groups import sizes
from tiecore.core.insight.profiling import find_profile
from tiecore.core.insight.results.choices import Landscape, Suggestions
from tiecore.core.insight.results.communities import Communities, CommunityTree, Profile
from tiecore.core.insight.results.table import Origin
from tiecore.core.insight.results.vertices import Membership, Strengths, membership_of
from tiecore.core.insight.suggesting import find_suggestions
from tiecore.core.insight.survey import Survey
from tiecore.core.insight.vertices import find_standing, rank_vertices, vertex_id
from tiecore.core.job import Job

if TYPE_CHECKING:
    from tiecore.core.graph import Graph


class LocalFinder(Finder):
    def __init__(self, graph: "Graph", job: Job) -> None:
        self._engine, self._job = graph._engine, job
        tables = {"upper": graph._upper_labels, "lower": graph._lower_labels}
        self._origin = Origin(tables, lambda *query: graph.query(*query).edges())

    def strengths(self, alpha: int, beta: int) -> Strengths:
        ranked = rank_vertices(self._engine, alpha, beta, self._job)
        return Strengths(ranked, self._origin, (alpha, beta))

    def communities(self, query: tuple[int, int, int], ties: str) -> Communities:
        inside = core_flags(self._engine, *query, self._job)
        groups = find_communities(self._engine, inside, query, ties, self._job)
        return Communities(groups, self._origin, query)

    def tree(self, alpha: int, beta: int, min_size: int) -> CommunityTree:
        groups = find_tree(self._engine, alpha, beta, self._job)
        large = np.flatnonzero(sizes(groups.columns) >= min_size)
        return CommunityTree(groups.take(large), self._origin)

    def profile(self, min_size: int, min_density: float, seconds: float) -> Profile:
        groups, sampled = find_profile(self._engine, min_size, min_density, seconds, self._job)
        return Profile(groups, self._origin, sampled)

    def locate(
        self, label: str, layer: str, pair: tuple[int, int], tau: int | None, ties: str
    ) -> Membership:
        own = vertex_id(label, layer, self._origin.tables)
        vertex = own if layer == "upper" else own + self._engine.uppers
        standing = find_standing(self._engine, vertex, *pair, tau, ties, self._job)
        return membership_of(own, layer, pair, standing, self._origin)

    def landscape(self, seconds: float) -> Landscape:
        survey = Survey(self._engine, seconds, self._job)
        return Landscape(survey.cores(), survey.sampled)

    def suggest(self, size: int, count: int, seconds: float) -> Suggestions:
        return Suggestions(*find_suggestions(self._engine, size, count, seconds, self._job))
