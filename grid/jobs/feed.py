"""One job as the scheduler sees it: which steps can go next, and which are out.

Only the few trades at the front of the job are held, and all of this may be forgotten at any moment.
One rule repairs every loss: a trade with no step out or waiting is read again from SQL, and whatever
its round needs is sent.
"""

import uuid
from collections import deque
from dataclasses import dataclass, field

from grid.arrays import Json
from grid.jobs.engine import share_done
from grid.jobs.steps import Kind, Outcome, Step
from grid.store import documents, trades
from grid.store.database import Database
from grid.store.jobs import StoredJob

PLAN_BATCH = 32
# A Celery message costs some milliseconds, so deep in a backlog short steps travel together.
_BACKLOG, _BUNDLE_STEPS, _BUNDLE_SECONDS = 64, 16, 0.75


@dataclass(slots=True)
class _Trade:
    """A trade in mid-round."""

    turn: int
    round_number: int
    steps: list[Step]
    needs: dict[str, Json]  # the calibrations that it waits for, by key
    ended: set[str] = field(default_factory=set)


class Feed:
    def __init__(self, database: Database, job: StoredJob, calibrating: dict[str, "Feed"]) -> None:
        self.job = job
        self.out: dict[str, dict[str, Step]] = {}  # by message, then by name
        self.sent = 0
        self._database = database
        self._calibrating = calibrating  # shared by all jobs, so that two never calibrate the same thing
        self._calibrated: set[str] = set()
        self._message_of: dict[str, str] = {}
        self._alone: set[str] = set()  # steps that were lost: they are not bundled again
        self._ready: deque[Step] = deque()
        self._open: dict[int, _Trade] = {}
        self._unread: deque[int] = deque()
        self._planning = 0
        self._cursor: int | None = -1  # the last position fetched; None past the end

    @property
    def idle(self) -> bool:
        return self._cursor is None and not (self.out or self._ready or self._open or self._unread)

    @property
    def under_way(self) -> float:
        """The work done on unfinished trades, in trades."""
        return sum(share_done(t.round_number, len(t.ended), len(t.steps)) for t in self._open.values())

    def rewind(self) -> None:
        """Looks through the job again, for trades that were retried behind the cursor."""
        self._cursor = -1

    def take(self, window: int) -> tuple[str, list[Step]] | None:
        """The id and steps of the next message, which from now on counts as out."""
        if not (first := self._next(window)):
            return None
        steps, seconds = [self._ready.popleft()], first.seconds
        while len(steps) < _BUNDLE_STEPS and self._may_bundle(first, window):
            step = self._next(window)
            if not (step and self._may_bundle(step, window)) or seconds + step.seconds > _BUNDLE_SECONDS:
                break
            steps.append(self._ready.popleft())
            seconds += step.seconds
        message = str(uuid.uuid4())
        for step in steps:
            self._take_back(step.name)
            self._alone.discard(step.name)
            self._message_of[step.name] = message
            self.out.setdefault(message, {})[step.name] = step
        self.sent += 1
        return message, steps

    def _next(self, window: int) -> Step | None:
        self._fetch(window)
        # Trades that wait for a calibration are read past, to find the other calibrations, but not far.
        while not self._ready and self._unread and self._waiting_steps() < 4 * window + 256:
            self._read(self._unread.popleft())
            self._fetch(window)
        return self._ready[0] if self._ready else None

    def _may_bundle(self, step: Step, window: int) -> bool:
        deep = self._cursor is not None or len(self._ready) + len(self._unread) > _BACKLOG + 2 * window
        return deep and step.kind == Kind.PRICE and step.name not in self._alone

    def _take_back(self, name: str) -> Step | None:
        message = self._message_of.pop(name, None)
        if message is None:
            return None
        step = self.out[message].pop(name)
        if not self.out[message]:
            del self.out[message]
        return step

    def ended(self, name: str, outcome: str, cause: str) -> None:
        step = self._take_back(name)
        if step is None:
            return
        if step.kind == Kind.PLAN:
            # After a lost batch each trade is planned alone, so one that kills its process fails alone.
            self._planning -= len(step.body["positions"])
            self._unread.extend(step.body["positions"])
        elif outcome == Outcome.LOST:
            self._alone.add(name)
            self._ready.appendleft(step)
        elif step.kind == Kind.CALIBRATE:
            self._calibrating.pop(step.body["key"], None)
            if outcome == Outcome.FAILED:
                self._fail_those_needing(step.body["key"], cause)
            self.check_calibrations()
        else:
            self._priced(step, outcome)

    def check_calibrations(self) -> None:
        """Lets go the trades whose calibrations are all stored, and asks for those that nobody has."""
        self._release([trade for trade in self._open.values() if trade.needs])

    def _release(self, waiting: list[_Trade]) -> None:
        keys = {key for trade in waiting for key in trade.needs} - self._calibrating.keys()
        if unknown := keys - self._calibrated:
            self._calibrated |= documents.stored_calibrations(self._database, unknown)
        for trade in waiting:
            trade.needs = {key: spec for key, spec in trade.needs.items() if key not in self._calibrated}
            if not trade.needs:
                self._ready.extend(trade.steps)
            for key, spec in trade.needs.items():
                if key not in self._calibrating:
                    self._calibrating[key] = self
                    label = " ".join(str(value) for value in spec.values() if value)
                    body = {"key": key, "spec": spec}
                    self._ready.appendleft(self._step(Kind.CALIBRATE, key, label, 0.0, body))

    def _waiting_steps(self) -> int:
        return sum(len(trade.steps) for trade in self._open.values() if trade.needs)

    def _step(self, kind: Kind, name: str, label: str, seconds: float, body: Json) -> Step:
        return Step(kind, self.job.id, self.job.run_number, f"{kind} {name}", label, seconds, body)

    def _fetch(self, window: int) -> None:
        """Keeps enough trades planned ahead to fill the window."""
        while self._cursor is not None and len(self._unread) + self._planning < window + PLAN_BATCH:
            found = trades.pending(self._database, self.job.id, self._cursor, PLAN_BATCH)
            self._cursor = found[-1][0] if len(found) == PLAN_BATCH else None
            self._unread.extend(position for position, planned, _ in found if planned)
            if fresh := [position for position, planned, _ in found if not planned]:
                self._plan(fresh, f"{fresh[0]}-{fresh[-1]}", f"trades {fresh[0] + 1} to {fresh[-1] + 1}")

    def _plan(self, positions: list[int], name: str, label: str) -> None:
        self._planning += len(positions)
        self._ready.appendleft(self._step(Kind.PLAN, name, label, 0.0, {"positions": positions}))

    def _read(self, position: int) -> None:
        found = trades.current_round(self._database, self.job.id, position)
        if found is None:
            return
        turn, trade, _, _, stored = found
        if stored is None:
            self._plan([position], f"{position}.{turn}", trade)
            return
        where = {"position": position, "turn": turn, "count": len(stored["tasks"])}
        steps = [
            self._step(
                Kind.PRICE, f"{position}.{turn}.{i}", f"{trade}: {label}", seconds, {**where, "work": work}
            )
            for i, (label, seconds, work) in enumerate(stored["tasks"])
        ]
        needs = {
            documents.calibration_key(self.job.version, self.job.market, spec): spec
            for spec in stored["calibrations"]
        }
        self._open[position] = _Trade(turn, stored["number"], steps, needs)
        self._release([self._open[position]])

    def _priced(self, step: Step, outcome: str) -> None:
        position = step.body["position"]
        trade = self._open.get(position)
        if trade is None or trade.turn != step.body["turn"]:
            return
        trade.ended.add(step.name)
        unfinished = len(trade.ended) < len(trade.steps)
        if unfinished and outcome == Outcome.DONE:
            return
        if unfinished:
            self._ready = deque(other for other in self._ready if other.body.get("position") != position)
        del self._open[position]
        if outcome != Outcome.OVER:
            self._unread.appendleft(position)

    def _fail_those_needing(self, key: str, cause: str) -> None:
        moves = [
            trades.Update(at, trade.turn, cause) for at, trade in self._open.items() if key in trade.needs
        ]
        trades.update(self._database, self.job.id, self.job.version, moves)
        for each in moves:
            del self._open[each.position]
