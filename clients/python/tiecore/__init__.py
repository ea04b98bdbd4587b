"""Cohesive groups in bipartite graphs: exact (α,β)τ-cores.

The names here are the whole public interface; every submodule but `tiecore.v1` is internal.
Each is imported when first used, so that `import tiecore` loads nothing heavy.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tiecore.core.errors import *  # noqa: F403
    from tiecore.core.frame_filter import filter as filter
    from tiecore.core.graph import Graph as Graph
    from tiecore.core.graph import load as load
    from tiecore.core.job import Progress as Progress
    from tiecore.core.labels import Labels as Labels
    from tiecore.core.live.watcher import Watcher as Watcher
    from tiecore.core.loading import read as read
    from tiecore.core.replaying import feed as feed
    from tiecore.core.replaying import replay as replay
    from tiecore.core.results import Bitruss as Bitruss
    from tiecore.core.results import Core as Core
    from tiecore.core.results import Edges as Edges
    from tiecore.core.results.changes import Change as Change
    from tiecore.core.results.changes import FeedReport as FeedReport
    from tiecore.core.results.changes import TimedChange as TimedChange
    from tiecore.core.results.changes import Update as Update
    from tiecore.core.results.choices import Landscape as Landscape
    from tiecore.core.results.choices import Suggestion as Suggestion
    from tiecore.core.results.choices import Suggestions as Suggestions
    from tiecore.core.results.community_tables import Communities as Communities
    from tiecore.core.results.community_tables import Community as Community
    from tiecore.core.results.community_tables import CommunityTree as CommunityTree
    from tiecore.core.results.community_tables import Profile as Profile
    from tiecore.core.results.figures import IndexInfo as IndexInfo
    from tiecore.core.results.figures import Stats as Stats
    from tiecore.core.results.group import Group as Group
    from tiecore.core.results.ranked_groups import Groups as Groups
    from tiecore.core.results.standings import Membership as Membership
    from tiecore.core.results.standings import Strength as Strength
    from tiecore.core.results.standings import Strengths as Strengths
    from tiecore.core.results.train_report import TrainReport as TrainReport
    from tiecore.remote import Client as Client
    from tiecore.remote import GraphInfo as GraphInfo
    from tiecore.remote import RemoteGraph as RemoteGraph
    from tiecore.remote import connect as connect
    from tiecore.remote.async_client import AsyncClient as AsyncClient
    from tiecore.remote.async_client import AsyncRemoteGraph as AsyncRemoteGraph
    from tiecore.remote.async_client import connect_async as connect_async
    from tiecore.remote.async_watcher import AsyncWatcher as AsyncWatcher

_NAMES_BY_MODULE = {
    "core.errors": (
        "AuthenticationError",
        "CancelledError",
        "DeadlineError",
        "GraphExistsError",
        "InvalidArgumentError",
        "LimitError",
        "MissingIndexError",
        "PermissionDeniedError",
        "ReadError",
        "ReadWarning",
        "RevisionError",
        "ServerError",
        "StorageError",
        "TiecoreError",
        "UnavailableError",
        "UnknownGraphError",
        "UnknownLabelError",
    ),
    "core.graph": ("Graph", "load"),
    "core.results.choices": ("Landscape", "Suggestion", "Suggestions"),
    "core.results.community_tables": ("Communities", "Community", "CommunityTree", "Profile"),
    "core.results.group": ("Group",),
    "core.results.ranked_groups": ("Groups",),
    "core.results.standings": ("Membership", "Strength", "Strengths"),
    "core.frame_filter": ("filter",),
    "core.results.changes": ("Change", "FeedReport", "TimedChange", "Update"),
    "core.replaying": ("feed", "replay"),
    "core.live.watcher": ("Watcher",),
    "remote.async_watcher": ("AsyncWatcher",),
    "core.job": ("Progress",),
    "core.labels": ("Labels",),
    "core.results.train_report": ("TrainReport",),
    "core.loading": ("read",),
    "core.results.figures": ("IndexInfo", "Stats"),
    "core.results": ("Bitruss", "Core", "Edges"),
    "remote": ("Client", "GraphInfo", "RemoteGraph", "connect"),
    "remote.async_client": ("AsyncClient", "AsyncRemoteGraph", "connect_async"),
}
_MODULE_OF = {name: module for module, names in _NAMES_BY_MODULE.items() for name in names}

if not TYPE_CHECKING:
    # `filter` stays out of `import *`, where it would hide the built-in.
    __all__ = sorted(set(_MODULE_OF) - {"filter"})

    def __getattr__(name: str) -> Any:
        if name not in _MODULE_OF:
            raise AttributeError(f"module 'tiecore' has no attribute {name!r}")
        globals()[name] = getattr(import_module(f"tiecore.{_MODULE_OF[name]}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted(_MODULE_OF)
