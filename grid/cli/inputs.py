"""Reading all that a command was given before any work starts."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from grid.cli.options import Request
from grid.cli.terminal import say
from grid.core.errors import InputError

if TYPE_CHECKING:
    from grid.core.settings import Settings
    from grid.market import Market
    from grid.products import Trade


@dataclass(frozen=True)
class Inputs:
    trades: list[Trade]
    market: Market
    settings: Settings
    # By the place of each table, what each of its headings was taken for.
    columns: dict[str, dict[str, str]]


def read_inputs(request: Request, output: Path | None = None) -> Inputs:
    """One InputError holds the mistakes of the options, the book, the markets and the output's name."""
    from grid.files import InputWarning
    from grid.files.book.reader import read_portfolio_into
    from grid.files.log import ReadingLog
    from grid.files.market.reader import read_market_into
    from grid.files.options import read_settings

    errors: list[str] = []
    columns: dict[str, dict[str, str]] = {}

    def attempt(read: Callable[[], object]) -> Any:
        try:
            return read()
        except InputError as error:
            errors.append(str(error))

    def read_files(read_into: Callable[[Any, ReadingLog], object], sources: object) -> object:
        found = read_into(sources, log := ReadingLog())
        log.finish()
        columns.update(log.tables)
        return found

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        trades = attempt(lambda: read_files(read_portfolio_into, request.book))
        market = attempt(lambda: read_files(read_market_into, request.markets))
        # Some options need the market, but their mistakes are shown first, as they were typed.
        of_files = len(errors)
        settings = attempt(lambda: read_settings(request.options, market))
        errors[:] = errors[of_files:] + errors[:of_files]
    for warning in caught:
        say(str(warning.message), "Warning")
    if output:
        attempt(lambda: _check_output(output, [request.book, *request.markets]))
    if errors:
        raise InputError("\n".join(dict.fromkeys(errors)))
    return Inputs(trades, market, settings, columns)


def _check_output(output: Path, inputs: list[Path]) -> None:
    from grid.report import check_output

    check_output(output)
    if output.exists() and any(path.exists() and output.samefile(path) for path in inputs):
        raise InputError(f"--output {output} would overwrite one of the inputs. Choose another name.")
