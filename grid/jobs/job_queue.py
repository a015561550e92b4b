"""One job as the scheduler sees it: which tasks can go next, and which have been sent.

Only the few trades at the front of the job are held, and all of this may be forgotten at any moment.
One rule repairs every loss: a trade with no task sent or waiting is read again from SQL, and whatever
its round needs is sent.
"""

import uuid
from collections import Counter, defaultdict, deque
from collections.abc import Callable
from dataclasses import dataclass, field

from grid.core.arrays import Json
from grid.jobs.calculator import share_done
from grid.jobs.calibrations import calibration_key
from grid.jobs.environment import Route
from grid.jobs.tasks import Message, Task, TaskEnding, TaskKind
from grid.store import documents, trades
from grid.store.database import Database
from grid.store.jobs import StoredJob

PLAN_BATCH = 32
# A Celery message costs some milliseconds, so deep in a backlog short tasks travel together.
_BACKLOG, _BUNDLE_TASKS, _BUNDLE_SECONDS = 64, 16, 0.75
_LONGEST_LABEL = 200


@dataclass(slots=True)
class _Trade:
    """A trade in mid-round."""

    revision: int
    round_number: int
    route: Route
    tasks: list[Task]
    needs: dict[str, Json]  # the calibrations that it waits for, by key
    ended: set[str] = field(default_factory=set)


