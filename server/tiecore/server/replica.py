"""Keeps a read-only server level with a writer's data folder."""

import logging

from tiecore.core.errors import StorageError
from tiecore.server.catalogue import Catalogue, Entry
from tiecore.server.folder import Folder, SavedFile
from tiecore.server.logs import log

FOLLOW_SECONDS = 0.5


class Replica:
    def __init__(self, folder: Folder, catalogue: Catalogue) -> None:
        self._folder = folder
        self._catalogue = catalogue
        self._tried: set[SavedFile] = set()
        self._served: dict[str, Entry] = {}
        self._unreachable = False
        self._catch_up()

    def follow(self) -> None:
        """Catches up. While the folder cannot be listed, the graphs in hand stay in service."""
        try:
            self._catch_up()
        except StorageError as error:
            if not self._unreachable:
                log(logging.ERROR, "folder_unreachable", error=error)
            self._unreachable = True
        else:
            self._unreachable = False

    def _catch_up(self) -> None:
        files = self._folder.list()
        if self._served.keys() - {saved.name for saved in files}:
            files += self._folder.list()  # One listing can miss both files of a replacement.
        names = {saved.name for saved in files}
        served = {name: entry for name, entry in self._served.items() if name in names}
        for saved in files:
            held = served.get(saved.name)
            if saved in self._tried or (held and held.revision > saved.revision):
                continue
            self._tried.add(saved)
            graph = self._folder.load(saved.name, saved.revision, mapped=True)
            if graph is not None:
                served[saved.name] = Entry(saved.name, saved.revision, graph)
                log(logging.INFO, "graph_mapped", graph=saved.name, revision=saved.revision)
        self._tried = set(files)
        self._served = served
        self._catalogue.mirror(served)
