"""A row's cells, each sent to the term that it gives for the row's product."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache

from grid.core.notices import CONFIRM
from grid.files.book import barriers, coupons, notionals, positions, premiums, rolls, schedules, targets
from grid.files.book.booking import IGNORED, Booking, Entry, is_plugins_own
from grid.files.book.headings import BookColumn
from grid.files.book.ignored import names_a_feature
from grid.files.book.names import CLEAR
from grid.files.book.numbered import joined
from grid.files.book.sides import is_side
from grid.files.book.terms import terms_of
from grid.files.cells.dates import tenor
from grid.files.cells.numbers import is_confirmed
from grid.files.cells.values import items, key, says_nothing, spelling
from grid.products import Autocallable, Tarf, TermError, Trade
from grid.products.trade import SHARED_TERMS

# The terms that a subject gives where the product has none of its own name.
_STANDS_FOR = {
    "underlying": ("underlyings",),
    "knock_in": ("capital_barrier",),
    "knock_out": ("call_barrier",),
    "barrier": ("capital_barrier",),
    "protection": ("capital_barrier",),
    "coupon_rate": ("coupon",),
    "annual_coupon": ("coupon",),
    "rebate": ("call_rebate",),
    "fixing_dates": ("expiry",),
    "knocked_in": ("touched",),
    "knocked_out": ("touched",),
    "touched": ("knocked_in", "knocked_out"),
}
_SIDES = ("direction", "long_short", "client_side", "is_long", "is_short")
_NOTE_LEVELS = ("capital_barrier", "call_barrier", "coupon_barrier", "lizard_barrier", "put_strike")
# Subjects and terms whose reading depends on the row's other terms, and so waits for them.
_LATER = {
    *_SIDES,
    *_NOTE_LEVELS,
    *("product", "option_type", "notional_currency", "leverage", "coupon", "annual_coupon"),
    *("target", "target_amount", "barrier_type", "observation", "start_date"),
}
# On a product that has no such term, these only describe the trade or the day that it was dealt.
_FOR_THE_RECORD = ("product", "initial_levels", "strike_date")
# A book may have fields of its own with the names of these. One that does not fit the trade is questioned.
_DISPENSABLE = (
    "weights",
    "start_date",
    "strike_date",
    "settlement_dates",
    "guaranteed",
    "knocked_out",
    "knocked_in",
)
# What to do with a value that has no term in its row's product, where that is not just to remove it.
_ELSEWHERE = {
    "leverage": "Multiply an option's notional by it. On a note, put it under put_gearing or participation.",
    **dict.fromkeys(
        ("knock_in", "knock_out", "upper_barrier", "lower_barrier"),
        "An option with a barrier is the product barrier.",
    ),
    "call_barrier": "A level that ends a tarf or an accumulator is its knock_out.",
    "capital_barrier": "A level past which a tarf pays its losses is its knock_in.",
}


@cache
def _term_for(product: type[Trade], subject: str, name: str) -> tuple[str | None, bool]:
    """The product's term for a column, and whether it can be read with no regard to the rest of the row."""
    terms = terms_of(product)
    candidates = (*(term for term in terms if key(term) == name), subject, *_STANDS_FOR.get(subject, ()))
    if not (term := next((term for term in candidates if term in terms), None)):
        return None, False
    if key(term) == name and subject in ("barrier_type", "observation"):
        return term, True
    return term, is_plugins_own(product, term) or (term not in _LATER and subject not in _LATER)


def read_row(booking: Booking, entries: list[Entry], columns: Mapping[str, BookColumn]) -> None:
    """Fills in the booking from the entries, which come with the clearest headings first."""
    later: dict[str, list[Entry]] = {}
    numbered = []
    entries = notionals.one_currency(booking, entries)
    for entry in entries:
        if entry.column.number is None:
            _route(booking, entry, later)
        else:
            numbered.append(entry)
    for entry in joined(booking, numbered, columns.values()) if numbered else ():
        _route(booking, entry, later)
    currency = later.pop("notional_currency", [None])[0]
    _read_later(booking, later)
    rolls.read_end_of_month(booking)
    notionals.settle_notional(booking, currency)
    notional = booking.sources.get("notional")
    if notional and notional.column.every:
        schedules.spread_notional(booking, notional)


