"""The commands gathered, and errors turned into messages and exit statuses."""

import codecs
import io
import logging
import sys
from typing import Annotated

import typer

from grid.cli import checking, explain, jobs, pricing, removal, status
from grid.cli.terminal import NOTHING_RAN, LogPrinter, say
from grid.core.errors import ChebgridError
from grid.core.version import __version__

app = typer.Typer(
    name="chebgrid",
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,  # Rich would double the time that --help takes.
    context_settings={"help_option_names": ["--help", "-h"], "max_content_width": 100},
    epilog="Start with: chebgrid run BOOK --market FILE",
)
for _command in (pricing.run, checking.check, pricing.submit):
    # What a shell makes of `--market *.csv` arrives as extra arguments.
    app.command(context_settings={"allow_extra_args": True})(_command)
for _command in (
    status.status,
    jobs.results,
    jobs.report,
    explain.explain,
    jobs.cancel,
    jobs.retry,
    removal.delete,
    removal.prune,
):
    app.command()(_command)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"chebgrid {__version__}")
        raise typer.Exit


@app.callback()
def _main(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit."),
    ] = False,
) -> None:
    """Chebyshev Greeks for TARFs and autocallables, on a compute grid."""


def _spell_out(error: UnicodeError) -> tuple[str | bytes, int]:
    if isinstance(error, UnicodeEncodeError) and error.object[error.start] == "±":
        return "+/-", error.start + 1
    return codecs.backslashreplace_errors(error)


def run_app() -> None:
    """Run the command in sys.argv, and exit with its status."""
    codecs.register_error("chebgrid", _spell_out)
    # A scheduler may start a command with a stream closed.
    sys.stdout, sys.stderr = sys.stdout or io.StringIO(), sys.stderr or io.StringIO()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A terminal that cannot show a character must not cost a run its results.
            stream.reconfigure(errors="chebgrid")
    printer, logger = LogPrinter(), logging.getLogger("chebgrid")
    logger.addHandler(printer)
    try:
        app(prog_name="chebgrid")
    except (ChebgridError, OSError) as error:
        say(str(error), "Error")
        sys.exit(NOTHING_RAN)
    finally:
        logger.removeHandler(printer)
