"""A worker whose real calculator passes gates, at which a test can stop it, kill it or spoil its work.

Run as `python -m tests.gated FOLDER PROCESSES [VERSION]`. The test and the worker meet in the folder.
"""

import ctypes
import math
import os
import secrets
import signal
import sys
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from sqlalchemy import Engine, event

from grid import risk
from grid.client.presence import PrivateFolder
from grid.core.errors import PricingError
from grid.core.results import TradeResult
from grid.jobs.config import Config
from grid.store import trades
from workers.app import CeleryBroker
from workers.worker import Worker

ANY = "any"


@dataclass(frozen=True)
class Gates:
    folder: Path

    def arm(self, point, trade, action, times=1):
        """The next `times` calls that pass this point for this trade meet the action."""
        for _ in range(times):
            (self.folder / f"{point}~{trade}~{action}~{secrets.token_hex(4)}").touch()

    def armed(self):
        return len(list(self.folder.glob("*~*")))

    def held(self):
        """The processes that have stopped at a gate."""
        return sorted(int(path.suffix[1:]) for path in self.folder.glob("held.*"))

    def open(self):
        (self.folder / "open").touch()

    def disarm(self):
        for path in self.folder.glob("*~*"):
            path.unlink(missing_ok=True)

    def reset(self):
        for path in self.folder.iterdir():
            path.unlink()

    def passed(self, point, trade=None):
        """(trade, what) for each call that has reached a point, in order."""
        log = self.folder / "log"
        lines = [line.split("\t") for line in log.read_text().splitlines()] if log.exists() else []
        return [(name, what) for at, name, what in lines if at == point and trade in (None, name)]

    def reach(self, point, trade, what=""):
        """The worker's side. Gives any action that it leaves to the caller."""
        with (self.folder / "log").open("a") as log:
            log.write(f"{point}\t{trade}\t{what}\n")
        for token in [*self.folder.glob(f"{point}~{trade}~*"), *self.folder.glob(f"{point}~{ANY}~*")]:
            try:
                token.unlink()
            except FileNotFoundError:  # another process took it
                continue
            return self._act(token.name.split("~")[2])
        return None

    def _act(self, action):
        if action == "hold":
            (self.folder / f"held.{os.getpid()}").touch()
            while not (self.folder / "open").exists():
                ctypes.PyDLL(None).usleep(20_000)  # keeps the interpreter's lock, as compiled code does
        elif action == "die":
            os.kill(os.getpid(), signal.SIGKILL)
        elif action == "exit":
            sys.exit("the pricer gave up")
        elif action == "raise":
            raise ZeroDivisionError("a bug in the pricer")
        elif action == "refuse":
            raise PricingError("The smile cannot be fitted.")
        return action


@dataclass(frozen=True)
class GatedCalculator:
    gates: Gates

    Problem = risk.Problem

    def start(self, problem):
        self.gates.reach("start", problem.trade["id"])
        return risk.start(problem)

    def kernels(self, problem, load=None):
        return []

    def calibrate(self, market, spec):
        self.gates.reach("calibrate", spec["name"], spec)
        return risk.calibrate(market, spec)

    def price(self, problem, work, load):
        self.gates.reach("price", problem.trade["id"], work)
        return risk.price(problem, work, load)

    def advance(self, problem, state, prices):
        action = self.gates.reach("advance", problem.trade["id"])
        result = risk.advance(problem, state, prices)
        if action == "nan" and isinstance(result, TradeResult):
            return replace(result, rows=(*result.rows[:-1], replace(result.rows[-1], value=math.nan)))
        return result


def gate_the_grid(gates):
    """Gates on both sides of a result's commit, and on the scheduler's messages."""
    update, send, storing = trades.update, CeleryBroker.send, []

    def gated_update(database, job, version, updates):
        storing[:] = [each.outcome.trade for each in updates if isinstance(each.outcome, TradeResult)]
        stored = list(storing)
        update(database, job, version, updates)
        for trade in stored:
            gates.reach("after commit", trade)

    @event.listens_for(Engine, "commit")
    def before_commit(_):
        while storing:
            gates.reach("before commit", storing.pop())

    def gated_send(broker, message, priority):
        first = message.tasks[0]
        for _ in range({"drop": 0, "double": 2}.get(gates.reach("send", first.kind, first.label), 1)):
            send(broker, message, priority)

    trades.update, CeleryBroker.send = gated_update, gated_send


def serve(calculator, processes, **changes):
    """What `chebgrid worker` does, with another calculator."""
    with closing(PrivateFolder()) as folder:
        Worker(replace(Config.load(), **changes), folder, processes, calculator=calculator).run()


if __name__ == "__main__":
    the_gates = Gates(Path(sys.argv[1]))
    gate_the_grid(the_gates)
    serve(
        partial(GatedCalculator, the_gates),
        int(sys.argv[2]),
        **dict(zip(["version"], sys.argv[3:], strict=False)),
    )