def _route(booking: Booking, entry: Entry, later: dict[str, list[Entry]]) -> None:
    column = entry.column
    if column.subject in SHARED_TERMS and not is_plugins_own(booking.product, column.subject):
        # The column was found for a plugin's sake, and this row's product reads it among its extras.
        booking.extras[column.heading] = entry.cell
        return
    if column.watched and not says_nothing(entry.cell):
        later.setdefault("barrier_type", []).append(entry._replace(cell=column.watched))
    term, stands_alone = _term_for(booking.product, column.subject, column.name)
    if term and column.is_vague and key(term) == column.name and _is_meant_as(term, booking, entry):
        entry = entry._replace(column=replace(column, rank=CLEAR))
    if stands_alone and term and (column.every or column.counted_in) and term in ("coupon", "target"):
        booking.fail(
            term, entry, f"a {booking.name} cannot apply the unit in {column.heading!r}. Convert it."
        )
        return
    if stands_alone and term:
        booking.read(term, entry, schedules.with_time_unit(entry) if column.counted_in == "months" else None)
        return
    subject = "sides" if column.subject in _SIDES else column.subject
    if subject in ("product", "observation"):
        subject = _by_value(booking, entry) or subject
    if subject == column.subject and term in (*_NOTE_LEVELS, "coupon", "annual_coupon"):
        subject = "coupon" if term.endswith("coupon") else term
    later.setdefault(subject, []).append(entry)


def _is_meant_as(term: str, booking: Booking, entry: Entry) -> bool:
    """Whether a column with a term's very name is that term, and not a field of the desk's own.

    A book of notes or TARFs may have a yes under "Participation", or one number under "Weights".
    """
    if entry.column.currency or entry.column.note or entry.column.joins:
        return False
    if booking.product not in (Autocallable, Tarf) or term == "knock_out_observation":
        return True
    return len(items(entry.cell)) > 1 or (term != "weights" and any(map(str.isdigit, spelling(entry.cell))))


def _by_value(booking: Booking, entry: Entry) -> str | None:
    """The subject of a column such as Type or Observation, which only its value shows."""
    subject, text = entry.column.subject, spelling(entry.cell)
    if subject == "product":
        if is_side(text):
            return "sides"
        if key(text) in ("call", "put", "c", "p") and "option_type" in booking.terms:
            return "option_type"
        return "barrier_type" if barriers.barrier_words(text) and key(text) != "european" else None
    watches = "frequency" in booking.values or "frequency" not in booking.terms
    return "frequency" if tenor(text) and not (watches and tenor(text) == "1D") else "barrier_type"


def _read_later(booking: Booking, later: dict[str, list[Entry]]) -> None:
    terms, values = booking.terms, booking.values
    for entry in later.pop("frequency", ()) if "frequency" in terms else ():
        booking.read("frequency", entry)
    for entry in (*later.pop("expiry", ()), *later.pop("tenor", ())):
        booking.dates.append(entry)
        schedules.count_fixings(booking, entry)
    for entry in later.pop("option_type", ()) if "option_type" in terms else ():
        positions.read_option_type(booking, entry)
    for entry in later.pop("leverage", ()) if "leverage" in terms else ():
        notionals.read_leverage(booking, entry)
    if sides := later.pop("sides", None):
        positions.read_sides(booking, sides)
    for entry in later.pop("leveraged_notional", ()):
        notionals.read_leveraged_notional(booking, entry)
    if "target" in terms:
        unit = later.pop("target_unit", [None])[0]
        for entry in (*later.pop("target", ()), *later.pop("target_amount", ())):
            targets.read_target(booking, entry, unit)
    for entry in later.pop("coupon", ()) if "coupon" in terms else ():
        coupons.read_coupon(booking, entry)
    _read_barriers(booking, later)
    for entry in later.pop("start_date", ()):
        # Most books give the day that a trade began only for the record.
        if "start_date" in terms and ("observation" in terms or values.get("knock_out_observation")):
            booking.read("start_date", entry)
        elif "strike_date" in terms and values.keys().isdisjoint(("initial_levels", "strike_date")):
            booking.read("strike_date", entry)
        else:
            booking.use(entry, IGNORED)
    booking.dates += later.pop("settlement_dates", ())
    for entries in later.values():
        for entry in entries:
            _has_no_term(booking, entry)


