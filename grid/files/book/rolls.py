"""Columns that say how a schedule's dates roll: the end-of-month rule is read, and the others are checked."""

import re
from functools import lru_cache

from grid.core.notices import CONFIRM
from grid.files.book.booking import IGNORED, IGNORED_AND_QUESTIONED, Booking, Entry
from grid.files.book.headings import BookColumn
from grid.files.book.ignored import is_a_record
from grid.files.cells.values import Cell, Flaw, items, key, says_nothing, spelling, words_of
from grid.files.cells.words import read_truth
from grid.files.log import CellError
from grid.market.calendars import Calendar
from grid.products import ScheduledTrade, Trade
from grid.products.subclasses import inherits

# These three match text with no spaces or punctuation.
_MONTH_END = re.compile("eom|end(of)?(the)?month|monthend|endtoend|last(business|bus|working)day(ofmonth)?")
_MONTH_END_HEADING = re.compile(
    rf"(schedule)?(is|use|apply|roll(on|to)?|fixing)?({_MONTH_END.pattern})"
    "(rule|roll|flag|ind(icator)?|conv(ention)?|adj(ust(ment)?)?|fixings?)*(yn|yesno|truefalse)?"
)
_MODIFIED_FOLLOWING = re.compile("mf|mod(ified)?fol(l|low|lowing)?(businessday)?")
_ROLL_HEADING = re.compile(
    r"\b(roll(s|ing)?|bdc|bdr|stubs?|imm|holidays?|calendars?|weekday|day of (the )?(month|week)"
    r"|(business|bus|biz|working) days?|(business|financial) cent(er|re)s?|(broken|odd) period"
    r"|(dates?|day|schedule|fixing|weekend) (rule|generation|conv|convention|adj|adjust|adjustment))\b"
    r"|^(convention|adjust|adjusted|adjustment)$"
)
_SAYS_NOTHING_MORE = ("", "no", "n", "false", "0", "nostub", "regular", "standard", "forward", "forwards")
_UNADJUSTED = ("unadjusted", "noadjustment", "noadjust", "actual")


def read_end_of_month(booking: Booking) -> None:
    """Reads a yes or a no under a heading such as EOM, or an EOM under one such as Roll."""
    if not inherits(booking.product, "end_of_month"):
        return
    for heading, cell in list(booking.extras.items()):
        entry, says_month_end = Entry(BookColumn(heading), cell), _MONTH_END.search(key(spelling(cell)))
        if _heads_month_end(spelling(heading)) and (wanted := _truth(cell)) is not None:
            del booking.extras[heading]
        elif _heads_roll(spelling(heading)) and says_month_end and _is_as_rolled(cell):
            wanted = True
            del booking.extras[heading]
        else:
            continue
        if booking.values.get("end_of_month", wanted) == wanted:
            booking.give("end_of_month", entry, wanted)
        else:
            booking.pass_over("end_of_month", entry)


def doubt_rolls(booking: Booking, trade: Trade) -> None:
    """Questions the columns that could change a generated schedule, unless they say what is done anyway."""
    if not (isinstance(trade, ScheduledTrade) and trade.first_fixing):
        # With no schedule to generate, the rule has nothing to change.
        for heading in [h for h in booking.extras if booking.is_built_in and _heads_month_end(spelling(h))]:
            booking.use(Entry(BookColumn(heading), booking.extras.pop(heading)), IGNORED)
        return
    for heading, cell in list(booking.extras.items()):
        if not _heads_roll(spelling(heading)) or _is_only_a_record(heading, cell):
            continue
        entry = Entry(BookColumn(heading), booking.extras.pop(heading))
        if says_nothing(cell) or _describes(trade, cell):
            booking.use(entry, "checked against the schedule")
            continue
        booking.use(entry, IGNORED_AND_QUESTIONED)
        rolled = "roll modified following" if trade.calendar else "do not roll, since there is no calendar"
        booking.doubt(
            entry,
            f"was ignored, and might change the schedule. The fixings are every {trade.frequency} from "
            f"{trade.first_fixing}, and {rolled}. If the term sheet differs, give a calendar or "
            f"end_of_month, or list fixing_dates. {CONFIRM}",
        )


@lru_cache(maxsize=4096)
def _heads_month_end(heading: str) -> bool:
    return bool(_MONTH_END_HEADING.fullmatch(key(heading[:200])))


@lru_cache(maxsize=4096)
def _heads_roll(heading: str) -> bool:
    has_the_words = _ROLL_HEADING.search(" ".join(words_of(heading[:200])))
    return _heads_month_end(heading) or bool(has_the_words and not is_a_record(heading))


def _truth(cell: Cell) -> bool | None:
    try:
        return read_truth(cell)
    except CellError:
        return None


def _is_only_a_record(heading: Cell, cell: Cell) -> bool:
    """Whether it is the date of a report under "Month end", or a count under "Business days left"."""
    if isinstance(cell, Flaw):
        return False
    if _heads_month_end(spelling(heading)):
        return any(map(str.isdigit, spelling(cell)))
    return "days" in words_of(spelling(heading)) and spelling(cell).isdigit()


def _rest(cell: Cell) -> str:
    """What a cell says besides the end of the month."""
    return _MONTH_END.sub("", key(spelling(cell)))


def _is_as_rolled(cell: Cell) -> bool:
    return not _rest(cell) or bool(_MODIFIED_FOLLOWING.fullmatch(_rest(cell)))


def _describes(trade: ScheduledTrade, cell: Cell) -> bool:
    """Whether a cell says only what the trade's schedule does."""
    assert trade.first_fixing
    said = key(spelling(cell))
    if _MODIFIED_FOLLOWING.fullmatch(said):
        return all(map(Calendar(trade.calendar).is_open, trade.dates))
    if said in _UNADJUSTED:
        return not trade.calendar
    if {key(spelling(item)) for item in items(cell)} == set(map(key, trade.calendar)):
        return True
    own_day = (str(trade.first_fixing.day), key(str(trade.first_fixing)))
    return said in _SAYS_NOTHING_MORE or said in own_day
