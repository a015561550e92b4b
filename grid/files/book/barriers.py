"""Columns such as Barrier, KI and Strike, whose term depends on the row's product."""

import re

from grid.core.notices import CONFIRM
from grid.files.book.booking import Booking, Entry
from grid.files.book.notionals import written_currency
from grid.files.cells.numbers import numeral
from grid.files.cells.values import Percent, items, says_nothing, spelling, words_of
from grid.files.log import CellError

_OBSERVATIONS = {
    "final": "european|final|(?:at )?(?:maturity|expiry)|terminal|eki",
    "continuous": "american|continuous(?:ly)?|intraday|aki",
    "daily": "daily(?: close)?|(?:close|closing)|eod",
    "fixings": "fixings?|discrete|periodic|bermudan",
}
_KNOCKS = {
    "up": "up|upper|u(?:a?[io])|uk[io]",
    "down": "down|lower|d(?:a?[io])|dk[io]",
    "in": "in|[udre]?ki|knockin|[ud]a?i",
    "out": "out|[udre]?ko|knockout|[ud]a?o",
}
_FILLERS = re.compile(r"\b(?:and|knock|barrier|observation|only|style)\b")
# As shares of the initial level: where a note's barriers lie, and the most that a bare share can be.
_LEAST_LIKELY, _MOST_LIKELY, _MOST_SHARE = 0.2, 1.5, 10
# Outside these, "protection" may be what is guaranteed or how far the stock may fall, and not the barrier.
_LEAST_PROTECTION, _MOST_PROTECTION = 0.45, 0.85


def read_note_level(booking: Booking, term: str, entry: Entry) -> None:
    """A note's barrier as a share of the initial level, or as a price of its one stock."""
    initial: tuple[float, ...] = booking.values.get("initial_levels") or ()
    if not booking.read(term, entry):
        return
    value = booking.values[term]
    levels = [level for level in (value if isinstance(value, tuple) else (value,)) if level]
    is_money = bool(written_currency(booking, entry))
    if not levels or not (is_money or min(levels) > _MOST_SHARE) or _is_percentage(entry):
        _doubt_protection(booking, entry, levels)
        return
    as_price = len(initial) == 1 and all(_is_likely(level / initial[0]) for level in levels)
    as_percent = not is_money and all(_is_likely(level / 100) for level in levels)
    if as_price and (not as_percent or initial[0] == 100):
        shares = (
            tuple(x and x / initial[0] for x in value) if isinstance(value, tuple) else value / initial[0]
        )
        booking.values[term] = shares
        booking.use(entry, "divided by the initial level where it is a price")
    elif as_price or not as_percent:
        remedy = "Write it as a percentage of the initial level, such as 60%."
        if as_price:
            remedy = (
                f"If it is a percentage, write {levels[0]:g}%. "
                f"If it is the stock's price, write {levels[0] / initial[0] * 100:.10g}%."
            )
        del booking.values[term]
        booking.refuse(term, entry, f"is not a share of the initial level. {remedy}")


def _is_likely(share: float) -> bool:
    return _LEAST_LIKELY <= share <= _MOST_LIKELY


def _is_percentage(entry: Entry) -> bool:
    return any(isinstance(item, Percent) or "%" in spelling(item) for item in items(entry.cell))


def _doubt_protection(booking: Booking, entry: Entry, levels: list[float]) -> None:
    is_usual = not levels or _LEAST_PROTECTION <= levels[0] <= _MOST_PROTECTION
    if entry.column.subject != "protection" or is_usual:
        return
    other = "If it is a guarantee of the whole principal, leave it empty."
    if levels[0] < _LEAST_PROTECTION:
        other = f"If it is how far the stock may fall, write {(1 - levels[0]) * 100:.10g}%."
    booking.doubt(entry, f"was taken as the capital_barrier, under which capital is lost. {other} {CONFIRM}")


def read_note_strike(booking: Booking, entry: Entry) -> None:
    """A note's "strike" is its put's, as a share, or its stocks' initial levels, as prices."""
    parts = items(entry.cell)
    try:
        strikes = tuple(booking.notation.number(part, "strike", share=True) for part in parts)
    except CellError as error:
        if not says_nothing(entry.cell):
            booking.fail("put_strike", entry, str(error))
        return
    initial = booking.values.get("initial_levels")
    if strikes == initial or not (initial or _is_percentage(entry) or "strike_date" in booking.values):
        booking.read("initial_levels", entry)
    elif len(strikes) > 1 or "put_strike" not in booking.terms:
        booking.fail(
            "put_strike",
            entry,
            f"{entry.quoted} is neither the initial levels nor one share of them. Write the strike of the "
            "note's put as one percentage under put_strike, or leave it empty if that is 100%.",
        )
    elif strikes[0] == 1 and "capital_barrier" in booking.values:
        booking.use(entry, "put_strike")  # the default
    else:
        read_note_level(booking, "put_strike", entry._replace(cell=parts[0]))