def _read_barriers(booking: Booking, later: dict[str, list[Entry]]) -> None:
    terms, kinds = booking.terms, set[str]()
    types = later.pop("barrier_type", [])
    if "call_barrier" in terms and issubclass(booking.product, Autocallable):
        # The strike may be the initial levels, which a barrier that is a price is divided by.
        strikes = later.pop("strike", [])
        for entry in strikes[:] if "initial_levels" not in booking.values else ():
            if "%" not in spelling(entry.cell) and "strike_date" not in booking.values:
                barriers.read_note_strike(booking, strikes.pop(strikes.index(entry)))
        for term in _NOTE_LEVELS:
            for entry in later.pop(term, ()):
                barriers.read_note_level(booking, term, entry)
        for entry in strikes:
            barriers.read_note_strike(booking, entry)
        if not booking.values.get("capital_barrier"):
            # With no barrier to watch, how it is watched is only a template's default.
            types = [entry for entry in types if not barriers.barrier_words(spelling(entry.cell))]
    for entry in types:
        kinds |= barriers.read_barrier_type(booking, entry)
    if "upper_barrier" in terms and booking.is_built_in:
        for entry in (e for subject in ("barrier", "knock_in", "knock_out") for e in later.pop(subject, ())):
            barriers.read_option_barrier(booking, entry, kinds)
    elif "knock_out" in terms:
        for entry in later.pop("barrier", ()):
            barriers.read_tarf_barrier(booking, entry, kinds)


def _has_no_term(booking: Booking, entry: Entry) -> None:
    column, text = entry.column, spelling(entry.cell)
    # Systems fill the columns of other products with a zero, a no, or a leverage of one.
    is_filler = key(text) in ("0", "00", "000", "no", "n", "false")
    if says_nothing(entry.cell) or is_filler or (column.subject == "leverage" and text == "1"):
        return
    if column.subject == "product" and names_a_feature(entry.cell):
        booking.use(entry, IGNORED)
        booking.doubt(entry, f"was ignored, and the trade is priced as a plain {booking.name}. {CONFIRM}")
    elif column.subject in _FOR_THE_RECORD and (column.rank or column.subject == "product"):
        booking.use(entry, IGNORED)
    elif column.is_vague:
        booking.ignore(column.heading, entry.cell)
    else:
        remedy = _ELSEWHERE.get(
            column.subject, "Check the row's product. If the term is not in this trade, remove it."
        )
        booking.errors.append(
            (column.subject, f"{booking.name} has no such term, yet it is given as {text:.40}. {remedy}")
        )


def build(booking: Booking) -> Trade | None:
    """The trade, or None if the booking has errors, to which the product's own are added."""
    values, product = booking.values, booking.product
    booking.ignore_unusable()
    for term, entry in booking.sources.items():
        if is_confirmed(entry.cell) and term not in ("id", "book"):
            values["confirmed_terms"] = (*values.get("confirmed_terms", ()), term)
        if entry.column.note:
            booking.doubt(
                entry,
                f"was read as {term}, but the note ({entry.column.note}) was not understood or applied. "
                f"Write the values in the units that {term} takes, and then remove the note. {CONFIRM}",
            )
    try:
        trade = _without_misfits(booking)
    except TermError as error:
        unread = {term for term, _ in booking.errors}
        for term, message in error.problems:
            # With a term unread, a complaint about one that is absent may be only its echo.
            required = term in booking.terms and product.model_fields[term].is_required()
            if not unread or term in values or (required and term not in unread):
                causes = (cause for name, _, cause in booking.unusable if name == term and name not in values)
                booking.errors.append((term, next(causes, f"{message.removesuffix('.')}.")))
        _ignore_extras(booking)
        return None
    return _completed(booking, trade)


def _completed(booking: Booking, trade: Trade) -> Trade | None:
    """The trade with its premium and its doubts, which can be judged only against its other terms."""
    before = dict(booking.values)
    premiums.read_premium(booking, trade)
    rolls.doubt_rolls(booking, trade)
    _ignore_extras(booking)
    for entry in booking.dates:
        schedules.check_date(booking, entry, trade)
    added = {term: value for term, value in booking.values.items() if value is not before.get(term)}
    if booking.doubts:
        added["reading_doubts"] = (*trade.reading_doubts, *dict.fromkeys(booking.doubts))
    if booking.errors:
        return None
    # The terms have been checked, and a product's own model_copy would check them again.
    return Trade.model_copy(trade, update=added) if added else trade


def _ignore_extras(booking: Booking) -> None:
    for heading, cell in booking.extras.items():
        booking.ignore(heading, cell)


def _without_misfits(booking: Booking) -> Trade:
    try:
        return booking.product(**booking.values)
    except TermError as error:
        sources = booking.sources
        if not all(
            t in _DISPENSABLE and t in sources and sources[t].column.is_vague for t, _ in error.problems
        ):
            raise
        misfits = dict(error.problems)
        try:
            trade = booking.product(**{t: value for t, value in booking.values.items() if t not in misfits})
        except TermError:
            raise error from None
        for term, message in misfits.items():
            booking.use(sources[term], IGNORED)
            booking.doubt(sources[term], f"was ignored, since it does not fit as {term} ({message}).")
        return trade
