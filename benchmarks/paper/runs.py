"""One trade on the grid, with the CPU that it took."""

import hashlib
import json
import sys
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import psutil

import grid


@dataclass(frozen=True)
class Run:
    """`rows` holds (measure, factor, spot, value, error), and `curves` the node prices by underlying."""

    rows: list
    curves: dict
    seconds: float

    def ladder(self, measure, factor=""):
        """Spots, values and errors."""
        return np.array(sorted(row[2:] for row in self.rows if tuple(row[:2]) == (measure, factor))).T


@dataclass(frozen=True)
class Runner:
    """Runs jobs one at a time. Each is kept in `folder`, if there is one, for a later `resume`."""

    client: grid.Client
    folder: Path | None = None
    resume: bool = False

    def __call__(self, trade, market, **options):
        if self.folder is None:
            return self._run(trade, market, options)
        inputs = json.dumps([trade.to_json(), market.digest, options], sort_keys=True)
        path = self.folder / f"{hashlib.sha256(inputs.encode()).hexdigest()[:16]}.json"
        if self.resume and path.exists():
            return Run(**json.loads(path.read_text()))
        run = self._run(trade, market, options)
        path.write_text(json.dumps(vars(run)))
        print(f"{trade.product} {options}: {run.seconds:.1f} CPU s", file=sys.stderr, flush=True)
        return run

    def _run(self, trade, market, options):
        before = _cpu_seconds()
        results = self.client.submit([trade], market, **options).result()
        seconds = _cpu_seconds() - before
        if results.failed:
            raise grid.PricingError(str(results.trades[0]))
        rows = [(row.measure, row.factor, row.spot, row.value, row.error) for row in results.rows]
        return Run(rows, results.trades[0].detail["curves"], seconds)


def _cpu_seconds():
    """Of this process and the embedded grid below it: Redis, the scheduler and the workers."""
    total = 0.0
    for process in (psutil.Process(), *psutil.Process().children(recursive=True)):
        with suppress(psutil.NoSuchProcess):
            total += sum(process.cpu_times()[:4])
    return total
