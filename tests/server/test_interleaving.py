"""Whatever the order of updates, queries, builds, watches and restarts, answers are exact."""

import contextlib
import random
from concurrent.futures import ThreadPoolExecutor

import grpc
import pytest

from tests import reference
from tests.graphs import random_edges, random_queries
from tests.server.helpers import SOAK, raw_stub
from tests.server.live import Follower, running
from tests.servers import wait_until
from tiecore.core import errors
from tiecore.core.parameters import METHODS
from tiecore.server import running as upkeep
from tiecore.server import served
from tiecore.v1.convert.records import METHOD_NUMBERS
from tiecore.v1.graphs_pb2 import ListLabelsRequest
from tiecore.v1.queries_pb2 import QueryRequest


class Scene:
    """A writer, a replica and their watchers, beside the edges of every revision."""

    def __init__(self, seed, folder):
        self.rng, self.folder = random.Random(seed), folder
        self.queries = random_queries(seed, 12)
        self.stacks = [contextlib.ExitStack(), contextlib.ExitStack()]
        self.servers = [self.stacks[0].enter_context(running(folder))]
        self.history, self.revision, self.tables = {}, 0, {}
        self.replace()
        self.servers.append(self.stacks[1].enter_context(running(folder, read_only=True)))
        self.followers = {}
        for query in [(2, 2, 1), *self.queries[:3]]:
            self.connect(Follower("g", *query))

    def note(self, revision, edges):
        assert revision > self.revision
        self.revision, self.history[revision] = revision, edges

    def connect(self, follower):
        self.followers[follower] = at = self.rng.randrange(2)
        self.ask(self.servers[at], self.revision, "auto")  # A replica catches up for that.
        follower.connect(self.servers[at])

    def ask(self, server, revision, method):
        alpha, beta, tau = self.rng.choice(self.queries)
        asked = QueryRequest(graph="g", alpha=alpha, beta=beta, tau=tau, revision=revision)
        asked.method = METHOD_NUMBERS[method]
        with raw_stub(server.address) as stub:
            (answer,) = stub.Query(asked)
            pieces = list(stub.ListLabels(ListLabelsRequest(graph="g", revision=revision)))
        edges = self.history[revision]
        assert answer.summary.revision == revision
        assert (set(answer.upper), set(answer.lower)) == reference.core(edges, alpha, beta, tau)
        upper = [label for piece in pieces for label in piece.labels.upper]
        assert sorted(upper) == sorted({u for u, _ in edges})
        # Clients keep label tables by revision, so every server must number alike.
        assert self.tables.setdefault(revision, upper) == upper

    def replace(self):
        edges = set(random_edges(self.rng.randrange(40)))
        self.note(self.servers[0].upload("g", edges, replace=True), edges)
        self.kept, self.built = [self.revision], None

    def update(self):
        rng, edges = self.rng, self.history[self.revision]
        size, span = rng.choice((1, 1, 3, 10, 40)), rng.choice((6, 12, 30))
        add, absent = (
            {(str(rng.randrange(span)), str(rng.randrange(span))) for _ in range(count)}
            for count in (rng.randint(0, size), 1)
        )
        remove = {*rng.sample(sorted(edges), min(rng.randint(0, size), len(edges))), *absent} - add
        done = self.servers[0].update("g", add, remove, expected_revision=self.revision)
        assert (done.added, done.removed) == (len(add - edges), len(remove & edges))
        self.note(done.revision, edges - remove | add)
        self.kept = [*self.kept[-2:], self.revision]

    def query(self):
        self.ask(self.rng.choice(self.servers), self.revision, self.rng.choice(("auto", "online")))

    def query_older(self):
        self.ask(self.servers[0], self.rng.choice(self.kept), "auto")
        if self.built:
            for method in METHODS if self.is_trained else set(METHODS) - {"hybrid"}:
                self.ask(self.servers[0], self.built, method)

    def query_by_client(self):
        query, edges = self.rng.choice(self.queries), self.history[self.revision]
        found = self.servers[0].client.graph("g").query(*query).edges()
        ends = zip(found.upper, found.lower, strict=True)
        assert dict(zip(ends, found.support, strict=True)) == reference.core_edges(edges, *query)

    def build(self):
        graph = self.servers[0].client.graph("g")
        for kind in ("total", "2d"):
            graph.build_index(kind)
        if reference.butterflies(self.history[self.revision]) and self.rng.random() < 0.3:
            graph.train(max_queries=5, budget_seconds=0.2)
        self.built, self.is_trained = self.revision, graph.trained

    def follow(self):
        for follower in self.followers:
            while follower.revision < self.revision:
                follower.step()
                exact = reference.core(self.history[follower.revision], *follower.core)
                assert (follower.upper, follower.lower) == exact

    def reconnect(self):
        self.connect(self.rng.choice(list(self.followers)))

    def restart(self):
        at = self.rng.randrange(2)
        self.stacks[at].close()
        self.servers[at] = self.stacks[at].enter_context(running(self.folder, read_only=bool(at)))
        self.kept = [self.revision]
        for follower in [follower for follower, where in self.followers.items() if where == at]:
            self.connect(follower)


