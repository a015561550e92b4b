"""The scheduler: it feeds the active jobs to the workers, a window at a time, and resends what is lost.

Every worker runs one, and a lease in Redis puts one in charge. Its memory is only a cache: after any
error it starts again from SQL. Two in charge for a moment cost duplicate messages and nothing else.
"""

import logging
import time
from contextlib import suppress
from typing import NoReturn

from grid.jobs.board import Board
from grid.jobs.config import Config
from grid.jobs.feed import Feed
from grid.jobs.steps import Kind, Outcome, Queue, sheet_name
from grid.store import jobs
from grid.store.database import Database, Unavailable

log = logging.getLogger("chebgrid")

_POLL_SECONDS = 0.25
_REST_SECONDS = 0.1
_YOUNG = 32  # a job's first messages go ahead of the queue, so a small job does not wait behind a huge one


def window_for(slots: int) -> int:
    """How many messages may be out: for each slot, one running and one queued, as many may end together."""
    return max(2 * slots, slots + 3) if slots else 0


class Scheduler:
    def __init__(self, config: Config, worker: str, database: Database, board: Board, queue: Queue) -> None:
        self._config, self._worker = config, worker
        self._database, self._board, self._queue = database, board, queue
        self._window = 0
        self._feeds: dict[str, Feed] = {}
        self._calibrating: dict[str, Feed] = {}
        self._missing: dict[str, float] = {}  # since when a message has been neither queued nor leased
        self._next_sweep = 0.0

    def run(self) -> NoReturn:
        complaint = ""
        while True:
            try:
                self.turn()
                complaint = ""
            except Unavailable as error:
                if str(error) != complaint:
                    complaint = str(error)
                    log.warning("%s The scheduler keeps trying.", error)
                self._forget()
                # Perhaps only this machine has lost the database: let another's scheduler take over.
                with suppress(Unavailable):
                    self._board.resign(self._worker)
                time.sleep(2 * self._config.beat_seconds)

    def turn(self) -> None:
        """Looks at the whole grid, then answers events until it is time to look again."""
        leading, throughout = self._board.lead(self._worker)
        if not throughout:
            self._forget()
        if not leading:
            time.sleep(self._config.beat_seconds)
            return
        self._poll()
        if time.monotonic() >= self._next_sweep:
            self._sweep()
            self._next_sweep = time.monotonic() + 2 * self._config.beat_seconds
        self._send()
        until = time.monotonic() + min(_POLL_SECONDS, self._config.beat_seconds)
        while (left := until - time.monotonic()) > 0.01:
            if any(len(steps) > 1 for feed in self._feeds.values() for steps in feed.out.values()):
                # There is a backlog, and the queue will last: hear of many steps at once.
                time.sleep(_REST_SECONDS)
            for sheet, name, outcome, cause in self._board.events(left):
                if feed := self._feeds.get(sheet):
                    feed.ended(name, outcome, cause)
            self._send()

    def _forget(self) -> None:
        self._feeds.clear()
        self._calibrating.clear()
        self._missing.clear()

    def _poll(self) -> None:
        active = jobs.active(self._database, self._config.version, self._config.runner)
        by_sheet = {sheet_name(job.id, job.run_number): job for job in active}
        self._board.open_only(list(by_sheet))
        self._feeds = {
            sheet: self._feeds.get(sheet) or Feed(self._database, job, self._calibrating)
            for sheet, job in by_sheet.items()
        }
        for key, feed in list(self._calibrating.items()):
            if feed not in self._feeds.values():
                del self._calibrating[key]
        for sheet, feed in self._feeds.items():
            feed.check_calibrations()
            if abs(feed.under_way - by_sheet[sheet].under_way) > 0.01:
                jobs.note_progress(self._database, feed.job.id, feed.under_way)
        self._window = window_for(
            sum(w.slots for w in self._board.workers() if w.version == self._config.version)
        )

    def _send(self) -> None:
        """Gives each free place in the window to the job with the fewest messages out."""
        feeds = list(self._feeds.values())
        out = sum(len(feed.out) for feed in feeds)
        while feeds:
            feed = min(feeds, key=lambda feed: (len(feed.out), feed.sent))
            # A job with nothing out need not wait for a place, within a second window.
            if out >= (self._window if feed.out else 2 * self._window):
                break
            if taken := feed.take(self._window):
                message, steps = taken
                self._queue.send(message, steps, urgent=feed.sent <= _YOUNG or steps[0].kind != Kind.PRICE)
                out += 1
            else:
                feeds.remove(feed)
        for sheet, feed in list(self._feeds.items()):
            if feed.idle:
                if jobs.end_if_finished(self._database, feed.job.id):
                    del self._feeds[sheet]
                    self._board.open_only(list(self._feeds))
                else:
                    feed.rewind()

    def _sweep(self) -> None:
        """Resends the steps of each message that is neither in the queue nor with a live process."""
        busy = {sheet: feed for sheet, feed in self._feeds.items() if feed.out}
        waiting = self._queue.waiting() if busy else set()
        now, missing = time.monotonic(), {}
        for sheet, feed in busy.items():
            leased = self._board.leased(sheet, [name for steps in feed.out.values() for name in steps])
            for message, steps in list(feed.out.items()):
                if message in waiting or not leased.isdisjoint(steps):
                    continue
                # It may be on its way from the queue to a process, or its end on the way here.
                since = self._missing.get(message, now)
                if now - since < self._config.lease_seconds / 5:
                    missing[message] = since
                    continue
                for step in list(steps.values()):
                    log.warning("Job %s: %r was lost, and is sent again.", step.job, step.label)
                    feed.ended(step.name, Outcome.LOST, "")
        self._missing = missing
