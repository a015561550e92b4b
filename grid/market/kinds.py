"""What each kind of market row is. Reading, checking, ageing and explaining a row all follow this table.

A new kind needs a row here, and code only where it bears on a price and where `chebgrid check` shows it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from grid.core.measures import QuoteStep
from grid.core.names import first_currency
from grid.market.quote import DELTA_POINT, Quote

# What a row's name is the name of. An underlying is a stock or a pair.
Owner = Literal["underlying", "stock", "pair", "currency"]
# Which dates a row has, and so how it ages.
#   today     It is of the valuation date, and has no expiry.
#   standing  It has no expiry, and holds on any date.
#   past      It is of the date in `as_of`, which stays as time passes.
#   curve     It is a pillar at its expiry. It goes once that has passed, unless it is its curve's last.
#   period    It holds up to its expiry and ages as a pillar does. With no expiry it holds for ever.
#   ex_date   It happens on the date in `expiry`, and goes once that has passed.
Dating = Literal["today", "standing", "past", "curve", "period", "ex_date"]
# What a row's point holds: a strike; a place on a smile, which is a strike, ATM or a delta; a second
# underlying; the name of a setting; or the kind that a `shift` row moves.
Point = Literal["", "strike", "smile", "underlying", "setting", "kind"]
# What a row's value is, and so its range.
#   price    The price of the underlying, above zero.
#   amount   Cash for one unit of the underlying, from zero up.
#   pips     A difference in price, of either sign.
#   yield    A continuously compounded rate a year. Over 100%, it must be written with its % sign.
#   vol      A Black vol, or a spread between two.
#   factor   A discount factor, above zero.
#   decimal  Any other number that may be written as a percentage.
#   text     No number.
ValueUnit = Literal["price", "amount", "pips", "yield", "vol", "factor", "decimal", "text"]
# The fields of a pair's row, other than its name, that differ in the same fact about the inverse pair.
Turn = Callable[[Quote], dict[str, Any]]


def _reciprocal(row: Quote) -> dict[str, Any]:
    return {"value": 1 / row.number}


def _negated(row: Quote) -> dict[str, Any]:
    """What is bid for a spread is asked for its negative."""
    sides = {} if row.bid is None or row.ask is None else {"bid": -row.ask, "ask": -row.bid}
    return {"value": -row.number, **sides}


def _turned_vol(row: Quote) -> dict[str, Any]:
    """A call on a pair is a put on its inverse."""
    if row.point.endswith("RR"):
        return _negated(row)
    if row.point == "ATM" or DELTA_POINT.fullmatch(row.point):
        return {"point": row.point.translate(str.maketrans("CP", "PC"))}
    return {"point": repr(1 / float(row.point))}


def _turned_setting(row: Quote) -> dict[str, Any]:
    if row.point == "premium_adjusted":
        return {"value": "false" if row.value == "true" else "true"}
    return _negated(row) if row.point == "correlation" else {}


class KindWords(NamedTuple):
    """What files call a kind. Commas divide spellings, in which case and punctuation do not count."""

    # In a `kind` column, beside the kind's own name.
    column: str = ""
    # Over a column of values, in a list by expiry.
    heading: str = ""
    # A regular expression for the kind in a table's title, which is in lower case.
    title: str = ""
    # What `chebgrid check` says that a wide table of the kind holds.
    plural: str = ""


@dataclass(frozen=True)
class QuoteKind:
    owner: Owner
    dating: Dating
    unit: ValueUnit
    # The step of a P&L explain that a move of these rows is booked under. It is None only for the prices
    # that `Market.plain` turns into other kinds, and for a `shift`, which goes with the kind that it moves.
    step: QuoteStep | None
    point: Point = ""
    # By default the value serves the inverse pair as it is. None if one row says nothing about that pair.
    turn: Turn | None = lambda row: {}
    # `Market.plain` replaces the rows of a price by those of the kinds that prices can imply.
    is_price: bool = False
    can_be_implied: bool = False
    # Only chebgrid writes these rows, so no file may name them.
    is_internal: bool = False
    keeps_bid_and_ask: bool = False
    # A discount curve often starts with today, a chain with today's options, and dividends with past ones.
    may_have_passed: bool = False
    # What to say of a stock's row that is given for a pair, or the reverse. {first} is the first currency.
    wrong_owner: str = "a {kind} row is for a {owner}: remove it"
    words: KindWords = KindWords()  # noqa: RUF009

    @property
    def takes_percent(self) -> bool:
        return self.unit in ("yield", "vol", "factor", "decimal")


_NO_DIVIDEND = "a pair has no dividend: give a rate row for {first}"

KINDS = {
    "spot": QuoteKind("underlying", "today", "price", step="spot", turn=_reciprocal),
    "currency": QuoteKind(
        "underlying", "standing", "text", step="spot",
        turn=lambda row: {"value": first_currency(row.name)}, words=KindWords("ccy"),
    ),
    "rate": QuoteKind(
        "currency", "curve", "yield", step="rate", can_be_implied=True,
        words=KindWords(
            column="rates,zero rate",
            heading="rate,zero,zero rate,zero rates,zc rate,zero coupon rate",
            title=r"\b(?:zero|zeros|zc|rates?|yields?)\b",
            plural="zero rates",
        ),
    ),
    "discount": QuoteKind(
        "currency", "curve", "factor", step=None, is_price=True, may_have_passed=True,
        words=KindWords(
            column="df,discount factor,discount factors,disc factor,discounts",
            heading="discount,df,discount factor,discount factors,disc factor",
            title=r"\b(?:dfs?|disc(?:ount)?\.? ?factors?)\b",
            plural="discount factors",
        ),
    ),
    "dividend": QuoteKind(
        "stock", "curve", "yield", step="dividend", can_be_implied=True, wrong_owner=_NO_DIVIDEND,
        words=KindWords(
            column="dividends,div,dividend yield",
            heading="dividend yield,div yield",
            title=r"\bdiv(?:idend)?\.? ?y(?:ie)?lds?\b",
            plural="dividend yields",
        ),
    ),
    "cash_dividend": QuoteKind(
        "stock", "ex_date", "amount", step="dividend", may_have_passed=True, wrong_owner=_NO_DIVIDEND,
        words=KindWords(
            column="cash dividends,cash div,discrete dividend,dividend amount,div amount,dps",
            heading="cash dividend,dividend amount,div amount,amount,gross amount,dps",
            title=r"\b(?:(?:cash|discrete) ?div(?:idend)?s?|div(?:idend)? amounts?|dps)\b",
            plural="cash dividends",
        ),
    ),
    "forward": QuoteKind(
        "underlying", "curve", "price", step=None, is_price=True, turn=_reciprocal,
        words=KindWords(
            column="fwd,forwards,outright,outright forward,fx forward,forward price",
            heading="forward,fwd,outright,outright forward,forward price",
            title=r"\b(?:f(?:or)?w(?:ar)?ds?|outrights?)\b(?! rates?| curves?)|\boutrights?\b",
            plural="outright forwards",
        ),
    ),
    "forward_points": QuoteKind(
        "pair", "curve", "pips", step=None, is_price=True, turn=None,
        wrong_owner="forward points are for currency pairs: give the outright price as a forward row",
        words=KindWords(
            column="fwd points,fwd pts,forward pts,forward point,swap points,fx points,points,pips",
            heading="points,pips,forward points,fwd points,fwd pts,swap points",
            title=r"\b(?:(?:f(?:or)?w(?:ar)?d|swap|fx) ?p(?:oin)?ts?|pips)\b",
            plural="forward points",
        ),
    ),
    "vol": QuoteKind(
        "underlying", "curve", "vol", step="vol", point="smile", turn=_turned_vol,
        can_be_implied=True, keeps_bid_and_ask=True,
        words=KindWords(
            column="vols,volatility,implied vol",
            title=r"\b(?:vols?|volatilit(?:y|ies))\b",
            plural="at-the-money vols",
        ),
    ),
    "call": QuoteKind(
        "underlying", "curve", "amount", step=None, point="strike", turn=None,
        is_price=True, keeps_bid_and_ask=True, may_have_passed=True, words=KindWords("calls,call price"),
    ),
    "put": QuoteKind(
        "underlying", "curve", "amount", step=None, point="strike", turn=None,
        is_price=True, keeps_bid_and_ask=True, may_have_passed=True, words=KindWords("puts,put price"),
    ),
    "fixing": QuoteKind(
        "underlying", "past", "price", step="spot", turn=_reciprocal,
        words=KindWords(
            column="fixings,fix",
            title=r"\b(?:fix(?:ing)?s?|closes|closing|history|historical)\b",
            plural="fixings",
        ),
    ),
    "correlation": QuoteKind(
        "underlying", "standing", "decimal", step="correlation", point="underlying", turn=_negated,
        words=KindWords(
            column="corr,correl",
            title=r"\b(?:corr(?:el(?:ations?)?)?s?|korrelation\w*)\b",
            plural="correlations",
        ),
    ),
    "convention": QuoteKind(
        "pair", "standing", "text", step="vol", point="setting", turn=_turned_setting,
        wrong_owner="conventions are for currency pairs, such as EURUSD",
    ),
    "slv": QuoteKind("underlying", "period", "decimal", step="vol", point="setting", turn=_turned_setting),
    # A pair's yield beyond its two curves, which its quoted forwards imply.
    "basis": QuoteKind(
        "pair", "curve", "yield", step="rate", turn=_negated, can_be_implied=True, is_internal=True
    ),
    # A shift that varies by tenor, of the kind that its point names.
    "shift": QuoteKind("underlying", "curve", "decimal", step=None, point="kind", is_internal=True),
}  # fmt: skip
FILE_KINDS = tuple(name for name, kind in KINDS.items() if not kind.is_internal)
CURRENCY_KINDS = tuple(name for name, kind in KINDS.items() if kind.owner == "currency")
OPTIONS = ("call", "put")
FORWARDS = ("forward", "forward_points")


def kind_moved_by(row: Quote) -> QuoteKind:
    """The row's own kind or, for a `shift`, the kind that it shifts."""
    return KINDS[row.point if row.kind == "shift" else row.kind]


def series_of(row: Quote) -> tuple[str, str, str]:
    """The same for the rows of one curve, one surface, one history of fixings or one correlation."""
    return row.kind, row.name, row.point if KINDS[row.kind].point in ("kind", "underlying") else ""
