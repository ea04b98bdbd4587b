"""Decides when a heavy call may run: once a core and the memory for it are free."""

import contextlib
import copy
import sys
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass

from tiecore.core import memory
from tiecore.core.errors import CancelledError, LimitError
from tiecore.core.threads import thread_count
from tiecore.server.estimates import Cost, Lane
from tiecore.server.ledger import Ledger
from tiecore.server.settings import Limits
from tiecore.server.slots import STALLED_SECONDS, Holder
from tiecore.server.turns import Ticket, Turns

# Messages may always take this share of the ceiling, so that stored answers go on.
_SHARE_FOR_MESSAGES = 1 / 16
# A buffer that work asked for on its way is resident by then, or was not used.
_GRANT_SECONDS = 3.0
# Nobody waits for the memory of an analysis that has run for longer.
_BRIEF_SECONDS = 10.0


@dataclass
class _Reservation:
    """One call's bytes: its estimate, what its work was granted beyond that, and its messages."""

    resident_before: int
    estimate: int = 0
    granted: int = 0
    messages: int = 0
    granted_at: float = 0.0
    ticket: Ticket | None = None

    @property
    def nbytes(self) -> int:
        return self.estimate + self.granted + self.messages


class Admission:
    """A queue for each lane, over one account of memory.

    A call waits for memory only if others are about to free enough. Otherwise it is refused.
    """

    def __init__(self, limits: Limits) -> None:
        self._cores = thread_count()
        peels = limits.peels or self._cores
        sizes = {Lane.PEEL: peels, Lane.ANALYSIS: peels, Lane.CHANGE: sys.maxsize}
        self.lanes = {lane: Turns(size) for lane, size in sizes.items()}
        self.ledger = Ledger(limits)
        self._reservations: dict[Holder, _Reservation] = {}
        self._lock = threading.Lock()

    @contextlib.contextmanager
    def turn(self, holder: Holder, cost: Cost) -> Iterator[Ticket]:
        """Waits for a turn, and reserves the cost in place of the call's earlier estimate.

        What the answer takes stays reserved after the block, until `release`.
        """
        ticket, is_complete = Ticket(holder, cost, holder.peer(), holder.deadline()), False
        self._wait(ticket)
        try:
            yield ticket
            is_complete = True
        finally:
            with self._changing(holder) as held:
                self.lanes[cost.lane].finish(ticket, is_complete)
                held.estimate, held.granted = cost.answer_bytes, 0

    def reserve(self, holder: Holder, nbytes: int) -> None:
        """Sets the estimate of work that knows its own size, and needs no turn."""
        with self.turn(holder, Cost(Lane.CHANGE, "", nbytes, nbytes)):
            pass

    def release(self, holder: Holder) -> None:
        if holder in self._reservations:
            with self._changing(holder) as held:
                held.estimate = held.granted = held.messages = 0
                del self._reservations[holder]

    def grant(self, holder: Holder, wanted: int) -> int:
        """Reserves as much as it can of a buffer that running work asks for, and says how much."""
        with self._changing(holder) as held:
            room = self.ledger.room(wanted - held.granted) + held.granted
            granted = max(min(wanted, room, self.ledger.ceiling - self.ledger.resident()), 0)
            if granted >= held.granted:
                held.granted, held.granted_at = granted, time.monotonic()
        return granted

    def carry(self, holder: Holder, nbytes: int) -> None:
        """Reserves buffers for large messages. They are in memory already, so it never waits."""
        held = self._reservations.get(holder)
        if held is not None and held.messages + held.estimate >= nbytes:
            return
        with self._changing(holder) as held:
            more = nbytes - held.messages - held.estimate
            carried = sum(other.messages for other in self._reservations.values())
            is_spare = carried + more <= self.ledger.ceiling * _SHARE_FOR_MESSAGES
            if not is_spare and (room := self.ledger.room(more)) < more:
                raise self._lacking(more, room)
            held.messages += more

    def room_for(self, holder: Holder) -> int:
        """The largest estimate that this call could wait for."""
        with self._lock:
            held = self._reservations.get(holder)
            own = held.estimate if held else 0
            return max(self.ledger.room(sys.maxsize) + self._soon_free() + own, 0)

    def displace(self, lane: Lane, peer: str, refusal: LimitError) -> Holder | None:
        """Refuses the last call in a queue, if one more of this connection would go before it."""
        with self._lock:
            turns = self.lanes[lane]
            if not turns.waiting or (last := turns.waiting[-1]).round <= turns.next_round(peer):
                return None
            turns.refuse(last, refusal)
            return last.holder

    def tidy(self) -> None:
        """Takes in what changes without a call: free memory, stalls, deadlines and old grants."""
        free_bytes, lapsed = memory.free_bytes(), time.monotonic() - _GRANT_SECONDS
        with self._lock:
            self.ledger.refresh(free_bytes)
            for held in self._reservations.values():
                if held.granted and held.granted_at < lapsed:
                    with self._accounting(held):
                        held.granted = 0
            self._advance()
            is_peeling = self.lanes[Lane.PEEL].running
        if not is_peeling:  # The next peel would only fetch the pages again.
            self.ledger.give_back()

    def _wait(self, ticket: Ticket) -> None:
        turns = self.lanes[ticket.cost.lane]
        with self._changing(ticket.holder) as held:
            held.ticket = ticket
            turns.add(ticket)
        if not ticket.decided.is_set():
            ticket.holder.on_end(ticket.decided.set)
            ticket.decided.wait()
        if ticket.started is None:
            with self._changing(ticket.holder):
                if ticket in turns.waiting:
                    turns.refuse(ticket, CancelledError("the call ended in the queue"))
        if ticket.refusal is not None:
            held.ticket = None
            raise copy.copy(ticket.refusal)  # The ticket's own would be in a cycle with this frame.

    @contextlib.contextmanager
    def _changing(self, holder: Holder) -> Iterator[_Reservation]:
        with self._lock:
            if holder not in self._reservations:
                self._reservations[holder] = _Reservation(self.ledger.resident())
            with self._accounting(self._reservations[holder]) as held:
                yield held
            self._advance()

    @contextlib.contextmanager
    def _accounting(self, held: _Reservation) -> Iterator[_Reservation]:
        """Enters in the ledger what the block does to a reservation."""
        before = held.nbytes
        yield held
        if held.nbytes >= before:
            self.ledger.reserve(held.nbytes - before)
        else:
            left_behind = max(self.ledger.resident() - held.resident_before - held.nbytes, 0)
            self.ledger.release(before - held.nbytes, left_behind)
            held.resident_before += left_behind

    def _advance(self) -> None:
        """Starts the calls that can start, and refuses those that will not."""
        if not any(turns.waiting for turns in self.lanes.values()):
            return
        while ticket := self._first():
            needed = self._shortfall(ticket)
            room = self.ledger.room(needed)
            if needed <= max(room, 0):
                self._start(ticket, room - needed)
            elif needed > (possible := self.ledger.room(needed) + self._soon_free()):
                self.lanes[ticket.cost.lane].refuse(ticket, self._lacking(needed, possible))
            else:
                break  # Later calls wait too, or small ones would keep a large one out for ever.
        self._refuse_in_vain()

    def _first(self) -> Ticket | None:
        firsts = filter(None, (turns.first() for turns in self.lanes.values()))
        return min(firsts, key=lambda ticket: ticket.arrived, default=None)

    def _shortfall(self, ticket: Ticket) -> int:
        return ticket.cost.peak_bytes - self._reservations[ticket.holder].estimate

    def _start(self, ticket: Ticket, spare: int) -> None:
        """A call that has the server to itself gets every core, and one in a crowd gets one."""
        cost, held = ticket.cost, self._reservations[ticket.holder]
        crowd = sum(
            len(self.lanes[lane].running) + len(self.lanes[lane].waiting)
            for lane in (Lane.PEEL, Lane.ANALYSIS)
        )
        share = self._cores if cost.lane is Lane.CHANGE else self._cores // crowd
        ticket.threads = max(min(share, 1 + spare // max(2 * cost.bytes_per_thread, 1)), 1)
        if not held.nbytes:
            held.resident_before = self.ledger.resident()
        with self._accounting(held):
            held.estimate = cost.peak_bytes + (ticket.threads - 1) * cost.bytes_per_thread
        self.lanes[cost.lane].start(ticket)

    def _refuse_in_vain(self) -> None:
        """Spares calls a wait at whose end they would have no time or no memory."""
        for turns in self.lanes.values():
            for ticket in turns.hopeless():
                late = "the call's turn would come too late for its deadline"
                turns.refuse(ticket, LimitError(f"{late}; try again shortly, or allow more time"))
            if turns.waiting:
                soon = self._soon_free()
                possible = self.ledger.room(max(map(self._shortfall, turns.waiting)) - soon) + soon
                for ticket in turns.waiting.copy():
                    if (needed := self._shortfall(ticket)) > max(possible, 0):
                        turns.refuse(ticket, self._lacking(needed, possible))

    def _soon_free(self) -> int:
        """The bytes of peels, of brief analyses, and of answers that their clients are reading."""
        now, total = time.monotonic(), 0
        for holder, held in self._reservations.items():
            if (ticket := held.ticket) is not None:
                if ticket.started is None or ticket.cost.lane is Lane.CHANGE:
                    continue
                if ticket in self.lanes[ticket.cost.lane].running:
                    if ticket.cost.lane is Lane.PEEL or now - ticket.started < _BRIEF_SECONDS:
                        total += held.nbytes
                    continue
            if now - (holder.waiting_since or now) < STALLED_SECONDS:
                total += held.nbytes
        return total

    def _lacking(self, needed: int, room: int) -> LimitError:
        return LimitError(
            f"the call needs about {memory.in_units(needed)} of memory, and"
            f" {self.ledger.describe()} leaves {memory.in_units(max(room, 0))}; try again when"
            " other calls have ended, delete a graph, or give the server more memory"
        )
