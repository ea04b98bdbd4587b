"""The queue and the account of memory, with calls and a resident size that the tests make up."""

import contextlib
import math
import time
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest

from tests.servers import wait_until
from tiecore.core.errors import CancelledError, LimitError
from tiecore.server import admission as admission_module
from tiecore.server.admission import Admission
from tiecore.server.estimates import Cost, Lane
from tiecore.server.ledger import Ledger
from tiecore.server.settings import Limits


class Caller:
    def __init__(self, peer="a", seconds=math.inf):
        self.peer, expires = lambda: peer, time.monotonic() + seconds
        self.deadline, self.waiting_since, self.wake = lambda: expires, None, None

    def on_end(self, wake):
        self.wake = wake


def peel(peak=10, answer=0, per_thread=0, lane=Lane.PEEL):
    return Cost(lane, "sort", peak, answer, per_thread)


@pytest.fixture
def process(monkeypatch):
    state = SimpleNamespace(resident=600)
    monkeypatch.setattr(Ledger, "resident", lambda _: state.resident)
    monkeypatch.setenv("TIECORE_THREADS", "4")
    return state


@pytest.fixture
def admission(process):
    """It has 1,000 bytes of room, and two turns."""
    return Admission(Limits(memory_bytes=1600, peels=2))


@pytest.fixture
def queue(admission):
    """Queues a call, which notes its connection in `queue.served` once it runs."""
    callers = []
    with ThreadPoolExecutor(16) as pool:

        def run(caller, cost):
            try:
                with admission.turn(caller, cost):
                    add.served.append(caller.peer())
            finally:
                admission.release(caller)

        def add(caller, cost=None):
            callers.append(caller)
            future = pool.submit(run, caller, cost or peel())
            wait_until(lambda: caller.wake or future.done())
            return future

        add.served = []
        yield add
        for caller in callers:
            if caller.wake:
                caller.wake()


@contextlib.contextmanager
def running(admission, *costs):
    with contextlib.ExitStack() as stack:
        tickets = []
        for cost in costs:
            stack.callback(admission.release, caller := Caller("running"))
            tickets.append(stack.enter_context(admission.turn(caller, cost)))
        yield tickets


def test_connections_are_served_in_rounds(admission, queue):
    with running(admission, peel()):
        with running(admission, peel()):
            calls = [queue(Caller(peer)) for peer in "aaaabbc"]
            assert not queue.served
        for call in calls:
            call.result(30)
    assert "".join(queue.served) == "abcabaa"
    assert admission.ledger.reserved == 0


def test_a_full_queue_drops_the_greediest_connections_last_call(admission, queue):
    with running(admission, peel(), peel()):
        calls = [queue(caller := Caller("a")) for _ in range(3)]
        assert admission.displace(Lane.PEEL, "a", LimitError("full")) is None
        assert admission.displace(Lane.PEEL, "b", LimitError("full")) is caller
    assert [type(call.exception(30)) for call in calls] == [type(None), type(None), LimitError]


def test_analyses_and_builds_take_no_turn_from_peels(admission, queue):
    others = [peel(lane=Lane.ANALYSIS)] * 2 + [peel(lane=Lane.CHANGE)] * 5
    with running(admission, *others):
        queue(Caller()).result(30)
        assert not queue(Caller(), peel(lane=Lane.ANALYSIS)).done()


def test_a_call_that_ends_in_the_queue_leaves_it(admission, queue):
    with running(admission, peel(), peel()):
        call = queue(caller := Caller())
        caller.wake()
        assert isinstance(call.exception(30), CancelledError)
        assert not admission.lanes[Lane.PEEL].waiting


def test_a_call_that_would_be_late_is_refused_unless_it_can_start(admission, queue):
    with running(admission, peel()) as (ticket,):
        ticket.started -= 1000
    with running(admission, peel(), peel()):
        assert "deadline" in str(queue(Caller(seconds=900)).exception(0))
        patient = [queue(Caller(seconds=2400)) for _ in range(3)]
        assert [call.done() for call in patient] == [False, False, True]
    wait_until(lambda: all(call.done() for call in patient))
    queue(Caller(seconds=60)).result(30)


def test_a_call_waits_for_a_peels_memory_and_smaller_ones_wait_behind_it(admission, queue):
    with running(admission, peel(700)):
        large, small = queue(Caller("a"), peel(1000)), queue(Caller("b"), peel(10))
        assert "--max-memory-bytes" in str(queue(Caller("c"), peel(1001)).exception(0))
        assert not queue.served
    assert (large.result(30), small.result(30), queue.served) == (None, None, ["a", "b"])


def test_nobody_waits_for_a_build_or_an_unread_answer(admission, queue):
    with running(admission, peel(700, lane=Lane.CHANGE)):
        assert isinstance(queue(Caller(), peel(400)).exception(0), LimitError)
    with admission.turn(reader := Caller(), peel(900, answer=700)):
        pass
    assert admission.ledger.reserved == 700
    call = queue(Caller(), peel(400))
    assert not call.done()
    reader.waiting_since = time.monotonic() - 2
    admission.tidy()
    assert isinstance(call.exception(30), LimitError)


def test_memory_counts_once_while_reserved_and_after_it_is_left_behind(admission, process):
    with running(admission, peel(100, lane=Lane.CHANGE)):
        with running(admission, peel(500)):
            process.resident += 400
            assert admission.ledger.room() == 400
            process.resident -= 320
        assert admission.ledger.room() == 820
        process.resident += 300  # Beyond any estimate.
        assert admission.ledger.room() == 620


def test_two_calls_are_not_granted_the_same_room(admission, monkeypatch):
    with running(admission, peel(100), peel(100)) as (one, other):
        assert [admission.grant(one.holder, 500) for _ in range(2)] == [500, 500]
        assert admission.grant(other.holder, 500) == 300
        monkeypatch.setattr(admission_module, "_GRANT_SECONDS", -1)
        admission.tidy()
        assert admission.ledger.reserved == 200


def test_messages_have_a_share_of_their_own(admission):
    with running(admission, peel(1000)):
        admission.carry(Caller(), 100)
        with pytest.raises(LimitError, match="--max-memory-bytes"):
            admission.carry(Caller(), 1)


def test_threads_follow_the_crowd_and_the_room(admission):
    with running(admission, peel(), peel()) as tickets:
        assert [ticket.threads for ticket in tickets] == [4, 2]
    with running(admission, peel(500, per_thread=200)) as (ticket,):
        assert (ticket.threads, admission.ledger.reserved) == (2, 700)
