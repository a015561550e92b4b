"""Which way round a trade is: long or short, a TARF's direction, and a call or a put."""

import re

from grid.core.notices import CONFIRM
from grid.files.book.booking import Booking, Entry, is_plugins_own
from grid.files.book.sides import Side, read_side
from grid.files.cells.values import normalised, read_text, says_nothing, shown, spelling
from grid.files.cells.words import read_truth
from grid.files.log import CellError

_POSITION = "long or short"
_OPTION_ON_CURRENCY = re.compile(r"([a-z]{3}) (call|put)(?:\W+[a-z]{3} (?!\2)(?:call|put))?")


def read_sides(booking: Booking, entries: list[Entry]) -> None:
    """Buy or sell is the direction of a product that has one. Any other side signs the notional."""
    held: list[tuple[Entry, int]] = []
    for entry in entries:
        if not (side := _side(booking, entry)):
            continue
        if side.of_client or entry.column.subject == "client_side":
            booking.doubt(
                entry,
                "is a client's side, and was taken as this book's own. If the book is the other party's, "
                f"write its own side, with no mention of the client. {CONFIRM}",
            )
        is_direction = side.is_dealing and entry.column.subject in ("direction", "client_side", "product")
        if is_direction and _needs_direction(booking):
            _give_direction(booking, entry, side)
        elif side.currency:
            booking.refuse("direction", entry, "names a currency, but is a position. Write long or short.")
        else:
            if is_direction and side.sign < 0 and booking.values.get("direction") == "sell":
                booking.doubt(
                    entry,
                    "was taken as a short position in a trade whose direction is also sell. If it only "
                    "repeats the direction, remove it. If the position is short, write short.",
                )
            booking.use(entry, _POSITION)
            held.append((entry, side.sign))
    if held and _needs_direction(booking):
        booking.refuse(
            "direction",
            held[0][0],
            "says who holds the trade, but not which way it deals. Add a Direction column with buy or sell: "
            "a buyer gains when the fixing is over the strike.",
        )
    elif held:
        _sign_notional(booking, held)


def _side(booking: Booking, entry: Entry) -> Side | None:
    subject, cell = entry.column.subject, entry.cell
    try:
        if subject in ("is_long", "is_short"):
            return Side(1 if read_truth(cell) == (subject == "is_long") else -1, is_dealing=False)
        text = read_text(cell)
        if text == "-" and entry.column.name != "sign":
            raise CellError("'-' may mean short, or nothing. Write long or short.")
        if side := read_side(text):
            return side
        if says_nothing(cell):
            return None
        if entry.column.name == "position" and any(map(str.isdigit, text)):
            booking.read("notional", entry)
            return None
        raise CellError(f"{shown(text)} is not a side. Write buy or sell, or long or short.")
    except CellError as error:
        if entry.column.is_vague and (entry.column.name != "side" or "direction" in booking.values):
            booking.ignore(entry.column.heading, cell)
        else:
            booking.errors.append(("direction", str(error)))
        return None


def _needs_direction(booking: Booking) -> bool:
    if "direction" not in booking.terms or is_plugins_own(booking.product, "direction"):
        return False
    # A pivot or bands say for themselves where the gains lie.
    return booking.values.keys().isdisjoint(("direction", "pivot", "band_slopes"))


def _give_direction(booking: Booking, entry: Entry, side: Side) -> None:
    first, second = booking.pair or ("", "")
    if side.currency and side.currency not in (first, second):
        booking.refuse("direction", entry, "names a currency that is not in the pair. Write buy or sell.")
    else:
        sign = -side.sign if side.currency and side.currency == second else side.sign
        booking.give("direction", entry, "buy" if sign > 0 else "sell")


def _sign_notional(booking: Booking, held: list[tuple[Entry, int]]) -> None:
    (entry, sign), notional = held[0], booking.values.get("notional")
    booking.is_sold = sign < 0
    if other := next((other for other, its_sign in held if its_sign != sign), None):
        booking.refuse("direction", entry, f"contradicts {other.quoted}. Keep one of them.")
    elif not isinstance(notional, float | tuple):
        return
    elif (booking.first("notional") or 0) >= 0:
        signed = tuple(sign * n for n in notional) if isinstance(notional, tuple) else sign * notional
        booking.values["notional"] = signed
    elif sign > 0:
        # A short with a negative notional only says the same thing twice, as many systems do.
        booking.refuse(
            "notional",
            entry,
            "is long, but the notional is negative. Make the notional positive, or the side short.",
        )


def read_option_type(booking: Booking, entry: Entry) -> None:
    """A "USD call" on EURUSD is a put."""
    match = _OPTION_ON_CURRENCY.fullmatch(normalised(spelling(entry.cell)).lower())
    if match and (pair := booking.pair) and match[1].upper() in pair:
        is_call = (match[2] == "call") == (match[1].upper() == pair.first)
        booking.give("option_type", entry, "call" if is_call else "put")
    else:
        booking.read("option_type", entry)