STEPS = {
    Scene.update: 12,
    Scene.query: 4,
    Scene.query_older: 2,
    Scene.query_by_client: 2,
    Scene.follow: 4,
    Scene.reconnect: 2,
    Scene.build: 1,
    Scene.restart: 1,
    Scene.replace: 0.3,
}


@pytest.mark.parametrize("seed", range(100 if SOAK else 4))
def test_every_answer_agrees_with_the_definition(seed, tmp_path, monkeypatch):
    monkeypatch.setattr(served, "FOLD_LEAST_BYTES", 500)
    monkeypatch.setattr(upkeep, "FOLD_SECONDS", 0.02)
    scene = Scene(seed, tmp_path)
    with scene.stacks[0], scene.stacks[1]:
        for step in scene.rng.choices(list(STEPS), list(STEPS.values()), k=100):
            step(scene)
        scene.follow()


def test_changes_that_race_leave_on_disk_what_is_served(tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(served, "FOLD_LEAST_BYTES", 1)
    monkeypatch.setattr(upkeep, "FOLD_SECONDS", 0.001)
    revisions = []

    def change(seed):
        rng = random.Random(seed)
        edges, draw = set(random_edges(rng.randrange(1, 9))), rng.random()
        try:
            if draw < 0.1:
                revisions.append(live.update("g", remove=edges).revision)
            elif draw < 0.75:
                revisions.append(live.update("g", edges).revision)
            elif draw < 0.85:
                live.client.graph("g").build_index("beta_tau")
            elif draw < 0.97:
                live.upload("g", edges, replace=True)
            else:
                live.client.delete("g")
        except grpc.RpcError as error:
            assert error.code().name in ("ABORTED", "NOT_FOUND")
        except (errors.RevisionError, errors.UnknownGraphError):
            pass

    def listed(server):
        return [(info.revision, set(info.indexes)) for info in server.client.graphs()]

    def state(server):
        return listed(server), [server.edges("g") for _ in listed(server)]

    wanted = [], []
    with running(tmp_path, read_only=True) as replica, ThreadPoolExecutor(6) as pool:
        for turn in range(60 if SOAK else 3):
            with running(tmp_path) as live:
                assert state(live) == wanted
                list(pool.map(change, range(60 * turn, 60 * turn + 60)))
                wanted = state(live)
            wait_until(lambda wanted=wanted: listed(replica) == wanted[0])
            assert state(replica) == wanted
            assert len({path.stem.split("-")[0] for path in tmp_path.glob("g@*")}) == len(wanted[0])
    assert len(set(revisions)) == len(revisions) > 0
    assert [record.message for record in caplog.records if record.levelname != "INFO"] == []
