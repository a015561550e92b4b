"""Telling a column that might bear on a price from one that only keeps the books."""

import re
from functools import lru_cache

from grid.files.book.sides import is_side
from grid.files.cells.numbers import numeral
from grid.files.cells.values import Cell, Flaw, key, says_nothing, spelling, words_of


def _any_of(words: str) -> re.Pattern[str]:
    """Any of the words, or its plural. An underscore stands for a space that may be left out."""
    return re.compile(rf"\b(?:{'|'.join(words.split()).replace('_', ' ?')})s?\b")


# These are records about a trade whatever else the heading says, as in "Strike source".
_ABOUT = _any_of("""
    info information comment commentary remark memo description desc source owner id identifier name url
    link mtm pv npv p_l pnl p_and_l delta gamma vega theta rho vanna volga var equiv equivalent eq eqv
    distance market_value fair_value trade_price trade_date issue_date issue_price hedge_ratio risk_weight
    credit_rating sales_credit cost_cent(?:re|er) profit_cent(?:re|er) day_to_(?:expiry|maturity)
    days_to_(?:expiry|maturity) premium_(?:date|ccy|currency|amount) reporting next_(?:fixing|observation)
    term_sheet product_code business_unit denomination
    underlying_(?:price|spot|type|ccy|currency) bucket time cut cutoff
""")
_PRICING = _any_of("""
    barrier knock knocked ki ko eki pdi trigger strike coupon cpn cap capped floor floored rebate bonus
    participation leverage gearing geared ratio multiplier mult factor contract_size lot_size lot contracts
    notional nominal quantity qty target pivot protection protected guarantee guaranteed buffer airbag
    lizard memory snowball auto_call call callable put puttable redemption step stepdown lookback look_back
    average averaging asian avg american bermudan exercise style quanto compo composite weight weighting
    observation fixing frequency expiry maturity tenor payoff payout dividend div spread accrual accrued
    accumulated day_count daycount extension extendible window touch digital binary threshold lock_in
    best_of rainbow side direction long short buy sell bought sold initial underlying conversion l_s b_s
    unit scale
""")
_RECORDS = _any_of("""
    days trader sales salesperson salesman marketer structurer desk book folder portfolio strategy hedge team
    group counterparty cpty cpt cp client customer investor entity broker dealer issuer guarantor
    distributor agent account acct isin cusip sedol wkn valor figi lei uti usi upi ticket ref reference code
    number no nr seq row line index rank unnamed note text tag label category class sector region country
    location office branch status state stage version user by booked booker booking created updated modified
    amended entered approved approver checked confirmed confirmation verified validated reconciled cleared
    clearing active flag time timestamp as_of year month system venue exchange mic csa isda netting
    collateral margin fee commission markup premium price value cost spot rating limit exposure cva email
    phone contact manager director producer author participant file document doc batch priority internal
    external mifid emir ifrs accounting
""")
# Values that describe what is priced anyway.
_AS_PRICED = re.compile(
    "european|worstof|worst|wo|(plain)?vanilla|cash|physical|ecb(37)?|wmr|wm|bfix|bloomberg|reuters|official"
)
_DEAD = _any_of(
    "cancelled canceled cxl terminated unwound novated void deleted dead exercised knocked called"
)
_FEATURES = _any_of("american bermudan asian average lookback best_of rainbow compo composite cliquet")
_FLAGS_AND_SIDES = {"y", "yes", "true", "n", "no", "false", "b", "s", "l"}


def might_bear_on_price(heading: Cell, cell: Cell) -> bool:
    """The heading decides where its words are known. Otherwise a number may bear, and free text does not."""
    text = spelling(cell)
    if says_nothing(cell) or is_as_priced(cell):
        return False
    kind = _kind(spelling(heading)) if heading is not None else ""
    if kind == "status":
        return bool(_DEAD.search(text.lower()))
    if kind:
        return kind == "pricing"
    if heading is None and text.isdigit():
        return False  # row numbers
    if isinstance(cell, Flaw | list | dict) or numeral(text) or text.lower() in _FLAGS_AND_SIDES:
        return True
    return len(text) <= 30 and (is_side(text) or bool(_PRICING.search(" ".join(words_of(text)))))


def is_as_priced(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_AS_PRICED.fullmatch(key(cell)))


def names_a_feature(cell: Cell) -> bool:
    """Whether a second name for a trade's product, such as "Asian", promises terms of its own."""
    return bool(_FEATURES.search(" ".join(words_of(spelling(cell)[:200]))))


def is_a_record(heading: str) -> bool:
    """Whether a heading has a word, such as Info, that makes it a record whatever else it says."""
    return bool(_ABOUT.search(" ".join(words_of(heading[:200]))))


def is_bookkeeping(heading: str) -> bool:
    return _kind(heading) in ("records", "status")


@lru_cache(maxsize=4096)
def _kind(heading: str) -> str:
    """ "pricing", "records" or "status", or nothing if the heading's words are not known."""
    words = " ".join(words_of(heading[:200]))
    if is_a_record(heading) or words in ("#", "note", "notes") or words.endswith(" notes"):
        return "records"
    if _PRICING.search(words):
        return "pricing"
    if words.endswith(("status", "state")):
        return "status"
    return "records" if _RECORDS.search(words) else ""
