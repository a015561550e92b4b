"""Columns such as "Underlying 1" and "Underlying 2", joined into the lists that they stand for."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from grid.files.book.booking import Booking, Entry
from grid.files.book.headings import BY_STOCK, BookColumn
from grid.files.cells.values import Cell, says_nothing, spelling


def joined(booking: Booking, entries: list[Entry], columns: Iterable[BookColumn]) -> Iterator[Entry]:
    """One entry for each subject, whose cell is a list. The fixing dates come first."""
    groups: dict[tuple[str, str], dict[int, Entry]] = {}
    for entry in sorted(entries, key=lambda e: (e.column.subject != "fixing_dates", e.column.rank)):
        if not (entry.column.subject in BY_STOCK and says_nothing(entry.cell)):
            group = groups.setdefault((entry.column.subject, entry.column.name), {})
            if (other := group.setdefault(entry.column.number or 0, entry)) is not entry:
                booking.refuse(entry.column.subject, entry, f"has the number of {other.quoted}. Keep one.")
    stocks = next((group for (subject, _), group in groups.items() if subject == "underlying"), None)
    is_basket, columns = "underlyings" in booking.terms, list(columns)
    for (subject, name), group in groups.items():
        first = group[min(group)]
        if subject in BY_STOCK and (is_basket or subject == "underlying"):
            if stocks and (odd := stocks.keys() ^ group.keys()):
                entry = stocks.get(min(odd)) or group[min(odd)]
                booking.refuse(
                    subject, entry, f"has no {subject if min(odd) in stocks else 'underlying'} beside it."
                )
                continue
            cells: Cell = [group[number].cell for number in sorted(group)]
        else:
            numbers = [c.number for c in columns if c.name == name and c.number is not None]
            cells = _by_fixing(booking, group, numbers)
        heading = f"{spelling(first.column.heading)} and on" if len(group) > 1 else first.column.heading
        joins = tuple(entry.column.heading for entry in group.values())
        yield Entry(replace(first.column, heading=heading, number=None, joins=joins), cells)


def _by_fixing(booking: Booking, group: Mapping[int, Entry], numbers: list[int]) -> Cell:
    """An empty place is a fixing with no such level, as far as the schedule and the columns both go."""
    start = min(*numbers, 1)
    count = booking.values.get("fixing_count") or len(booking.values.get("fixing_dates") or ())
    subject = group[min(group)].column.subject
    if list(group) == [start] and subject in ("strike", "notional", "leverage", "barrier"):
        return group[start].cell
    end = max(group)
    if subject not in ("fixing_dates", "barrier"):
        end = max(end, min(max(numbers), start + count - 1))
    return [group[number].cell if number in group else None for number in range(start, end + 1)]
