"""Portfolio files to trades."""

from collections.abc import Callable, Mapping

from grid import limits
from grid.files.cells import Cell, Row, read_text, says_nothing, spelling
from grid.files.headings import Vocabulary
from grid.files.notation import Notation
from grid.files.problems import CellError, Problems
from grid.files.records import Record
from grid.files.sources import Source, load
from grid.files.terms import terms_of
from grid.files.words import read_choice
from grid.products import TermError, Trade, product_types

_ALIASES = {
    "id": "trade id,deal id",
    "product": "product type",
    "currency": "ccy,pay ccy,payment ccy,payment currency,settlement ccy,settlement currency",
    "notional_currency": "notional ccy",
    "underlying": "pair,ccy pair,currency pair,und,undl",
    "initial_levels": "initial level,initials,initial fixing,initial fixings",
    "option_type": "call/put,put/call,cp",
    "direction": "buy/sell",
    "strike": "strikes,strike price,strike rate",
    "expiry": "expiry date,expiration,expiration date",
    "leverage": "lev,gearing",
    "knock_in": "ki,eki,ki level,ki barrier,knock-in level,knock-in barrier",
    "knock_out": "ko,ko level,ko barrier,knock-out level,knock-out barrier",
    "coupon": "cpn",
    "coupon_barrier": "cpn barrier",
    "memory": "memory coupon,coupon memory",
    "call_barrier": "autocall barrier,autocall level,autocall trigger,call level",
    "capital_barrier": "protection barrier",
    "non_call_periods": "non-call",
    "first_fixing": "first fixing date,1st fixing",
    "frequency": "freq,fixing frequency",
    "fixing_count": "number of fixings,no. of fixings,num fixings,n fixings",
    "fixing_dates": "fixing date",
    "payment_dates": "payment date",
    "calendar": "calendars",
    "payment_lag": "pay lag,settlement lag",
}
_LOOSE = {
    "id": "trade,deal,ref,reference,trade ref",
    "product": "type,trade type,instrument",
    "book": "portfolio",
    "notional": "nominal,quantity,qty",
    "underlying": "ticker,asset,underlier",
    "underlyings": "basket,tickers",
    "direction": "side,b/s",
    "expiry": "maturity,maturity date",
    "fixing_count": "fixings",
}
# One column may serve the products with one underlying and those with several.
_TWINS = {"underlying": "underlyings", "underlyings": "underlying"}


def read_portfolio(source: Source) -> list[Trade]:
    """The trades of a CSV, xlsx, YAML or JSON file, or of a pandas frame.

    One InputError lists every mistake with its row. Fields that are ignored give an InputWarning.
    """
    problems, products = Problems(), product_types()
    contents = load(source, "the portfolio frame", _vocabulary(products), problems)
    notation = Notation(contents.records, contents.separator, contents.epoch_shift)
    places: dict[str, str] = {}
    trades = []
    for record in contents.records:
        name = _id(record.cells.get("id"))

        def complain(term: str, message: str, record: Record = record, name: str = name) -> None:
            trade = f" ({name[:40]})" if name else ""
            problems.add(f"{record.place_of(term)}{trade}, {term}", message)

        if name in places:
            complain("id", f"{places[name]} has this id too. Give each trade its own.")
        elif name:
            places[name] = record.place
        if trade := _trade(record, products, notation, complain):
            trades.append(trade)
    problems.finish()
    return trades


def _vocabulary(products: Mapping[str, type[Trade]]) -> Vocabulary:
    def is_header(row: Row, _: bool) -> bool:
        terms = vocabulary.terms_in(row)
        return terms >= {"id", "product"} or (len(terms) > 2 and bool(terms & {"id", "product", "notional"}))

    vocabulary = Vocabulary(
        item="trade",
        containers=("trades", "portfolio"),
        most=limits.MAX_TRADES,
        terms=list(dict.fromkeys(term for product in products.values() for term in product.model_fields)),
        aliases=_ALIASES,
        loose=_LOOSE,
        common=("id", "book", "product", "model", "currency", "underlying", "underlyings", "expiry"),
        is_header=is_header,
        header_example="id, product, notional, underlying",
    )
    return vocabulary


def _id(cell: Cell) -> str:
    """The id for messages; what is wrong with it is reported with the other terms."""
    try:
        return read_text(cell)
    except CellError:
        return ""


def _trade(
    record: Record,
    products: Mapping[str, type[Trade]],
    notation: Notation,
    complain: Callable[[str, str], None],
) -> Trade | None:
    try:
        if "product" not in record.cells:
            raise CellError(f"is required: write one of {', '.join(products)}.")
        name = read_choice(record.cells["product"], products)
    except CellError as error:
        complain("product", str(error))
        return None
    product = products[name]
    terms = terms_of(product)
    values: dict[str, object] = {}
    unread = set()
    for term, cell in record.cells.items():
        if term not in terms and _TWINS.get(term) in terms.keys() - record.cells.keys():
            term = _TWINS[term]
        if term == "product" or (says_nothing(cell) and (term not in terms or terms[term].omissible)):
            continue
        if term not in terms:
            remedy = (
                "Leave it empty; a short position has a negative notional."
                if term == "direction"
                else "Leave it empty."
            )
            complain(term, f"{name} has no such term, yet it is given as {spelling(cell):.40}. {remedy}")
            continue
        try:
            values[term] = terms[term].read(cell, notation)
        except CellError as error:
            complain(term, str(error))
            unread.add(term)
    try:
        return product(**values)
    except TermError as error:
        for term, message in error.problems:
            # With a term unread, a complaint about one that is absent may be only its echo.
            required = term in terms and product.model_fields[term].is_required()
            if not unread or term in values or (required and term not in unread):
                complain(term, f"{message.removesuffix('.')}.")
    return None