class JobQueue:
    def __init__(self, database: Database, job: StoredJob, calibrating: dict[str, "JobQueue"]) -> None:
        self.job = job
        self.in_flight: dict[str, Message] = {}  # by id, each with its tasks that have not ended
        self.in_flight_by_route: Counter[Route] = Counter()
        self.messages_sent = 0
        self.spare_slots = 0  # the scheduler's word on how many processes could help to compile
        self._database = database
        self._calibrating = calibrating  # shared by all jobs, so that two never calibrate the same thing
        self._calibrated: set[str] = set()
        self._message_of: dict[str, Message] = {}  # by a task's name
        self._unbundled: set[str] = set()  # tasks that were lost: they are sent again alone
        self._ready: dict[Route, deque[Task]] = defaultdict(deque)
        self._open: dict[int, _Trade] = {}
        self._unread: deque[int] = deque()
        self._planning = 0
        self._compiling = False
        self._cursor: int | None = -1  # the last position fetched; None past the end

    @property
    def idle(self) -> bool:
        return self._cursor is None and not (self.routes or self._open or self._unread)

    @property
    def routes(self) -> set[Route]:
        """Those that it has tasks for."""
        return {route for route, tasks in self._ready.items() if tasks} | set(+self.in_flight_by_route)

    @property
    def under_way(self) -> float:
        """The work done on unfinished trades, in trades."""
        return sum(share_done(t.round_number, len(t.ended), len(t.tasks)) for t in self._open.values())

    def rewind(self) -> None:
        """Looks through the job again, for trades that were retried behind the cursor."""
        self._cursor = -1

    # Sending

    def take(self, window: int, has_room: Callable[[Route], bool]) -> Message | None:
        """The next message for a route that has room. From now on it counts as in flight."""
        route = self._next_route(window, has_room)
        if route is None:
            return None
        tasks = [self._ready[route].popleft()]
        while len(tasks) < _BUNDLE_TASKS and self._may_bundle(tasks[0], window):
            if self._next_route(window, route.__eq__) is None:
                break
            following = self._ready[route][0]
            seconds = following.seconds + sum(task.seconds for task in tasks)
            if seconds > _BUNDLE_SECONDS or not self._may_bundle(following, window):
                break
            tasks.append(self._ready[route].popleft())
        message = Message(str(uuid.uuid4()), route, [*{task.name: task for task in tasks}.values()])
        for task in message.tasks:
            self._take_back(task.name)
            self._unbundled.discard(task.name)
            self._message_of[task.name] = message
        self.in_flight[message.id] = message
        self.in_flight_by_route[route] += 1
        self.messages_sent += 1
        return message

    def _next_route(self, window: int, has_room: Callable[[Route], bool]) -> Route | None:
        """A route with a task ready. Plans go first, since their route has no environment yet."""
        while True:
            self._fetch(window)
            usable = [route for route, tasks in self._ready.items() if tasks and has_room(route)]
            if usable:
                return min(usable, key=lambda route: bool(route.environment))
            # Trades that wait for a calibration or for busy workers are read past, but not far.
            if not self._unread or self._held_back() >= 4 * window + 256:
                return None
            self._read(self._unread.popleft())

    def _held_back(self) -> int:
        uncalibrated = sum(len(trade.tasks) for trade in self._open.values() if trade.needs)
        return uncalibrated + self._ready_count()

    def _ready_count(self) -> int:
        return sum(map(len, self._ready.values()))

    def _may_bundle(self, task: Task, window: int) -> bool:
        deep = self._cursor is not None or self._ready_count() + len(self._unread) > _BACKLOG + 2 * window
        return deep and task.kind == TaskKind.PRICE and task.name not in self._unbundled

    def _take_back(self, name: str) -> tuple[Task, Route] | None:
        message = self._message_of.pop(name, None)
        if message is None:
            return None
        task = next(task for task in message.tasks if task.name == name)
        message.tasks.remove(task)
        if not message.tasks:
            del self.in_flight[message.id]
            self.in_flight_by_route[message.route] -= 1
        return task, message.route

    # Reading from SQL

    def _task(self, kind: TaskKind, name: str, label: str, seconds: float, body: Json) -> Task:
        return Task(kind, self.job.id, self.job.run_number, f"{kind} {name}", label, seconds, body)

    def _fetch(self, window: int) -> None:
        """Keeps enough trades planned ahead to fill the window."""
        while self._cursor is not None and len(self._unread) + self._planning < window + PLAN_BATCH:
            found = trades.pending(self._database, self.job.id, self._cursor, PLAN_BATCH)
            self._cursor = found[-1].position if len(found) == PLAN_BATCH else None
            self._unread.extend(trade.position for trade in found if trade.planned)
            for plugin in dict.fromkeys(trade.plugin for trade in found if not trade.planned):
                fresh = [trade.position for trade in found if not trade.planned and trade.plugin == plugin]
                first, last = fresh[0], fresh[-1]
                self._plan(fresh, plugin, f"{first}-{last}", f"trades {first + 1} to {last + 1}")

    def _plan(self, positions: list[int], plugin: str, name: str, label: str) -> None:
        self._planning += len(positions)
        self._ready[Route(plugin)].append(
            self._task(TaskKind.PLAN, name, label, 0.0, {"positions": positions})
        )

    def _read(self, position: int) -> None:
        found = trades.current_round(self._database, self.job.id, position)
        if found is None:
            return
        prefix = f"{position}.{found.revision}"
        if found.round is None:
            self._plan([position], found.plugin, prefix, found.trade)
            return
        route = Route(found.plugin, found.environment)
        where = {"position": position, "revision": found.revision, "count": len(found.round["tasks"])}
        tasks = [
            self._task(
                TaskKind.PRICE, f"{prefix}.{i}", f"{found.trade}: {label}", seconds, {**where, "work": work}
            )
            for i, (label, seconds, work) in enumerate(found.round["tasks"])
        ]
        needs = {
            calibration_key(self.job.version, route.environment, self.job.market, spec): spec
            for spec in found.round["calibrations"]
        }
        trade = self._open[position] = _Trade(found.revision, found.round["number"], route, tasks, needs)
        self._release([trade])
        if (kernels := found.round.get("unloaded_kernels")) and not self._compiling:
            self._compiling = True
            self._ready[route].extend(
                self._task(TaskKind.COMPILE, f"{prefix}.{i}", found.trade, 0.0, {"position": position})
                for i in range(min(kernels, self.spare_slots))
            )

    # Calibrations

    def check_calibrations(self) -> None:
        """Lets go the trades whose calibrations are all stored, and asks for those that nobody has."""
        self._release([trade for trade in self._open.values() if trade.needs])

    def _release(self, waiting: list[_Trade]) -> None:
        # A job never waits for a calibration that is queued at a lower priority than its own.
        keys = {
            key
            for trade in waiting
            for key in trade.needs
            if key not in self._calibrating or self._calibrating[key].job.rank > self.job.rank
        }
        if unknown := keys - self._calibrated:
            self._calibrated |= documents.stored_calibrations(self._database, unknown)
        for trade in waiting:
            for key in [key for key in trade.needs if key in self._calibrated]:
                del trade.needs[key]
            if not trade.needs:
                self._ready[trade.route].extend(trade.tasks)
            for key in [key for key in trade.needs if key in keys]:
                keys.remove(key)
                self._calibrating[key], spec = self, trade.needs[key]
                label = " ".join(str(value) for value in spec.values() if value)[:_LONGEST_LABEL]
                body = {"key": key, "spec": spec, "environment": trade.route.environment}
                self._ready[trade.route].appendleft(self._task(TaskKind.CALIBRATE, key, label, 0.0, body))

    # What comes back

    def ended(self, name: str, ending: str, cause: str) -> None:
        taken = self._take_back(name)
        if taken is None:
            return
        task, route = taken
        if task.kind == TaskKind.PLAN:
            # After a lost batch each trade is planned alone, so one that kills its process fails alone.
            self._planning -= len(task.body["positions"])
            self._unread.extend(task.body["positions"])
        elif task.kind == TaskKind.COMPILE:
            pass  # a price task compiles whatever it finds missing
        elif ending == TaskEnding.LOST:
            self._unbundled.add(name)
            self._ready[route].appendleft(task)
        elif task.kind == TaskKind.CALIBRATE:
            key = task.body["key"]
            self._calibrating.pop(key, None)
            if ending == TaskEnding.FAILED:
                self._close([at for at, trade in self._open.items() if key in trade.needs], cause)
            self.check_calibrations()
        else:
            self._priced(task, ending)

    def _priced(self, task: Task, ending: str) -> None:
        position = task.body["position"]
        trade = self._open.get(position)
        if trade is None or trade.revision != task.body["revision"]:
            return
        trade.ended.add(task.name)
        unfinished = len(trade.ended) < len(trade.tasks)
        if unfinished and ending == TaskEnding.DONE:
            return
        if unfinished:
            others = self._ready[trade.route]
            self._ready[trade.route] = deque(t for t in others if t.body.get("position") != position)
        del self._open[position]
        if ending != TaskEnding.TRADE_ENDED:
            self._unread.appendleft(position)

    def _close(self, positions: list[int], cause: str | None) -> None:
        """Fails open trades, or with no cause sends them back to be planned."""
        updates = [trades.Update(at, self._open.pop(at).revision, cause) for at in positions]
        trades.update(self._database, self.job.id, self.job.version, updates)

    def abandon(self, route: Route) -> None:
        """Gives up a route that no worker serves.

        Its trades start again, in whichever environment plans them next. If the route is that of the
        plans themselves, no worker has their plugin, and they fail.
        """
        tasks = list(self._ready.pop(route, ()))
        for message in [message for message in self.in_flight.values() if message.route == route]:
            tasks += message.tasks
            for task in list(message.tasks):
                self._take_back(task.name)
        for task in tasks:
            if task.kind == TaskKind.CALIBRATE:
                self._calibrating.pop(task.body["key"], None)
            elif task.kind == TaskKind.PLAN:
                self._planning -= len(task.body["positions"])
                self._fail_for_plugin(task.body["positions"], route.plugin)
        if positions := [at for at, trade in self._open.items() if trade.route == route]:
            self._close(positions, None)
            self._unread.extendleft(positions)

    def _fail_for_plugin(self, positions: list[int], plugin: str) -> None:
        cause = (
            f"The product {plugin!r} is not installed on any worker. Install the plugin that provides it "
            "(entry point group chebgrid.products), restart the workers, and retry the job."
        )
        found = {at: trades.current_round(self._database, self.job.id, at) for at in positions}
        updates = [trades.Update(at, trade.revision, cause) for at, trade in found.items() if trade]
        trades.update(self._database, self.job.id, self.job.version, updates)
