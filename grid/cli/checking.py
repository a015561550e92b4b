"""The command that shows how a book and its market were understood."""

from __future__ import annotations

import sys
import textwrap
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

import typer

from grid.cli.inputs import Inputs, read_inputs
from grid.cli.options import Request, takes_request
from grid.cli.terminal import SOME_FAILED, console, say
from grid.core.errors import PricingError
from grid.core.wording import counted, printable

if TYPE_CHECKING:
    from grid.products import Trade

_LABEL_WIDTH, _WIDEST_LABEL = 12, 32
_LONGEST_LIST = 24


@takes_request
def check(request: Request) -> None:
    """Show how each column, trade and quote was understood, and what is doubted. Prices nothing."""
    inputs = read_inputs(request)

    from grid.core.names import find_name
    from grid.market.summary import describe_market
    from grid.report import print_fit
    from grid.review import check_job
    from grid.risk import scenario_faults

    market, out = inputs.market, console(sys.stdout)
    check_job(inputs.trades, market, inputs.settings)
    for place, meanings in inputs.columns.items():
        _print_entry(f"Columns of {place}", _merged(meanings), out.width)
    doubts, failures = _print_trades(inputs, out.width)

    spots = ", ".join(f"{name} {_shown(market.spot(name))}" for name in market.underlyings)
    summary = {"spots": spots, "quotes": f"{len(market.quotes):,}"}
    _print_entry(f"Market of {market.as_of}", summary.items(), out.width)
    written = dict.fromkeys(name for trade in inputs.trades for name in trade.assets())
    used = dict.fromkeys(find_name(name, market.underlyings) or name for name in written)
    for title, lines in describe_market(market, used).items():
        _print_entry(title, lines.items(), out.width)
    print_fit(market, used, out)

    # A quote's doubt is told once, with the trades that use it, and even if none does.
    for doubt in market.doubts(market.underlyings, market.currencies):
        doubts.setdefault(doubt.text, [])
    if doubts:
        print()
        listed = [(_whose(ids), text) for text, ids in doubts.items()]
        _print_entry("Questioned", listed, out.width)
    for scenario, cause in scenario_faults(inputs.settings.scenarios, market).items():
        say(f"The scenario {scenario} cannot be run: {cause}", "Warning")
    if failures:
        say("\n".join(failures), "Error")
    total = len(inputs.trades)
    verdict = f"{total - len(failures):,} of {counted(total, 'trade')} can be priced."
    if doubts:
        verb = "is" if len(doubts) == 1 else "are"
        verdict += f" {counted(len(doubts), 'value')} {verb} questioned: see above."
    say(verdict)
    if failures:
        raise typer.Exit(SOME_FAILED)


def _print_trades(inputs: Inputs, width: int) -> tuple[dict[str, list[str]], list[str]]:
    """Returns the ids of the trades that each doubt concerns, and why trades cannot be priced."""
    from grid.lifecycle import Problem
    from grid.pricing.description import describe
    from grid.products.sentences import sentence, with_stated_pip
    from grid.review import doubts_of

    doubts: dict[str, list[str]] = {}
    failures = []
    for trade in inputs.trades:
        problem = Problem(trade.to_json(), inputs.market, inputs.settings)
        told = with_stated_pip(trade, inputs.market)
        lines = {"is": sentence(told), "terms": _terms(told), "confirmed": ", ".join(trade.confirmed_terms)}
        try:
            lines |= describe(problem)
        except PricingError as error:
            lines["FAILS"] = str(error)
            failures.append(f"{trade.id} cannot be priced: {error}")
        lines["weekends"] = _weekends(trade)
        if found := doubts_of(problem):
            lines["QUESTIONED"] = f"{counted(len(found), 'value')}, listed at the end"
        for doubt in found:
            doubts.setdefault(doubt.text, []).append(trade.id)
        _print_entry(f"{trade.id}: {trade.product}", lines.items(), width)
    return doubts, failures


def _weekends(trade: Trade) -> str:
    """Every fixing that no calendar keeps off a weekend, since only the nearer ones are questioned."""
    from grid.market.calendars import Calendar
    from grid.products import RuleTrade

    if not isinstance(trade, RuleTrade) or trade.calendar:
        return ""
    days = [day for day in trade.dates if not Calendar().is_open(day)]
    return f"with no calendar, it fixes on {_shown(days)}" if days else ""


def _terms(trade: Trade) -> str:
    from grid.products.trade import ANNOTATIONS

    terms = trade.to_json()
    names = sorted(terms, key=lambda name: not name.startswith("underlying"))
    return "  ".join(f"{n}={_shown(terms[n])}" for n in names if n not in ("id", "product", *ANNOTATIONS))


def _merged(meanings: Mapping[str, str]) -> list[tuple[str, str]]:
    """Each heading and its meaning. Headings that are the terms' own names share a line, as a grid's do."""
    shared: dict[str, list[str]] = {"as named": [], "values": []}
    lines = []
    for heading, meaning in meanings.items():
        if (label := "as named" if heading == meaning else meaning) in shared:
            shared[label].append(heading)
        else:
            lines.append((heading, meaning))
    return [*((label, ", ".join(headings)) for label, headings in shared.items()), *lines]


def _whose(ids: list[str]) -> str:
    return "the market" if not ids else ids[0] if len(ids) == 1 else f"{ids[0]} and {len(ids) - 1:,} more"


def _print_entry(title: str, lines: Iterable[tuple[str, str]], width: int) -> None:
    filled = [(printable(label), printable(text)) for label, text in lines if text]
    margin = max([_LABEL_WIDTH, *(len(label) + 1 for label, _ in filled if len(label) < _WIDEST_LABEL)]) + 2
    print(printable(title))
    for label, text in filled:
        start = f"  {label} ".ljust(margin)
        wrapper = textwrap.TextWrapper(max(width, margin + 20), start, " " * margin, break_on_hyphens=False)
        print(wrapper.fill(text))
    print()


def _shown(value: object) -> str:
    if isinstance(value, list):
        parts = list(map(_shown, value))
        if len(parts) > _LONGEST_LIST:
            parts[_LONGEST_LIST - 1 : -1] = [f"({len(parts) - _LONGEST_LIST:,} more)"]
        return "|".join(parts)
    if isinstance(value, float):
        return f"{value:,.12g}" if abs(value) >= 1e5 else f"{value:.12g}"
    return str(value).lower() if value is None or isinstance(value, bool) else str(value)
