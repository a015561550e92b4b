"""The scheduler on a real Redis and database, with the test playing the workers one task at a time."""

from collections import Counter
from contextlib import closing
from dataclasses import replace

import pytest

from grid.jobs.config import Config
from grid.jobs.environment import Environment
from grid.jobs.leases import Lease, TaskLeases
from grid.jobs.redis_client import RedisClient
from grid.jobs.registry import WorkerInfo, WorkerRegistry
from grid.jobs.scheduler import Scheduler, window_for
from grid.jobs.tasks import Task, TaskEnding, TaskKind
from grid.store import documents, jobs, trades
from grid.store.database import Database
from grid.store.trades import Update

ENVIRONMENT = Environment("numpy 1", {})


class Stage:
    """It is also the scheduler's broker."""

    def __init__(self, config, database, redis):
        self.config, self.database, self.redis = config, database, redis
        self.registry, self.leases = WorkerRegistry(config, redis), TaskLeases(config, redis)
        self.scheduler = Scheduler(config, "a", database, redis, self)
        self.queue, self.messages, self.priorities = [], {}, {}
        self.registry.heartbeat(WorkerInfo("a", config.version, 4, ENVIRONMENT))

    def send(self, message, priority):
        self.queue += message.tasks
        self.messages[message.id] = list(message.tasks)
        self.priorities.setdefault(message.tasks[0].job, set()).add(priority)

    def waiting(self, routes):
        return {message for message, tasks in self.messages.items() if tasks[0] in self.queue}

    def purge(self, route):
        """The tests look at all that was ever sent."""

    def job(self, size, tasks, needs=(), seconds=1.0, environment=ENVIRONMENT.libraries, **options):
        book = [{"id": str(n)} for n in range(size)]
        job = jobs.create(self.database, book, {}, "", {}, self.config.version, "", **options)
        planned = {"number": 0, "state": {}, "calibrations": needs, "tasks": [["node", seconds, {}]] * tasks}
        updates = [Update(n, 0, planned, environment) for n in range(size)]
        trades.update(self.database, job, self.config.version, updates)
        return job

    def finish(self, tasks, outcome=TaskEnding.DONE, cause=""):
        for task in list(tasks):
            self.queue.remove(task)
            self.leases.end(task, outcome, cause)
        self.scheduler.run_once()


@pytest.fixture
def stage(redis_server, tmp_path):
    config = replace(Config.load(redis_server.url, f"sqlite:///{tmp_path}/db"), lease_seconds=600)
    with closing(Database(config.database_url)) as database, closing(RedisClient(config.redis_url)) as redis:
        yield Stage(config, database, redis)


def test_a_higher_job_gets_a_whole_window_at_once_and_every_place_that_comes_free(stage):
    low = stage.job(100, tasks=50, priority="low")
    stage.scheduler.run_once()
    high = stage.job(100, tasks=50, priority="high")
    stage.scheduler.run_once()
    assert [task.job for task in stage.queue] == [low] * 8 + [high] * 8
    for _ in range(5):
        stage.finish(stage.queue)
    assert Counter(task.job for task in stage.queue) == {high: 8, low: 1}
    assert max(stage.priorities[high]) < min(stage.priorities[low])


def test_a_higher_job_does_not_wait_for_a_lower_jobs_calibration(stage):
    low = stage.job(1, tasks=1, needs=[{"name": "X"}], priority="low")
    stage.scheduler.run_once()
    high = stage.job(1, tasks=1, needs=[{"name": "X"}], priority="high")
    stage.scheduler.run_once()
    assert [(task.kind, task.job) for task in stage.queue] == [
        (TaskKind.CALIBRATE, low),
        (TaskKind.CALIBRATE, high),
    ]


def test_tasks_that_only_a_small_worker_can_take_leave_the_others_their_window(stage):
    stage.registry.heartbeat(WorkerInfo("b", stage.config.version, 1, Environment("numpy 2", {})))
    narrow = stage.job(100, tasks=50, environment="numpy 2", priority="high")
    wide = stage.job(100, tasks=50)
    stage.scheduler.run_once()
    assert Counter(task.job for task in stage.queue) == {narrow: window_for(1), wide: 6}


def test_thousands_of_calibrations_are_each_sent_once_while_few_trades_are_held(stage):
    needs = [{"scenario": n} for n in range(1000)]
    stage.job(20, tasks=500, needs=needs)
    stage.scheduler.run_once()
    (queue,) = stage.scheduler._queues.values()
    sent = []
    while (message := queue.take(8, lambda route: True)) is not None:
        sent += message.tasks
    assert sorted(task.body["spec"]["scenario"] for task in stage.queue + sent) == list(range(1000))
    assert len(queue._open) == 1