def read_tarf_barrier(booking: Booking, entry: Entry, kinds: set[str]) -> None:
    """A level on the loss side of the strike can only knock in, and one on the gain side only out."""
    if "knock_in" not in booking.terms or "out" in kinds:
        booking.read("knock_out", entry)
        return
    if "in" in kinds:
        booking.read("knock_in", entry)
        return
    written = numeral(spelling(items(entry.cell)[0]))
    strike, direction = booking.first("strike"), booking.values.get("direction")
    if not (written and strike and direction):
        booking.ignore(entry.column.heading, entry.cell)
        return
    level = min(written.values.values(), key=lambda value: abs(value - strike))
    side, term = ("gain", "knock_out") if (level > strike) == (direction == "buy") else ("loss", "knock_in")
    if level and booking.read(term, entry):
        booking.doubt(entry, f"was taken as the {term}, since it is on the strike's {side} side. {CONFIRM}")


def read_option_barrier(booking: Booking, entry: Entry, kinds: set[str]) -> None:
    """The one or two levels of a barrier or a touch, where the heading does not say upper or lower."""
    parts, subject = [part for part in items(entry.cell) if part is not None], entry.column.subject
    if says_nothing(entry.cell):
        return
    if subject in ("knock_in", "knock_out") and "knock" in booking.terms:
        booking.give("knock", entry, subject.removeprefix("knock_"))
    if len(parts) == 2:
        if booking.read("lower_barrier", entry, parts[0]) and booking.read("upper_barrier", entry, parts[1]):
            values = booking.values
            values["lower_barrier"], values["upper_barrier"] = sorted(
                (values["lower_barrier"], values["upper_barrier"])
            )
    elif len(kinds & {"up", "down"}) == 1:
        booking.read("upper_barrier" if "up" in kinds else "lower_barrier", entry, parts)
    else:
        booking.refuse(
            "barrier",
            entry,
            "does not say on which side of spot it lies. Put it under upper_barrier or lower_barrier, or add "
            "a Barrier type column with a value such as up-and-out.",
        )


def barrier_words(text: str) -> set[str] | None:
    """The kinds and the observation in text such as "down-and-in, American", if that is all that it holds."""
    rest = " ".join(_FILLERS.sub(" ", " ".join(words_of(text[:80]))).split())
    patterns = {name: re.compile(rf"\b(?:{words})\b") for name, words in (_OBSERVATIONS | _KNOCKS).items()}
    found = {name for name, pattern in patterns.items() if pattern.search(rest)}
    for pattern in patterns.values():
        rest = pattern.sub("", rest)
    return found if found and not rest.strip() else None


def read_barrier_type(booking: Booking, entry: Entry) -> set[str]:
    """Applies what a cell says of how a barrier knocks and is watched. Returns its words."""
    words = barrier_words(spelling(entry.cell))
    name, terms = entry.column.name, booking.terms
    watched = next((term for term in ("observation", "capital_observation") if term in terms), "")
    if "knock_out_observation" in terms and not re.search("ki|knockin", name):
        watched = "knock_out_observation"
    elif watched == "capital_observation" and re.search("ko|knockout", name):
        watched = ""
    if not words or not watched or (watched == "capital_observation" and words & {"up", "out"}):
        booking.ignore(entry.column.heading, entry.cell)
        return set()
    booking.use(entry, "the kind of barrier")
    for knock in words & {"in", "out"} if "knock" in terms else ():
        booking.give("knock", entry, knock)
    for observation in words & _OBSERVATIONS.keys():
        if watched != "knock_out_observation":
            booking.read(watched, entry, observation)
        elif observation == "continuous" and "in" not in words:
            booking.give(watched, entry, observation)
        elif observation == "continuous" or (
            observation == "daily" and booking.values.get("frequency") != "1D"
        ):
            booking.ignore(entry.column.heading, entry.cell)
    return words
