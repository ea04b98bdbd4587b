"""Many clients at once get no wrong answer and no hang, and leave no memory behind."""

import random
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import psutil

from tests.server.helpers import QUERIES, SOAK, answers, metric, seeded_graph, vertices
from tests.servers import wait_until
from tiecore.core import errors

CLIENTS = 32
NAMES = ("a", "b", "c")
RACES = (
    errors.UnknownGraphError,
    errors.MissingIndexError,
    errors.RevisionError,
    errors.CancelledError,
)


class Mix:
    def __init__(self, server):
        self.server = server
        self.graphs = [seeded_graph(seed, 100 * 5**seed, 1000 * 5**seed) for seed in range(3)]
        self.wanted = [answers(graph) for graph in self.graphs]

    def query(self, client, name, rng):
        at = rng.randrange(len(QUERIES))
        core = client.graph(name).query(*QUERIES[at], rng.choice(["auto", "online", "total"]))
        source = [wanted[at] for wanted in self.wanted].index(vertices(core))
        if core and rng.random() < 0.2:
            assert list(core.edges()) == list(self.graphs[source].query(*QUERIES[at]).edges())

    def build(self, client, name, rng):
        assert client.graph(name).build_index(rng.choice(["total", "2d"])).complete

    def cancel(self, client, name, rng):
        flag = threading.Event()
        threading.Timer(rng.random() / 20, flag.set).start()
        client.graph(name).build_index(cancel=flag)

    def replace(self, client, name, rng):
        client.upload(name, rng.choice(self.graphs), replace=True)

    def delete(self, client, name, rng):
        client.delete(name)

    def run(self, seed, seconds):
        rng, done, end = random.Random(seed), Counter(), time.monotonic() + seconds
        actions = [self.query] * 12 + [self.build, self.replace] * 2 + [self.cancel, self.delete]
        with self.server.connect(timeout=120) as client:
            while time.monotonic() < end or done.total() < 8:
                action = rng.choice(actions)
                try:
                    action(client, rng.choice(NAMES), rng)
                    done[action.__name__] += 1
                except RACES as race:
                    done[type(race).__name__] += 1
        return done

    def round(self, number, seconds):
        seeds = range(number * CLIENTS, (number + 1) * CLIENTS)
        with ThreadPoolExecutor(CLIENTS) as pool:
            done = sum(pool.map(self.run, seeds, [seconds] * CLIENTS), Counter())
        wait_until(lambda: metric(self.server, "tiecore_running_calls") == 0)
        with self.server.connect() as client:
            for info in client.graphs():
                client.delete(info.name)
        return done


def test_mixed_clients(serve, tmp_path):
    server = serve("--data-dir", tmp_path, "--metrics", "127.0.0.1:0")
    mix, process = Mix(server), psutil.Process(server.process.pid)
    fresh = process.memory_info().rss
    done = mix.round(0, 10 if SOAK else 1)
    time.sleep(1)  # The server gives memory back twice a second.
    level = process.memory_info().rss
    for number in range(1, 7 if SOAK else 2):
        done += mix.round(number, 15 if SOAK else 2)
        wait_until(lambda: process.memory_info().rss < level + 32 * 2**20, 10)
    # Nor may the level itself hide what each thread keeps.
    wait_until(lambda: process.memory_info().rss < fresh + 80 * 2**20, 10)
    assert all(done[action] for action in ("query", "replace", "delete")), done
    assert not server.events("fault")
    assert not list(tmp_path.rglob("[!.]*"))
    assert server.stop() == 0
