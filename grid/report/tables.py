"""Tables of text, which the terminal, a notebook and the report each lay out in their own way."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from grid.core.digits import supported
from grid.core.measures import Factor, Measure
from grid.core.notices import NoticeKind
from grid.core.results import Row
from grid.core.shifts import TENORS
from grid.report.data.job import JobResults, factor_label

Amount = tuple[str, str]  # a value and its error
Digits = Callable[[float, float | None], Amount]


@dataclass(frozen=True)
class Table:
    """Columns by heading: labels on the left, then amounts."""

    labels: dict[str, list[str]]
    amounts: dict[str, list[Amount]]
    title: str = ""


@dataclass(frozen=True)
class Section:
    title: str
    tables: Sequence[Table] = ()
    notes: Sequence[str] = ()
    kind: NoticeKind | None = None  # of the notices that it lists, if that is what it does


def amount(job: JobResults, row: Row | None, digits: Digits = supported) -> Amount:
    """A row in desk units. An absent row is blank, and one with no value says so."""
    if row is None:
        return "", ""
    if row.value is None:
        return "failed", ""
    if not job.measures[row.measure].is_money:
        return supported(*job.in_desk_units(row), last_place=-3)
    return digits(*job.in_desk_units(row))


def expected_count(chances: Row | None) -> Amount:
    """A sum of chances, as a number of trades."""
    return ("", "") if chances is None else supported(chances.value or 0.0, chances.error, last_place=-2)


def measure_tables(
    job: JobResults, rows: Sequence[Row], owner: str, digits: Digits = supported
) -> list[Table]:
    """Tables of rows in desk units. `owner` heads the first column, which shows each row's `trade`."""
    parts = [rows]
    if len({row.spot for row in rows} - {None}) > 1:
        parts = [[row for row in rows if (row.spot is None) == unmoved] for unmoved in (False, True)]
    tables = []
    for part in parts:
        for measures in _groups(job):
            names = {measure.name for measure in measures}
            if chosen := [row for row in part if row.measure in names]:
                tables.append(_table(job, chosen, measures, owner, digits))
    return tables


def _groups(job: JobResults) -> list[list[Measure]]:
    """The measures of each table. Those that name an underlying come first, and those by tenor last."""
    groups: dict[str, list[Measure]] = {}
    for measure in job.measures.values():
        groups.setdefault(measure.group, []).append(measure)

    def place(measures: list[Measure]) -> tuple[bool, bool]:
        named = any(measure.factor in (Factor.UNDERLYING, Factor.TWO_NAMES) for measure in measures)
        return measures[0].bucket == "tenor", not named

    return sorted(groups.values(), key=place)


def line_count(rows: Iterable[Row]) -> int:
    """About how long the longest of the rows' tables is."""
    lines = {(row.trade, row.book, row.currency, row.spot, row.factor) for row in rows}
    return max(sum(bool(line[-1]) for line in lines), sum(not line[-1] for line in lines))


def _table(job: JobResults, rows: list[Row], measures: list[Measure], owner: str, digits: Digits) -> Table:
    """A line for each factor of each trade and spot. Price and theta have none, and join the first.

    In a total over several factors they stand alone, or they would read as that first factor's share.
    """
    factor_heading = next(filter(None, (m.factor.value or m.bucket for m in measures)), "factor")
    by_tenor = measures[0].bucket == "tenor"
    columns = {tenor: tenor for tenor in TENORS} if by_tenor else {m.name: m.desk_unit for m in measures}
    blocks: dict[tuple[str, str, str], dict[float | None, dict[str, dict[str, Row]]]] = {}
    for row in rows:
        factors = blocks.setdefault((row.trade, row.book, row.currency), {}).setdefault(row.spot, {})
        line, column = (row.factor, row.bucket) if by_tenor else (factor_label(row), row.measure)
        factors.setdefault(line, {})[column] = row
    lines: list[tuple[tuple[str, ...], dict[str, Row]]] = []
    for (name, _, currency), spots in blocks.items():
        names = name, currency
        several = len({factor for factors in spots.values() for factor in factors} - {""}) > 1
        for spot, factors in spots.items():
            shared, where = factors.pop("", {}), "" if spot is None else f"{spot:.7g}"
            if factor_heading == "date":
                factors = dict(sorted(factors.items()))
            if shared and several and owner == "book":
                factors = {"": {}, **factors}
            for factor, cells in (factors or {"": {}}).items():
                lines.append(((*names, where, factor), shared | cells))
                shared, where, names = {}, "", ("", "")
    texts = zip(*(labels for labels, _ in lines), strict=True)
    named = zip((owner, "ccy", "spot", factor_heading), texts, strict=True)
    labels = {heading: list(text) for heading, text in named if any(text)}
    ladder = job.settings.ladder
    if "spot" in labels and ladder and set(labels.get(factor_heading, ())) <= {ladder.name}:
        # The ladder's underlying can head its spots, which saves a column.
        labels.pop(factor_heading, None)
        labels[f"{ladder.name} spot"] = labels.pop("spot")
    amounts = {
        heading: [amount(job, cells.get(column), digits) for _, cells in lines]
        for column, heading in columns.items()
        if any(column in cells for _, cells in lines)
    }
    return Table(labels, amounts, f"{measures[0].desk_unit}, by tenor" if by_tenor else "")
