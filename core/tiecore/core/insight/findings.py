"""The insight calls, answered in this process. `View` has checked their arguments."""

import numpy as np

from tiecore.core.answers import LocalOrigin
from tiecore.core.arrays import Ints
from tiecore.core.groups.ranking import find_groups
from tiecore.core.insight.grouping import core_flags, find_communities, find_tree
from tiecore.core.insight.nearest import vertex_id
from tiecore.core.insight.overlaps import without_near_copies
from tiecore.core.insight.profiling import find_profile
from tiecore.core.insight.suggesting import find_suggestions
from tiecore.core.insight.survey import Survey
from tiecore.core.insight.vertices import find_standing, rank_vertices
from tiecore.core.job import Job
from tiecore.core.labels import Label
from tiecore.core.results.choices import Landscape, Suggestions
from tiecore.core.results.community_tables import Communities, CommunityTree, Profile
from tiecore.core.results.ranked_groups import Groups
from tiecore.core.results.standings import Membership, Strengths, membership_of
from tiecore.core.runs import sizes
from tiecore.core.snapshot import Snapshot


def groups(snapshot: Snapshot, job: Job, top: int, rank: str) -> Groups:
    origin, uppers = LocalOrigin(snapshot), np.int32(len(snapshot.upper))

    def labels_of(vertices: Ints) -> list[Label]:
        layer, ids = ("upper", vertices) if vertices[0] < uppers else ("lower", vertices - uppers)
        return origin.labels(layer, ids).tolist()

    return Groups(find_groups(snapshot.engine.whole, top, rank, labels_of, job), origin, rank)


def strengths(snapshot: Snapshot, job: Job, alpha: int, beta: int) -> Strengths:
    ranked = rank_vertices(snapshot.engine, alpha, beta, job)
    return Strengths(ranked, LocalOrigin(snapshot), (alpha, beta))


def communities(
    snapshot: Snapshot, job: Job, alpha: int, beta: int, tau: int, ties: str
) -> Communities:
    engine, query = snapshot.engine, (alpha, beta, tau)
    runs = find_communities(engine, core_flags(engine, *query, job), query, ties, job)
    return Communities(runs, LocalOrigin(snapshot), query)


def community_tree(
    snapshot: Snapshot, job: Job, alpha: int, beta: int, min_size: int
) -> CommunityTree:
    runs = find_tree(snapshot.engine, alpha, beta, job)
    large = np.flatnonzero(sizes(runs.columns) >= min_size)
    return CommunityTree(runs.take(large), LocalOrigin(snapshot))


def profile(
    snapshot: Snapshot,
    job: Job,
    min_size: int,
    min_density: float,
    max_overlap: float,
    budget_seconds: float,
) -> Profile:
    runs, sampled = find_profile(snapshot.engine, min_size, min_density, budget_seconds, job)
    if max_overlap < 1:
        runs = without_near_copies(runs, max_overlap, job)
    return Profile(runs, LocalOrigin(snapshot), sampled)


def locate(
    snapshot: Snapshot,
    job: Job,
    label: str,
    layer: str,
    alpha: int,
    beta: int,
    tau: int | None,
    ties: str,
) -> Membership:
    origin = LocalOrigin(snapshot)
    own = vertex_id(label, layer, origin.tables)
    vertex = own if layer == "upper" else own + len(snapshot.upper)
    standing = find_standing(snapshot.engine, vertex, alpha, beta, tau, ties, job)
    return membership_of(own, layer, (alpha, beta), standing, origin)


def landscape(snapshot: Snapshot, job: Job, budget_seconds: float) -> Landscape:
    survey = Survey(snapshot.engine, budget_seconds, job)
    return Landscape(survey.cores(), survey.sampled, (snapshot.upper.column, snapshot.lower.column))


def suggest(
    snapshot: Snapshot, job: Job, size: int, count: int, budget_seconds: float
) -> Suggestions:
    return Suggestions(*find_suggestions(snapshot.engine, size, count, budget_seconds, job))
