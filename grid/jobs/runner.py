"""What a pool process does with a step: plan, calibrate, or price and perhaps reduce.

Every step may be run twice, or be cut short anywhere. It keeps its lease until its work is in Redis or
SQL, so whatever it leaves undone is sent again.
"""

import json
import math
import os
import secrets
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any, Concatenate, ParamSpec, TypeVar

from grid.arrays import Json
from grid.errors import GridError
from grid.jobs.board import Board, Claim
from grid.jobs.config import Config
from grid.jobs.engine import Engine, as_stored, guarded, inputs
from grid.jobs.slots import Attempt, Slots
from grid.jobs.steps import Kind, Outcome, Step
from grid.market import Market
from grid.results import TradeResult
from grid.settings import Settings
from grid.store import documents, jobs, trades
from grid.store.database import Database, Unavailable
from grid.store.trades import Update

_P = ParamSpec("_P")
_T = TypeVar("_T")
_BUNDLE_SECONDS = 3.0  # steps that were bundled as short and turn out long go back, for other processes
_PLANNED_TASKS = 2000  # a batch of plans is written out once it holds this many tasks


@dataclass(frozen=True, slots=True)
class _Job:
    market_key: str
    market: Market
    settings: Settings


class _Stranded(BaseException):
    """The database has been away for a whole lease. No Exception, so that no pricer can swallow it."""


