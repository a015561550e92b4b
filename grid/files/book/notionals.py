"""Notionals and their leverage, in the currencies that their headings and cells name."""

import re
from collections.abc import Sequence
from functools import lru_cache

from grid.core.currency_signs import currencies_of
from grid.core.minor_units import currency_code
from grid.core.names import first_currency
from grid.core.notices import CONFIRM
from grid.files.book.booking import IGNORED, Booking, Entry
from grid.files.cells.numbers import bare_numeral, currency_of
from grid.files.cells.values import Cell, items, key, says_nothing, spelling
from grid.files.cells.words import names_pair, read_name
from grid.files.log import CellError

_SCALE = re.compile(r"\bin (?:[A-Z]{3} ?|\W)?(?:thousands|millions|'?000s?|mm|mn|mio|m|k)\b", re.IGNORECASE)


def written_currency(booking: Booking, entry: Entry) -> str:
    """The sign or code in a cell, or else in its heading."""
    sign = currency_of(entry.cell) or entry.column.currency
    if sign in ("first", "second"):
        return getattr(booking.pair, sign) if booking.pair else ""
    return sign


def one_currency(booking: Booking, entries: list[Entry]) -> list[Entry]:
    """The entries, with one left of notionals such as "Notional (EUR)" and "Notional (USD)".

    The one that counts is in the pair's first currency, or else in the trade's. The others are conversions.
    """
    notionals = [entry for entry in entries if entry.column.subject == "notional"]
    if len(notionals) < 2 or not all(entry.column.currency for entry in notionals):
        return entries
    cells = {entry.column.subject: spelling(entry.cell) for entry in reversed(entries)}
    name = cells.get("underlying", "")
    own = first_currency(read_name(name)) if name and names_pair(name) else cells.get("currency", "").upper()
    kept = next(
        (e for e in notionals if e.column.currency == "first" or own in currencies_of(e.column.currency)),
        None,
    )
    if not kept:
        kept = notionals[0]
        booking.doubt(
            kept, f"was taken as the notional, and not {notionals[1].quoted}. Keep the one that is."
        )
    others = [entry for entry in notionals if entry is not kept]
    for entry in others:
        booking.use(entry, IGNORED)
    return [entry for entry in entries if entry not in others]


def doubt_scale(booking: Booking, titles: Sequence[str]) -> None:
    """Questions a bare notional under a title such as "Amounts in USD millions"."""
    entry = booking.sources.get("notional")
    scale = next(filter(None, map(_scale_in, titles)), "")
    if entry and scale and bare_numeral(items(entry.cell)[0]):
        booking.doubt(
            entry,
            f"was taken as it stands, though a title says {scale!r}. If that applies to it, put the unit "
            f"in the heading, as in Notional (m) or Notional (k). {CONFIRM}",
        )


@lru_cache(maxsize=64)
def _scale_in(title: str) -> str:
    match = _SCALE.search(title[:300])
    return match[0] if match else ""


def settle_notional(booking: Booking, stated: Entry | None) -> None:
    """Applies the notional's currency. `stated` is the row's notional_currency, if it has one."""
    if not (entry := booking.sources.get("notional")):
        return
    sign = written_currency(booking, entry)
    if stated and not says_nothing(stated.cell):
        code = currency_code(spelling(stated.cell))
        code = code if currencies_of(code) else key(code).upper()
        booking.use(stated, "the notional's currency")
        if sign and set(currencies_of(sign)).isdisjoint(currencies_of(code)):
            booking.doubt(
                entry, f"is in {sign}, but {stated.quoted} was followed. Make the two agree, or drop one."
            )
        is_term = "notional_currency" in booking.terms and (booking.pair or not booking.is_built_in)
        if is_term and len(currencies_of(code)) < 2:
            booking.read("notional_currency", stated, next(iter(currencies_of(code)), None))
            return
        sign = code
    if not sign:
        return
    meant = currencies_of(sign) or (sign,)
    if getattr(booking.product, "cash_payments", False):
        _settle_cash(booking, entry, sign, meant)
    elif booking.pair:
        _settle_in_pair(booking, entry, sign, meant)
    elif booking.is_built_in:
        booking.values["notional_sign"] = sign


def _settle_cash(booking: Booking, entry: Entry, sign: str, meant: tuple[str, ...]) -> None:
    """The notional of a note or a digital is an amount of the currency that it pays."""
    if paid := booking.values.get("currency"):
        if paid not in meant:
            booking.doubt(
                entry,
                f"is in {sign}, but the trade pays in {paid}, and it was taken as an amount of {paid}. "
                f"Write the amount in {paid}, with {paid} after it, or correct the currency.",
            )
    elif booking.pair:
        if (code := currency_in_pair(booking, "notional", entry, sign, meant)) == booking.pair.first:
            booking.give("currency", entry, code)
    elif len(meant) == 1:
        booking.give("currency", entry, meant[0])
    else:
        booking.values["notional_sign"] = sign


def currency_in_pair(
    booking: Booking, term: str, entry: Entry, sign: str, meant: tuple[str, ...]
) -> str | None:
    pair = booking.pair or ()
    found = [code for code in meant if code in pair]
    if len(found) == 1 or "USD" in found:
        return found[0]
    cause = "could be either currency" if found else "is neither currency"
    booking.refuse(
        term,
        entry,
        f"is in {sign}, which {cause} of {''.join(pair)}. Write the amount in {' or '.join(pair)}, "
        "with that code after it.",
    )
    return None


def _settle_in_pair(booking: Booking, entry: Entry, sign: str, meant: tuple[str, ...]) -> None:
    first, second = booking.pair or ("", "")
    if currency_in_pair(booking, "notional", entry, sign, meant) != second:
        return
    notional, strike = booking.values["notional"], booking.values.get("strike")
    if "notional_currency" in booking.terms:
        booking.give("notional_currency", entry, second)
    elif booking.is_built_in and isinstance(strike, float) and strike > 0:
        listed = isinstance(notional, tuple)
        booking.values["notional"] = tuple(n / strike for n in notional) if listed else notional / strike
        booking.use(entry, "divided by the strike where it is in a pair's second currency")
    else:
        booking.doubt(
            entry,
            f"is in {second}, but a {booking.name} takes its notional as it stands. If it should be in "
            f"{first}, write that amount, with {first} after it. {CONFIRM}",
        )


def read_leveraged_notional(booking: Booking, entry: Entry) -> None:
    notional = booking.values.get("notional")
    source = booking.sources.get("notional")
    alike = source and written_currency(booking, source) == written_currency(booking, entry)
    if "leverage" not in booking.terms or not (isinstance(notional, float) and notional and alike):
        booking.ignore(entry.column.heading, entry.cell)
        return
    try:
        booking.give("leverage", entry, abs(booking.notation.number(entry.cell, "notional") / notional))
    except CellError as error:
        booking.fail("leverage", entry, str(error))


def read_leverage(booking: Booking, entry: Entry) -> None:
    """Desks write a leverage of 2 as 1:2, 2:1 or 1x2."""
    parts = items(entry.cell)
    booking.read("leverage", entry, list(map(_ratio, parts)) if len(parts) > 1 else _ratio(entry.cell))


def _ratio(cell: Cell) -> Cell:
    match = isinstance(cell, str) and re.fullmatch(
        r"1 ?[:x\u00d7] ?(\d.*)|(\d.*?) ?[:x\u00d7] ?1|[x\u00d7] ?(\d.*)", cell, re.I
    )
    return match[match.lastindex or 0] if match else cell
