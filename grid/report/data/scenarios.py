"""Scenario results: the worst ones, value at risk, expected shortfall, and the trades behind them.

Scenarios are taken as equally likely, as in historical simulation.
"""

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from grid.core.arrays import Floats
from grid.core.errors import InputError
from grid.core.results import Row
from grid.core.wording import counted, listed
from grid.report.data.sums import TotalKey, scaled, totals
from grid.report.data.totals import Totals

CONFIDENCES = (0.95, 0.975, 0.99)
# The levels that headlines use: the Basel Committee's for each measure.
VAR_CONFIDENCE, SHORTFALL_CONFIDENCE = 0.99, 0.975
# Fewer than this are stress tests, not a sample whose 99th percentile means anything.
LEAST_SCENARIOS = 100


@dataclass(frozen=True)
class TailRisk:
    """Losses, as positive amounts with their errors. `book` is None for all books together.

    The losses are None if so many scenarios failed that not one lies beyond the confidence.
    """

    book: str | None
    confidence: float
    var: tuple[float, float] | None
    shortfall: tuple[float, float] | None
    scenarios: int
    message: str


class Scenarios:
    """The scenarios of a job, in one currency."""

    def __init__(self, totals: Totals) -> None:
        self.totals = totals.in_one_currency()
        self.currency = self.totals.currency
        self.names = list(dict.fromkeys(row.bucket for row in totals.job.by_measure.get("pnl", ())))
        self.has_var = len(self.names) >= LEAST_SCENARIOS

    @cached_property
    def ranked(self) -> dict[str | None, list[Row]]:
        """Each scenario's total from the worst to the best, for each book and for all of them (None)."""
        found: dict[str | None, list[Row]] = {book: [] for book in self.totals.books}
        for row in self.totals.today("pnl", by_book=True):
            found[row.book].append(row)
        found[None] = self.totals.today("pnl")
        return {book: sorted(rows, key=lambda row: row.value or 0.0) for book, rows in found.items()}

    @cached_property
    def incomplete(self) -> dict[str | None, set[str]]:
        """The scenarios that failed for some trade, by book and for all books (None).

        A trade that failed in every scenario spoils none: it is left out of them all, like a failed trade.
        """
        found: dict[str | None, set[str]] = defaultdict(set)
        for row in self.totals.job.by_measure.get("pnl", ()):
            if row.value is None and row.trade in self._included:
                found[row.book].add(row.bucket)
                found[None].add(row.bucket)
        return found

    def label(self, scenario: str) -> str:
        """A scenario's name, marked if its total lacks some trades."""
        return f"{scenario} (incomplete)" if scenario in self.incomplete[None] else scenario

    def sample(self, book: str | None = None) -> list[Row]:
        """The ranked scenarios from which VaR is taken."""
        return [row for row in self.ranked[book] if row.bucket not in self.incomplete[book]]

    def drivers(self, scenario: str, count: int = 3) -> list[Row]:
        """The trades that lose the most in a scenario, or gain the most if the books gain in it."""
        rows = self._parts[scenario]
        amounts = np.array([row.value or 0.0 for row in rows])
        if amounts.sum() > 0:
            amounts = -amounts
        order = np.argsort(amounts, kind="stable")[:count]
        return [rows[index] for index in order if amounts[index] < 0]

    @cached_property
    def tail_risks(self) -> dict[tuple[str | None, float], TailRisk]:
        """VaR and expected shortfall at each confidence, for each book and then for all of them."""
        if not self.has_var:
            raise InputError(
                f"VaR needs at least {LEAST_SCENARIOS} scenarios, and this job has {len(self.names)}. "
                "Run it with a longer --scenarios file."
            )
        found = {}
        for book in self.ranked:
            sample = self.sample(book)
            losses = np.array([-(row.value or 0.0) for row in sample])
            errors = np.array([row.error or 0.0 for row in sample])
            message = " ".join(self.notes(book))
            for confidence in CONFIDENCES:
                var = shortfall = None
                if len(weights := _tail_weights(len(sample), confidence)):
                    var = _weighted_loss(losses, errors, np.eye(1, len(weights), len(weights) - 1)[0])
                    shortfall = _weighted_loss(losses, errors, weights)
                found[book, confidence] = TailRisk(book, confidence, var, shortfall, len(sample), message)
        return found

    def var(self, confidence: float, book: str | None = None) -> tuple[float, float] | None:
        return self.tail_risks[book, confidence].var if self.has_var else None

    def shortfall(self, confidence: float, book: str | None = None) -> tuple[float, float] | None:
        return self.tail_risks[book, confidence].shortfall if self.has_var else None

    def shortfall_parts(self) -> list[Row]:
        """Each trade's mean loss in the scenarios that make the expected shortfall, largest first.

        They add up to the expected shortfall of all books. A hedge's is negative.
        """
        sample = self.sample()
        weights = _tail_weights(len(sample), SHORTFALL_CONFIDENCE).tolist()
        tail = [
            scaled(row, -weight, row.currency, TotalKey(row.book, row.measure, row.trade))
            for scenario, weight in zip(sample, weights, strict=False)
            for row in self._parts[scenario.bucket]
        ]
        parts = [replace(row, trade=row.factor, factor="") for row in totals(tail)]
        return sorted(parts, key=lambda row: -(row.value or 0.0))

    def gaps(self) -> list[str]:
        """Sentences on the scenarios that have no total, and on those whose total lacks some trades."""
        summed = {row.bucket for row in self.ranked[None]}
        notes = []
        if names := [name for name in self._failed if name not in summed]:
            notes.append(f"Scenarios that failed for every trade: {listed(names)}.")
        if names := [name for name in self._failed if name in summed]:
            notes.append(f"Scenarios that leave out some trades, which failed in them: {listed(names)}.")
        return notes

    def notes(self, book: str | None = None) -> list[str]:
        """Sentences on what the VaR of one book, or of all, leaves out."""
        return self.totals.notes(book) + self.omissions(book)

    def omissions(self, book: str | None = None) -> list[str]:
        """The part of `notes` that does not hold for the other totals."""
        used = {row.bucket for row in self.sample(book)}
        notes = []
        dropped = [name for name in self._failed if name not in used]
        if dropped and (self.ranked[book] or book is None):
            notes.append(
                f"VaR leaves out {counted(len(dropped), 'scenario')} that failed: {listed(dropped)}."
            )
        trades = self.totals.job.trades if book is None else self.totals.books[book]
        priced = [trade.trade for trade in trades if trade.rows[0].currency in self.totals.rates]
        if absent := [name for name in priced if name not in self._included]:
            notes.append(f"VaR leaves out {counted(len(absent), 'trade')} with no P&L: {listed(absent)}.")
        return notes

    @cached_property
    def _failed(self) -> list[str]:
        """The scenarios that have no result for some trade."""
        rows = self.totals.job.by_measure.get("pnl", ())
        failed = {row.bucket for row in rows if row.value is None}
        return [name for name in self.names if name in failed]

    @cached_property
    def _parts(self) -> dict[str, list[Row]]:
        found = defaultdict(list)
        for row in self.totals.parts("pnl"):
            found[row.bucket].append(row)
        return found

    @cached_property
    def _included(self) -> set[str]:
        return {row.trade for rows in self._parts.values() for row in rows}


def _tail_weights(count: int, confidence: float) -> Floats:
    """The weights, worst scenario first, of a mean over the worst 1 - `confidence` of `count` scenarios.

    Of 500 at 97.5%, the worst 12 count in full and the 13th by half. Empty if not even one counts in full.
    """
    size = round(count * (1 - confidence), 9)
    return np.array([min(size - rank, 1.0) / size for rank in range(math.ceil(size) if size >= 1 else 0)])


def _weighted_loss(losses: Floats, errors: Floats, weights: Floats) -> tuple[float, float]:
    """A weighted sum of the largest losses, and its error.

    The sum rises with every loss, so it is bounded by its values with each loss at the low and at the high
    end of its own interval. That holds even where errors could change the order of the scenarios.
    """
    low, middle, high = (
        float(np.sort(losses + side * errors)[::-1][: len(weights)] @ weights) for side in (-1, 0, 1)
    )
    return middle + 0.0, max(high - middle, middle - low)
