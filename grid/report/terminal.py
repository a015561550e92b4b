"""Tables for a terminal. A number is never cropped: columns that do not fit move to another table."""

from collections.abc import Iterable, Iterator

from rich import box
from rich.cells import chop_cells
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from grid.core.errors import PricingError
from grid.core.notices import NoticeKind
from grid.core.wording import printable
from grid.market import Market
from grid.report.data.job import JobResults
from grid.report.data.totals import Totals
from grid.report.smiles import fit_sections
from grid.report.summary import headline, sections
from grid.report.tables import Section, Table

_GAP = 2
_WIDEST_LABEL = 28  # a longer one folds
_TITLE_COLOURS = {
    NoticeKind.OBSERVING: "cyan",
    NoticeKind.QUESTIONED: "yellow",
    NoticeKind.WARNING: "yellow",
    NoticeKind.FAILED: "red",
}


def print_results(results: JobResults, console: Console, currency: str | None = None) -> None:
    """Print a job's measures in desk units, with totals, doubts, warnings and failures."""
    totals = Totals(results, currency)
    console.print(_literal(headline(results)))
    for section in sections(totals):
        _print_section(section, console)


def print_fit(market: Market, names: Iterable[str], console: Console) -> None:
    """Print each underlying's smile fit by expiry, and the quotes that had to move."""
    for name in names:
        try:
            found = fit_sections(market, name)
        except PricingError as error:
            found = [Section(f"{name}: no smile", notes=[str(error)])]
        for section in found:
            _print_section(section, console)


def _print_section(section: Section, console: Console) -> None:
    console.print()
    colour = _TITLE_COLOURS.get(section.kind, "") if section.kind else ""
    console.print(_literal(section.title, f"bold {colour}"))
    for index, table in enumerate(section.tables):
        for part, fitted in enumerate(_fitted(table, console.width)):
            if index or part:
                console.print()
            if table.title and not part:
                console.print(_literal(table.title, "italic"))
            console.print(fitted)
    for note in section.notes:
        console.print(_literal(note, "dim" if section.tables else ""))


def _literal(text: str, style: str = "") -> Text:
    """Users' text, with no markup read from it and no control character sent to the terminal."""
    return Text(printable(text), style)


def _fitted(table: Table, width: int) -> Iterator[RichTable]:
    labels = {heading: [_literal(cell) for cell in cells] for heading, cells in table.labels.items()}
    room = width - sum(min(_width(*column), _WIDEST_LABEL) + _GAP for column in labels.items()) + _GAP
    amounts: dict[str, list[Text]] = {}
    for heading, cells in table.amounts.items():
        wider = amounts | {heading: _aligned(cells)}
        if amounts and sum(_width(*column) + _GAP for column in wider.items()) > room:
            yield _rich_table(labels, amounts)
            wider = {heading: wider[heading]}
        amounts = wider
    yield _rich_table(labels, amounts)


def _width(heading: str, cells: list[Text]) -> int:
    """A long heading, such as a book's name, folds like a label."""
    return max([min(_literal(heading).cell_len, _WIDEST_LABEL), *(cell.cell_len for cell in cells)])


def _aligned(cells: list[tuple[str, str]]) -> list[Text]:
    """Pad the errors, so that the ± signs of a right-aligned column line up."""
    width = max((len(error) for _, error in cells), default=0)
    if not width:
        return [Text(value) for value, _ in cells]
    values = max(len(value) for value, _ in cells)
    return [
        Text.assemble(value.rjust(values), (f" ± {error:<{width}}" if error else " " * (width + 3), "dim"))
        for value, error in cells
    ]


def _rich_table(labels: dict[str, list[Text]], amounts: dict[str, list[Text]]) -> RichTable:
    table = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 0, 0, _GAP - 1))
    for heading in labels:
        table.add_column(_literal(heading), overflow="fold", max_width=_WIDEST_LABEL)
    columns = list(labels.values())
    for heading, cells in amounts.items():
        # Rich drops trailing spaces when it justifies to the right, so these are padded here.
        width = _width(heading, cells)
        centred = _literal(heading)
        if centred.cell_len > width:
            centred = Text("\n".join(chop_cells(centred.plain, width)))
        else:
            centred.align("center", width)
        table.add_column(centred, width=width, no_wrap=True, overflow="ellipsis")
        columns.append([Text(" " * (width - cell.cell_len)) + cell for cell in cells])
    for line in zip(*columns, strict=True):
        table.add_row(*line)
    return table
