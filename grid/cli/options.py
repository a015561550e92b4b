"""The arguments and options that several commands share."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from grid.core.errors import InputError
from grid.core.measures import GREEKS_IN_ALL, GREEKS_ON_REQUEST
from grid.core.methods import Method

Concurrency = Annotated[
    int | None,
    typer.Option(
        min=1, metavar="N", show_default=False, help="Worker processes. Default: one for each core."
    ),
]
InProcess = Annotated[
    bool, typer.Option("--in-process", help="Price with no broker or workers. The numbers are the same.")
]
JobId = Annotated[
    str,
    typer.Argument(metavar="JOB", help="A job's id, the start of one, a name (its newest job), or latest."),
]
JobName = Annotated[
    str | None, typer.Option(metavar="TEXT", help="The job's name. Default: the book's file name.")
]
Priority = Annotated[
    str,
    typer.Option(
        metavar="LEVEL",
        help="high, normal or low. Free slots go to the higher job first.",
        autocompletion=lambda: ["high", "normal", "low"],
    ),
]
Currency = Annotated[
    str | None, typer.Option(metavar="CCY", help="Give totals in this one currency, at the job's spots.")
]
Output = Annotated[
    Path | None,
    typer.Option(
        "--output",
        "-o",
        metavar="FILE",
        help="Also write the results: .csv, .json, .xlsx, .parquet or .html.",
    ),
]


def _setting(metavar: str, explanation: str, choices: str = "", kind: Any = str | None) -> Any:
    """Settings stay text here: Settings checks them, in the same words for scripts and commands."""

    def complete(incomplete: str) -> list[str]:
        before, comma, last = incomplete.rpartition(",")
        return [before + comma + choice for choice in choices.split() if choice.startswith(last)]

    option = typer.Option(metavar=metavar, help=explanation, autocompletion=complete)
    return Annotated[kind, option]


def _in_words(names: Sequence[str]) -> str:
    return f"{', '.join(names[:-1])} and {names[-1]}"


_SETTINGS = {
    "greeks": _setting(
        "LIST",
        f"Any of {_in_words(['price', *GREEKS_IN_ALL])}, with commas between, or all for these. "
        f"Also {_in_words(GREEKS_ON_REQUEST)}. Default: delta,gamma.",
        " ".join(("price", *GREEKS_IN_ALL, "all", *GREEKS_ON_REQUEST)),
        list[str] | None,
    ),
    "method": _setting(
        "NAME",
        "auto (the default: most accurate), paper (as published), or fd3 or fd7 (central differences).",
        " ".join(Method),
    ),
    "paths": _setting("N", "Paths for each node. Default: what each trade needs, from a pilot."),
    "tolerance": _setting("T", "Instead of --paths: work until each Greek's error is under T of its size."),
    "seed": _setting("N", "The seed. Default: 1, so that runs repeat."),
    "nodes": _setting("N", "The number of Chebyshev nodes, odd or even."),
    "width": _setting("W", "The nodes' half-width as a share of spot, or MIN:MAX to bound it."),
    "bump": _setting("SHARE", "The step of fd3 and fd7 as a share of spot. Default: 0.01."),
    "steps_per_year": _setting("N", "The least number of time steps under local vol and SLV."),
    "model": _setting("NAME", "black, local_vol or slv, for trades that name none.", "black local_vol slv"),
    "sticky": _setting(
        "RULE",
        "What stays fixed as spot moves: strike, delta or local_vol. Default: the quotes as given.",
        "strike delta local_vol",
    ),
    "ladder": _setting(
        "SPEC",
        "NAME=LOW:HIGH:COUNT gives results at COUNT evenly spaced spots of NAME, ends included. "
        "The ends are spots, or moves from spot: SPX=-20%:20%:21.",
        kind=list[str] | None,
    ),
    "scenarios": _setting(
        "FILE",
        "A table of scenario, kind, name and shift. Each trade gets its P&L in each scenario.",
        kind=list[Path] | None,
    ),
    "cashflows": Annotated[
        bool | None,
        typer.Option(
            "--cashflows",
            help="Also give expected payments, the chance of ending at each fixing, and the expected life.",
        ),
    ],
    "currency": Currency,
}
# Given twice, these would otherwise keep the last and drop the first in silence.
_ONCE = {
    "ladder": "--ladder moves one underlying: give it once, and run again for another.",
    "scenarios": "--scenarios takes one file: put all the scenarios in it.",
}
_FILES = {
    "context": typer.Context,
    "book": Annotated[Path, typer.Argument(metavar="BOOK", help="The trades: CSV, xlsx, YAML or JSON.")],
    "market": Annotated[
        list[Path], typer.Option("--market", "-m", metavar="FILE", help="Market quotes. Several files merge.")
    ],
}


@dataclass(frozen=True)
class Request:
    """What to price, and how, as typed."""

    book: Path
    markets: list[Path]
    options: dict[str, Any]


def takes_request(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the book, the markets and the method's options, as one Request in its first argument."""

    @wraps(command)
    def gathered(context: typer.Context, book: Path, market: list[Path], **given: Any) -> None:
        options = {name: given.pop(name) for name in _SETTINGS}
        options["greeks"] = ",".join(options["greeks"]) if options["greeks"] else None
        for name, refusal in _ONCE.items():
            options[name], *others = options[name] or [None]
            if others:
                raise InputError(refusal)
        command(Request(book, [*market, *map(Path, context.args)], options), **given)

    keyword = inspect.Parameter.KEYWORD_ONLY
    parameters = [
        *(inspect.Parameter(name, keyword, annotation=kind) for name, kind in _FILES.items()),
        *(own.replace(kind=keyword) for own in list(inspect.signature(command).parameters.values())[1:]),
        *(
            inspect.Parameter(name, keyword, annotation=kind, default=None)
            for name, kind in _SETTINGS.items()
        ),
    ]
    gathered.__dict__["__signature__"] = inspect.Signature(parameters)
    gathered.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return gathered
