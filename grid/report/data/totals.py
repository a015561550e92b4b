"""A job's totals, and what they leave out."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from operator import attrgetter

from grid.core.results import Row, TradeResult
from grid.core.wording import counted, listed
from grid.market.pairs import usual_way_round
from grid.report.data.conversion import Conversion
from grid.report.data.exchange import check_currency, main_currency
from grid.report.data.job import JobResults
from grid.report.data.notices import is_questioned
from grid.report.data.sums import TotalKey, totals, totals_by_trade

ALL_BOOKS = "all books"


class Totals:
    """Sums in `currency`, or else in the job's own currency setting. With neither, in each payment currency.

    Each total's message says what it leaves out. One that has nothing left to add has no value.
    """

    def __init__(self, job: JobResults, currency: str | None = None) -> None:
        self.job = job
        asked = job.settings.currency if currency is None else currency
        self.currency = "" if asked is None else check_currency(asked)
        paid_in = {row.currency for row in job.rows if row.value is not None}
        self._conversion = Conversion(job, self.currency) if self.currency else None
        self.rates = dict.fromkeys(sorted(paid_in), 1.0)
        if conversion := self._conversion:
            self.rates = {name: conversion.rate(name) for name in self.rates if name in conversion.routes}
        self._lacks_a_rate = len(self.rates) < len(paid_in)

    def in_one_currency(self) -> Totals:
        return self if self.currency else Totals(self.job, main_currency(self.job))

    @cached_property
    def by_book(self) -> list[Row]:
        return self._summed(by_book=True)

    @cached_property
    def overall(self) -> list[Row]:
        return self._summed(by_book=False)

    @cached_property
    def books(self) -> dict[str, list[TradeResult]]:
        found = defaultdict(list)
        for trade in self.job.trades:
            found[trade.rows[0].book].append(trade)
        return dict(sorted(found.items()))

    def today(self, measure: str, by_book: bool = False) -> list[Row]:
        """One measure's totals that have a value. Of a ladder's, those nearest to today's spot."""
        rows = self.by_book if by_book else self.overall
        return [row for row in rows if row.measure == measure and self.counts_today(row)]

    def parts(self, measure: str) -> list[Row]:
        """Each trade's share of `today`."""
        return [row for row in self._by_trade if row.measure == measure and self.counts_today(row)]

    @cached_property
    def measures(self) -> list[str]:
        """The amounts of money that have a total: the job's, and those that conversion brings."""
        found = {row.measure for row in self.overall if row.value is not None}
        return [name for name in self.job.measures if name in found]

    @cached_property
    def parts_by_trade(self) -> dict[str, list[Row]]:
        found = defaultdict(list)
        for row in filter(self.counts_today, self._by_trade):
            found[row.trade].append(row)
        return found

    def counts_today(self, row: Row) -> bool:
        return row.value is not None and self.job.is_today(row)

    def without_rate(self, trades: Iterable[TradeResult]) -> dict[str, list[str]]:
        """For each missing exchange rate, a sentence with the remedy, and the trades that need it."""
        found = defaultdict(list)
        for trade in trades if self._lacks_a_rate else ():
            for paid in sorted({row.currency for row in trade.rows if row.value is not None} - {*self.rates}):
                cause = f"The market has no rate from {paid} to {self.currency}"
                found[f"{cause}: add a spot for {usual_way_round(paid + self.currency)}."].append(trade.trade)
        return found

    def omissions(self, book: str | None = None) -> list[str]:
        """Sentences on the trades that the totals of one book, or of all, leave out."""
        trades = self.job.trades if book is None else self.books[book]
        notes = []
        if failed := [trade.trade for trade in trades if trade.failed]:
            notes.append(
                f"Totals leave out {counted(len(failed), 'trade')} without results: {listed(failed)}."
            )
        for cause, ids in self.without_rate(trades).items():
            notes.append(f"Totals leave out {counted(len(ids), 'trade')}: {listed(ids)}. {cause}")
        return [*notes, *self._conversion_gaps(trades)]

    def _conversion_gaps(self, trades: Sequence[TradeResult]) -> Iterator[str]:
        if not (conversion := self._conversion):
            return
        if self.job.is_explain:
            if ids := [trade.trade for trade in trades if conversion.lacks_fx(trade)]:
                yield (
                    f"The fx step leaves out {counted(len(ids), 'trade')}: {listed(ids)}. Their first price "
                    "or first exchange rate is not known. Run explain again, with that rate in both jobs."
                )
            return
        if ids := [trade.trade for trade in trades if conversion.greeks.lacks_lower_greeks(trade)]:
            yield (
                f"Converting the Greeks of {listed(ids)} takes lower ones, such as delta for gamma, which "
                "this job lacks. Those totals are incomplete: run the job again."
            )
        if ids := [trade.trade for trade in trades if conversion.lacks_price_today(trade)]:
            yield (
                f"Converting the scenarios of {listed(ids)} takes the price at today's spot, which this job "
                "lacks. The ladder's nearest stands for it, so those totals are rough: run the job again."
            )

    def notes(self, book: str | None = None) -> list[str]:
        """The omissions, and a sentence on the questioned trades that the totals include."""
        trades = self.job.trades if book is None else self.books[book]
        ids = [trade.trade for trade in trades if trade.trade in self._questioned]
        doubts = [f"Totals include {counted(len(ids), 'questioned trade')}: {listed(ids)}."] if ids else []
        return self.omissions(book) + doubts

    def rates_note(self) -> str:
        rates = []
        for name, rate in self.rates.items():
            if self.currency not in ("", name):
                pair = usual_way_round(name + self.currency)
                rates.append(f"{pair} {rate if pair.startswith(name) else 1 / rate:.6g}")
        return f"Converted at the job's spots: {', '.join(rates)}." if rates else ""

    @cached_property
    def _questioned(self) -> set[str]:
        return {t.trade for t in self.job.trades if t.rows[0].currency in self.rates and is_questioned(t)}

    @cached_property
    def _unsummed(self) -> list[Row]:
        """Every amount of money, in the totals' currency. Some have no value."""
        priced = (trade for trade in self.job.trades if not trade.failed)
        rows = (row for t in priced for row in (self._conversion.parts(t) if self._conversion else t.rows))
        return [row for row in rows if self.job.measures[row.measure].is_money]

    @cached_property
    def _by_trade(self) -> list[Row]:
        return totals_by_trade(self._unsummed)

    @cached_property
    def _by_book(self) -> list[Row]:
        return totals(self._unsummed)

    def _summed(self, by_book: bool) -> list[Row]:
        summed = _along_ladder(totals(self._by_book, by_book))
        lacking = defaultdict(list)
        for row in self._unsummed:
            if row.value is None:
                lacking[TotalKey.of(row, by_book)].append(row)
        keys = {TotalKey.of(row, by_book) for row in summed}
        summed += [Row("", *key, currency=self.currency) for key in lacking if key not in keys]
        notes = {book: self.notes(book) for book in self.books} if by_book else {"": self.notes()}
        books = {row.book for row in summed}
        empty = [book for book in notes if notes[book] and book not in books]
        summed += [Row("", book, "price", currency=self.currency) for book in empty]
        return [
            replace(row, message=" ".join(said))
            if (said := notes[row.book] + _lack(lacking.get(TotalKey.of(row, by_book), ())))
            else row
            for row in summed
        ]


def book_label(book: str | None) -> str:
    return ALL_BOOKS if book is None else book or "no book"


def _lack(rows: Sequence[Row]) -> list[str]:
    if not rows:
        return []
    ids = listed([row.trade for row in rows])
    return [f"This total leaves out {counted(len(rows), 'trade')} with no result for it: {ids}."]


def _along_ladder(summed: list[Row]) -> list[Row]:
    """Adds the trades that a ladder does not move, which have no `spot`, to the total at every spot."""
    kind = attrgetter("book", "currency", "measure", "factor", "factor2", "bucket")
    moved = [row for row in summed if row.spot is not None]
    if not moved:
        return summed
    unmoved = {kind(row): row for row in summed if row.spot is None}
    copies = [replace(unmoved[kind(row)], spot=row.spot) for row in moved if kind(row) in unmoved]
    along = set(map(kind, moved))
    return totals([row for row in summed if row.spot is not None or kind(row) not in along] + copies)
