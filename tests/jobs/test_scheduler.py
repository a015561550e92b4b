"""The scheduler on a real Redis and database, with the test playing the workers one step at a time."""

from contextlib import closing
from dataclasses import replace

import pytest

from grid.jobs.board import Board
from grid.jobs.config import Config
from grid.jobs.scheduler import Scheduler, window_for
from grid.jobs.steps import Kind, Outcome, Step
from grid.store import documents, jobs, trades
from grid.store.database import Database
from grid.store.trades import Update


class Stage:
    """It is also the scheduler's queue."""

    def __init__(self, config, database, board):
        self.config, self.database, self.board = config, database, board
        self.scheduler = Scheduler(config, "a", database, board, self)
        self.queue, self.messages = [], {}
        board.beat("a", 4)

    def send(self, message, steps, urgent):
        self.queue += steps
        self.messages[message] = steps

    def waiting(self):
        return {message for message, steps in self.messages.items() if steps[0] in self.queue}

    def job(self, size, tasks, needs=(), seconds=1.0):
        book = [{"id": str(n)} for n in range(size)]
        job = jobs.create(self.database, book, {}, "", {}, self.config.version, "")
        planned = {"number": 0, "state": {}, "calibrations": needs, "tasks": [["node", seconds, {}]] * tasks}
        trades.update(self.database, job, self.config.version, [Update(n, 0, planned) for n in range(size)])
        return job

    def finish(self, steps, outcome=Outcome.DONE, cause=""):
        for step in list(steps):
            self.queue.remove(step)
            self.board.end(step, outcome, cause)
        self.scheduler.turn()


@pytest.fixture
def stage(redis_server, tmp_path):
    config = replace(Config.load(redis_server.url, f"sqlite:///{tmp_path}/db"), lease_seconds=600)
    with closing(Database(config.database_url)) as database, closing(Board(config)) as board:
        yield Stage(config, database, board)


def test_two_big_jobs_come_to_share_the_window_evenly(stage):
    first = stage.job(100, tasks=50)
    stage.scheduler.turn()
    assert len(stage.queue) == window_for(4) == 8
    second = stage.job(100, tasks=50)
    stage.scheduler.turn()
    assert [step.job for step in stage.queue] == [first] * 8 + [second]
    stage.finish(stage.queue)
    assert sorted(step.job for step in stage.queue) == sorted([first, second] * 4)


def test_short_steps_travel_together_only_in_a_backlog_and_alone_once_lost(stage):
    small = stage.job(10, tasks=3, seconds=0.1)
    stage.scheduler.turn()
    assert [len(steps) for steps in stage.messages.values()] == [1] * 8
    jobs.cancel(stage.database, small)
    stage.messages.clear()
    stage.job(500, tasks=1, seconds=0.1)
    stage.scheduler.turn()
    assert [len(steps) for steps in stage.messages.values()] == [7] * 8

    (first, *rest), *_ = stage.messages.values()
    stage.messages.clear()
    stage.board.hand_back(rest)
    stage.finish([first])
    ((again,),) = stage.messages.values()
    assert again in rest


def test_only_one_scheduler_is_in_charge_until_it_resigns(stage):
    stage.job(1, tasks=1)
    rival = Scheduler(stage.config, "b", stage.database, stage.board, stage)
    stage.scheduler.turn()
    rival.turn()
    assert len(stage.queue) == 1
    stage.board.resign("a")
    rival.turn()
    assert [step.name for step in stage.queue] == ["price 0.1.0"] * 2


def test_two_jobs_wait_for_one_calibration(stage):
    both = {stage.job(2, tasks=1, needs=[{"name": "X"}]) for _ in range(2)}
    stage.scheduler.turn()
    (calibration,) = stage.queue
    assert calibration.kind == Kind.CALIBRATE
    documents.save_calibration(stage.database, calibration.body["key"], "", b"")
    stage.finish([calibration])
    stage.scheduler.turn()
    assert sorted(step.job for step in stage.queue) == sorted([*both, *both])


def test_a_calibration_passes_to_another_job_when_its_own_is_cancelled(stage):
    both = {stage.job(1, tasks=1, needs=[{"name": "X"}]) for _ in range(2)}
    stage.scheduler.turn()
    cancelled = stage.queue.pop().job
    jobs.cancel(stage.database, cancelled)
    stage.scheduler.turn()
    assert [(step.kind, {step.job}) for step in stage.queue] == [(Kind.CALIBRATE, both - {cancelled})]


def test_a_failed_trades_other_tasks_are_not_sent(stage):
    job = stage.job(1, tasks=1000)
    stage.scheduler.turn()
    trades.update(stage.database, job, stage.config.version, [Update(0, 1, "no vol")])
    stage.finish(stage.queue, Outcome.MOVED)
    assert not stage.queue
    assert not jobs.active(stage.database, stage.config.version, "")


def test_a_trade_retried_while_its_job_runs_is_found(stage):
    job = stage.job(2, tasks=1)
    trades.update(stage.database, job, stage.config.version, [Update(0, 1, "no vol")])
    stage.scheduler.turn()
    jobs.retry(stage.database, job, stage.config.version, "")
    trades.update(stage.database, job, stage.config.version, [Update(1, 1, "no vol")])
    stage.finish(stage.queue, Outcome.MOVED)
    stage.scheduler.turn()
    assert [(step.kind, step.body) for step in stage.queue] == [(Kind.PLAN, {"positions": [0]})]


def test_a_lease_has_one_holder_and_a_closed_sheet_takes_nothing(stage, redis_server):
    board = stage.board
    first, second = (Step(Kind.PRICE, "j", 0, f"price 0.1.{n}", "", 0, {"count": 2}) for n in range(2))
    assert board.claim(first, "one") is None
    board.open_only([first.sheet])
    assert board.claim(first, "one").attempts == 0
    assert board.claim(first, "two") is None
    assert (board.renew(first.sheet, first.name, "one"), board.renew(first.sheet, first.name, "two")) == (
        True,
        False,
    )
    board.lose(first.sheet, first.name, "one", "it died")
    assert (board.claim(first, "two").attempts, board.claim(first, "two").cause) == (1, "it died")

    assert board.claim(second, "one").attempts == 0
    for _ in range(2):
        board.lose(second.sheet, second.name, "one", "it overran", overran=True)
        board.claim(second, "one")
    assert (board.claim(first, "two").attempts, board.claim(first, "two").cause) == (2, "it overran")

    assert board.collect(second, "B") == board.collect(second, "again") == []
    assert board.collect(first, "A") == board.collect(first, "") == ["A", "B"]
    board.open_only([])
    assert board.collect(first, "A") == []
    with redis_server.connect() as redis:
        assert not redis.keys("chebgrid:job:*")