class Runner:
    def __init__(self, config: Config, engine: Engine, slots: Slots) -> None:
        self._config, self._engine, self._slots = config, engine, slots
        self._database = Database(config.database_url, for_worker=True)
        self._board = Board(config)
        self._job = lru_cache(maxsize=8)(self._read_job)
        self._calibration = lru_cache(maxsize=64)(self._read_calibration)

    def run(self, steps: Sequence[Step]) -> str:
        """Runs a message's steps, and says in a few words what came of them."""
        deadline, said = time.monotonic() + _BUNDLE_SECONDS, []
        for number, step in enumerate(steps):
            if number and time.monotonic() > deadline:
                self._patiently(partial(self._board.hand_back, steps[number:]))
                said.append(f"handed back {len(steps) - number}")
                break
            said.append(self._run(step))
        return "; ".join(dict.fromkeys(said))

    def _run(self, step: Step) -> str:
        limit = self._config.task_seconds + 10 * step.seconds
        attempt = Attempt(os.getpid(), step.sheet, step.name, secrets.token_hex(8), limit)
        with self._slots.occupied(attempt):
            claim = self._patiently(partial(self._board.claim, step, attempt.owner))
            if claim is None:
                return "skipped: it is running elsewhere, or its job is over"
            kinds = {Kind.PLAN: self._plan, Kind.CALIBRATE: self._calibrate, Kind.PRICE: self._price}
            try:
                return kinds[Kind(step.kind)](step, claim)
            except _Stranded:
                self._end(step, Outcome.LOST)
        # Other machines may still reach the database. Take no more work until this one does.
        self._patiently(partial(jobs.find, self._database, step.job))
        return "handed back: the database was away"

    def _patiently(self, call: Callable[[], _T], seconds: float = math.inf) -> _T:
        """Waits out a server's absence, rather than throw finished work away."""
        deadline = time.monotonic() + seconds
        while True:
            try:
                return call()
            except Unavailable:
                if time.monotonic() > deadline:
                    raise _Stranded from None
                self._slots.restart_clock()
                time.sleep(self._config.beat_seconds)

    def _sql(self, call: Callable[Concatenate[Database, _P], _T], *args: _P.args, **kwargs: _P.kwargs) -> _T:
        return self._patiently(lambda: call(self._database, *args, **kwargs), self._config.lease_seconds)

    def _end(self, step: Step, outcome: Outcome, cause: str = "") -> None:
        self._patiently(partial(self._board.end, step, outcome, cause))

    def _attempt(self, step: Step, claim: Claim, work: Callable[..., _T], *arguments: Any) -> _T | str:
        """What `work` returns, or as text why it failed, now or too often before."""
        if claim.attempts >= self._config.attempts:
            return f"Task {step.label!r} was given up after repeated attempts. The last time, {claim.cause}."
        return guarded(work, step, *arguments)

    def _read_job(self, job: str) -> _Job:
        stored = self._sql(jobs.find, job)
        if stored is None:
            raise GridError(f"Job {job} has been deleted from the database.")
        return _Job(stored.market, *self._sql(inputs, stored))

    def _problem(self, step: Step, terms: Json) -> Any:
        job = self._job(step.job)
        return self._engine.Problem(terms, job.market, job.settings)

    def _move(self, step: Step, moves: list[Update]) -> None:
        def store(moves: list[Update]) -> None:
            self._sql(trades.update, step.job, self._config.version, moves)

        if guarded(store, moves) is None:
            return
        # An outcome that cannot be stored fails its own trade, and not its neighbours.
        for each in moves:
            if (cause := guarded(store, [each])) is not None:
                store([Update(each.position, each.revision, cause)])

    def _plan(self, step: Step, claim: Claim) -> str:
        positions = step.body["positions"]
        if claim.attempts and len(positions) > 1:
            positions = []  # the scheduler then plans each alone, and the blame falls on one
        moves, tasks = [], 0
        for position in positions:
            found = self._sql(trades.terms, step.job, self._config.version, position)
            if found is None or found.planned:
                continue
            outcome = self._attempt(step, claim, self._start, found.terms)
            moves.append(Update(position, found.revision, outcome))
            tasks += len(outcome["tasks"]) if isinstance(outcome, dict) else 0
            if tasks > _PLANNED_TASKS:
                self._move(step, moves)
                moves, tasks = [], 0
        self._move(step, moves)
        self._end(step, Outcome.DONE)
        return "planned"

    def _start(self, step: Step, terms: Json) -> Json | TradeResult:
        return as_stored(self._engine.start(self._problem(step, terms)), 0)

    def _calibrate(self, step: Step, claim: Claim) -> str:
        made = self._attempt(step, claim, self._load, step.body["spec"])
        if isinstance(made, str):
            self._end(step, Outcome.FAILED, made)
            return f"failed: {made}"
        self._end(step, Outcome.DONE)
        return "calibrated"

    def _load(self, step: Step, spec: Json) -> bytes:
        job = self._job(step.job)
        if step.kind == Kind.CALIBRATE:
            # Past the cache: the scheduler waits for the row in SQL, and someone may have deleted it.
            return self._read_calibration(job.market_key, job.market, json.dumps(spec))
        return self._calibration(job.market_key, job.market, json.dumps(spec))

    def _read_calibration(self, market_key: str, market: Market, spec: str) -> bytes:
        key = documents.calibration_key(self._config.version, market_key, json.loads(spec))
        body = self._sql(documents.calibration, key)
        if body is None:
            body = self._engine.calibrate(market, json.loads(spec))
            self._sql(documents.save_calibration, key, market_key, body)
        return body

    def _price(self, step: Step, claim: Claim) -> str:
        position, turn = step.body["position"], step.body["turn"]
        found = self._sql(trades.terms, step.job, self._config.version, position)
        said, ending = "skipped: its trade has moved on", Outcome.MOVED
        if found and found.revision == turn:
            outcome = self._attempt(step, claim, self._collect, found.terms, claim.priced)
            if outcome == []:
                return "priced"
            if isinstance(outcome, list):
                self._slots.restart_clock()
                reduced = guarded(self._reduce, step, found.terms, outcome)
            else:
                reduced = outcome
            if reduced is not None:
                self._move(step, [Update(position, turn, reduced)])
                said = f"failed: {reduced}" if isinstance(reduced, str) else "priced and reduced"
                ending = Outcome.MOVED if isinstance(reduced, dict) else Outcome.OVER
        self._end(step, ending)
        return said

    def _collect(self, step: Step, terms: Json, priced: bool) -> list[str]:
        """Prices the step's nodes. If they are the round's last, gives all the round's prices."""
        price = ""
        if not priced:
            load = partial(self._load, step)
            price = documents.dumps(self._engine.price(self._problem(step, terms), step.body["work"], load))
        return self._patiently(partial(self._board.collect, step, price))

    def _reduce(self, step: Step, terms: Json, prices: list[str]) -> Json | TradeResult | None:
        found = self._sql(trades.current_round, step.job, step.body["position"])
        if found is None or found.revision != step.body["turn"] or found.round is None:
            return None
        state, parsed = found.round["state"], [json.loads(price) for price in prices]
        return as_stored(
            self._engine.advance(self._problem(step, terms), state, parsed), found.round["number"] + 1
        )