def test_two_big_jobs_come_to_share_the_window_evenly(stage):
    first = stage.job(100, tasks=50)
    stage.scheduler.run_once()
    assert len(stage.queue) == window_for(4) == 8
    second = stage.job(100, tasks=50)
    stage.scheduler.run_once()
    assert [task.job for task in stage.queue] == [first] * 8 + [second]
    stage.finish(stage.queue)
    assert sorted(task.job for task in stage.queue) == sorted([first, second] * 4)


def test_short_tasks_travel_together_only_in_a_backlog_and_alone_once_lost(stage):
    small = stage.job(10, tasks=3, seconds=0.1)
    stage.scheduler.run_once()
    assert [len(tasks) for tasks in stage.messages.values()] == [1] * 8
    jobs.cancel(stage.database, small)
    stage.messages.clear()
    stage.job(500, tasks=1, seconds=0.1)
    stage.scheduler.run_once()
    assert [len(tasks) for tasks in stage.messages.values()] == [7] * 8

    (first, *rest), *_ = stage.messages.values()
    stage.messages.clear()
    stage.leases.hand_back(rest)
    stage.finish([first])
    ((again,),) = stage.messages.values()
    assert again in rest


def test_only_one_scheduler_is_in_charge_until_it_resigns(stage):
    stage.job(1, tasks=1)
    rival = Scheduler(stage.config, "b", stage.database, stage.redis, stage)
    stage.scheduler.run_once()
    rival.run_once()
    assert len(stage.queue) == 1
    stage.registry.resign("a")
    rival.run_once()
    assert [task.name for task in stage.queue] == ["price 0.1.0"] * 2


def test_two_jobs_wait_for_one_calibration(stage):
    both = {stage.job(2, tasks=1, needs=[{"name": "X"}]) for _ in range(2)}
    stage.scheduler.run_once()
    (calibration,) = stage.queue
    assert calibration.kind == TaskKind.CALIBRATE
    documents.save_calibration(stage.database, calibration.body["key"], "", b"")
    stage.finish([calibration])
    stage.scheduler.run_once()
    assert sorted(task.job for task in stage.queue) == sorted([*both, *both])


def test_a_calibration_passes_to_another_job_when_its_own_is_cancelled(stage):
    both = {stage.job(1, tasks=1, needs=[{"name": "X"}]) for _ in range(2)}
    stage.scheduler.run_once()
    cancelled = stage.queue.pop().job
    jobs.cancel(stage.database, cancelled)
    stage.scheduler.run_once()
    assert [(task.kind, {task.job}) for task in stage.queue] == [(TaskKind.CALIBRATE, both - {cancelled})]


def test_a_failed_trades_other_tasks_are_not_sent(stage):
    job = stage.job(1, tasks=1000)
    stage.scheduler.run_once()
    trades.update(stage.database, job, stage.config.version, [Update(0, 1, "no vol")])
    stage.finish(stage.queue, TaskEnding.ROUND_ENDED)
    assert not stage.queue
    assert not jobs.active(stage.database, stage.config.version, "")


def test_a_trade_retried_while_its_job_runs_is_found(stage):
    job = stage.job(2, tasks=1)
    trades.update(stage.database, job, stage.config.version, [Update(0, 1, "no vol")])
    stage.scheduler.run_once()
    jobs.retry(stage.database, job, stage.config.version, "")
    trades.update(stage.database, job, stage.config.version, [Update(1, 1, "no vol")])
    stage.finish(stage.queue, TaskEnding.ROUND_ENDED)
    stage.scheduler.run_once()
    assert [(task.kind, task.body) for task in stage.queue] == [(TaskKind.PLAN, {"positions": [0]})]


def test_a_lease_has_one_holder_and_an_ended_run_takes_nothing(stage, redis_server):
    leases = stage.leases
    first, second = (Task(TaskKind.PRICE, "j", 0, f"price 0.1.{n}", "", 0, {"count": 2}) for n in range(2))
    one, two = (Lease(first.run_id, first.name, owner) for owner in ("one", "two"))
    assert leases.claim(first, "one") is None
    leases.set_running([first.run_id])
    assert leases.claim(first, "one").attempts == 0
    assert leases.claim(first, "two") is None
    assert leases.renew([one, two, one._replace(run_id="another")]) == [True, False, False]
    leases.fail_attempt(one, "it died")
    assert (leases.claim(first, "two").attempts, leases.claim(first, "two").cause) == (1, "it died")

    assert leases.claim(second, "one").attempts == 0
    for _ in range(2):
        leases.fail_attempt(one._replace(task=second.name), "it overran", overran=True)
        leases.claim(second, "one")
    assert (leases.claim(first, "two").attempts, leases.claim(first, "two").cause) == (2, "it overran")

    assert leases.collect(second, "B") == leases.collect(second, "again") == []
    assert leases.collect(first, "A") == leases.collect(first, "") == ["A", "B"]
    leases.set_running([])
    assert leases.collect(first, "A") == []
    with redis_server.connect() as redis:
        assert not redis.keys("chebgrid:job:*")
