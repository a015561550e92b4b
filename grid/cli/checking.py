"""The command that shows how a book and its market were understood."""

import sys
import textwrap
from collections.abc import Mapping

import typer

from grid.cli.inputs import read_inputs
from grid.cli.options import Request, takes_request
from grid.cli.terminal import SOME_FAILED, console, count, printable, say
from grid.errors import PricingError

_LABEL_WIDTH = 12
_LONGEST_LIST = 24


@takes_request
def check(request: Request) -> None:
    """Show each trade as it was understood, and each smile's fit. Prices nothing."""
    inputs = read_inputs(request)

    from grid.pricing import Problem, check_job, describe
    from grid.report import print_fit

    market, out = inputs.market, console(sys.stdout)
    check_job(inputs.trades, market, inputs.settings)
    spots = ", ".join(f"{name} {_shown(market.spot(name))}" for name in market.underlyings)
    _print_entry(
        f"Market of {market.as_of}", {"spots": spots, "quotes": f"{len(market.quotes):,}"}, out.width
    )
    failures = []
    for trade in inputs.trades:
        terms = trade.to_json()
        names = sorted(terms, key=lambda name: not name.startswith("underlying"))
        given = (f"{name}={_shown(terms[name])}" for name in names if name not in ("id", "product"))
        lines = {"terms": "  ".join(given)}
        try:
            lines |= describe(Problem(terms, market, inputs.settings))
        except PricingError as error:
            lines["FAILS"] = str(error)
            failures.append(f"{trade.id} cannot be priced: {error}")
        print()
        _print_entry(f"{trade.id}: {trade.product}", lines, out.width)
    used = dict.fromkeys(name for trade in inputs.trades for name in trade.assets())
    print_fit(market, used, out)
    if failures:
        say("\n".join(failures), "Error")
    say(f"{len(inputs.trades) - len(failures):,} of {count(len(inputs.trades), 'trade')} can be priced.")
    if failures:
        raise typer.Exit(SOME_FAILED)


def _print_entry(title: str, lines: Mapping[str, str], width: int) -> None:
    print(printable(title))
    for label, text in lines.items():
        start = f"  {label} ".ljust(_LABEL_WIDTH + 2)
        folded = textwrap.wrap(
            printable(text),
            width,
            initial_indent=start,
            subsequent_indent=" " * len(start),
            break_on_hyphens=False,
        )
        for line in folded:
            print(line)


def _shown(value: object) -> str:
    if isinstance(value, list):
        parts = list(map(_shown, value))
        if len(parts) > _LONGEST_LIST:
            parts[_LONGEST_LIST - 1 : -1] = [f"({len(parts) - _LONGEST_LIST:,} more)"]
        return "|".join(parts)
    if isinstance(value, float):
        return f"{value:,.12g}" if abs(value) >= 1e5 else f"{value:.12g}"
    return str(value).lower() if value is None or isinstance(value, bool) else str(value)
