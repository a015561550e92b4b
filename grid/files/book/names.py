"""The headings that desks give to each term.

A heading names a subject. Most subjects are terms; a few, like `barrier`, become a term only once the row's
product is known. In the patterns each word also matches its plural and its short forms, and spaces are
ignored.
"""

import re
from typing import NamedTuple

_SHORT_FORMS = {
    "amount": "amt",
    "autocall": "ac autocallable autoredemption earlyredemption",
    "barrier": "bar barr barriere barrière barrera barriera",
    "coupon": "cpn coup kupon",
    "currency": "ccy cur curr crncy",
    "date": "dt",
    "direction": "dir",
    "expiry": "exp expiration expire",
    "first": "1st",
    "fixing": "fix",
    "frequency": "freq",
    "indicator": "ind",
    "initial": "init ini",
    "knockin": "ki eki kip kickin",
    "knockout": "ko eko",
    "level": "lvl",
    "leverage": "lev",
    "maturity": "mat",
    "memory": "mem",
    "notional": "ntl notl",
    "number": "no nb nbr nr num n",
    "observation": "obs",
    "option": "opt",
    "participation": "part partic",
    "payment": "pay pmt pymt",
    "position": "pos posn",
    "price": "px",
    "product": "prod",
    "protection": "prot",
    "quantity": "qty",
    "reference": "ref",
    "settlement": "settle sett",
    "strike": "strk",
    "target": "tgt",
    "trigger": "trig trg",
    "underlying": "und undl udl ul undly underlier underlyer",
}
_LEVEL = "(barrier|trigger|threshold)? (level|price|rate)?"
_FLAG = "(flag|indicator|feature|effect)?"
_WATCHED = "(type|style|observation|monitoring) (type|style|frequency)?"
_EVENT = "(hit|touched|breached|triggered|event|occurred)"

# These can mean nothing else, so a value under one that cannot be used is an error.
_CLEAR = {
    "id": "(trade|deal) id",
    "product": "product type",
    "notional": "notional amount",
    "currency": "(payment|settlement|payout)? currency",
    "notional_currency": "(notional|nominal) currency",
    "underlying": "underlying | (currency|fx)? pair",
    "initial_levels": "initial (level|fixing|price|spot|value|close|reference|fixing level|reference level)?",
    "option_type": "call or? put | put or? call",
    "direction": "buy or? sell | sell or? buy | bought or? sold",
    "long_short": "long or? short | short or? long",
    "strike": "strike (price|rate|level)?",
    "expiry": "expiry date?",
    "leverage": "(leverage|gearing) (ratio|factor|multiple)?",
    "knock_in": f"european? knockin {_LEVEL} | barrier knockin",
    "knock_out": f"european? knockout {_LEVEL} | barrier knockout",
    "target": "target (level|profit|gain|value|redemption|cap)? level?",
    "target_amount": "target (cash|profit)? amount | cash target | target cash",
    "target_count": "target (count|itm|itm count|(number of?)? fixing) | (count|itm) target",
    "last_payment": "(last|final) (payment|fixing payment) (type|style)?",
    "coupon": "(conditional|contingent|fixed|phoenix)? coupon",
    "coupon_barrier": "coupon (barrier|trigger|threshold) level?",
    "memory": f"memory coupon? {_FLAG} | coupon memory",
    "call_barrier": "(autocall|call) (barrier|trigger|threshold|level) level?",
    "capital_barrier": f"(protection|capital|capital protection) barrier level? | pdi {_LEVEL}",
    "non_call_periods": "(non|no) call period?",
    "first_fixing": "first (fixing|observation) date?",
    "frequency": "fixing? frequency",
    "fixing_count": "number of? (fixing|observation) | (fixing|observation) count",
    "fixing_dates": "(fixing|observation) date",
    "payment_dates": "payment date",
    "calendar": "calendar",
    "payment_lag": "(payment|settlement) (lag|delay)",
    "put_strike": "(put|pdi) strike level?",
    "put_gearing": "(put|downside) (gearing|leverage|leverage factor)",
    "lower_barrier": "(lower|low|down) barrier level? | barrier (lower|low|down)",
    "upper_barrier": "(upper|high|up) barrier level? | barrier (upper|high|up)",
}
# These may be a desk's own fields. Each gives way to any name above it, and one whose value cannot be used
# is ignored and questioned.
_VAGUE = (
    ("id", "trade | deal | reference | trade reference"),
    ("id", "(trade|deal|ticket|contract|position|transaction) (number|id|reference) | ticket | identifier"),
    ("product", "type | trade type | instrument"),
    ("product", "product name? | (instrument|deal|structure|payoff|security) type | structure | payoff"),
    ("book", "portfolio | trading book | book (name|id|code)"),
    ("notional", "nominal | quantity"),
    ("notional", "(nominal|face|principal) (amount|value) | notional value | amount | size | face | share"),
    ("notional", "number of? (share|option|unit) | unit"),
    ("currency", "(note|issue|product|quanto) currency"),
    ("notional_currency", "(amount|dealt) currency"),
    ("underlying", "ticker | asset | basket"),
    (
        "underlying",
        "underlying (ticker|asset|code|symbol|ric|bbg|name|index) | (bbg|bloomberg) (ticker|code)",
    ),
    ("underlying", "symbol | ric | stock | index | cross | reference (asset|index)"),
    (
        "initial_levels",
        "reference (level|price|spot) | spot reference | (start|starting) (level|price|value)",
    ),
    ("option_type", "option type? | cp | pc | right"),
    ("long_short", "(ls|long short) (flag|indicator)? | sign | position (sign|side|type|direction)?"),
    ("direction", "(trade|deal|our|bank|desk)? (side|direction|bs|buy sell) (flag|indicator)?"),
    ("direction", "way | sense | action | buyer seller | transaction type? | buy sell (flag|indicator)"),
    ("client_side", "(client|customer|counterparty|cpty|investor) (side|direction|bs|buy sell|position)"),
    ("is_short", "is? (short|sold|sell|written) flag?"),
    ("is_long", "is? (long|bought|buy) flag?"),
    ("strike", "k | exercise price | (contract|forward) rate"),
    ("expiry", "maturity date?"),
    ("expiry", "(exercise|end) date | (final|last) (fixing|observation|valuation) date?"),
    ("tenor", "tenor | term"),
    ("leverage", "ratio | gear | multiplier | loss (ratio|multiplier)"),
    ("leveraged_notional", "(leveraged|geared) (notional|amount)"),
    ("capital_barrier", "(down and? in|downside|final|put|loss|di|dip) (barrier|trigger|threshold) level?"),
    ("capital_barrier", "down and? in put? | dip | capital at risk (barrier|level)? | car barrier"),
    ("memory", "coupon type"),
    ("protection", "(capital|soft|conditional|downside)? protection level?"),
    ("barrier", "barrier (level|price|rate)? | touch level"),
    ("call_barrier", "autocall | (redemption|kickout) (barrier|trigger)"),
    ("coupon_barrier", "coupon level | interest barrier"),
    ("coupon_rate", "(contingent|conditional)? (coupon|interest) rate"),
    ("call_rebate", "(call|autocall) (rebate|premium|bonus)"),
    ("rebate", "rebate"),
    ("strike_date", "(initial|initial fixing|initial valuation|initial observation|strike fixing) date"),
    ("start_date", "start date"),
    ("settlement_dates", "(settlement|delivery|value) date"),
    ("last_payment", "(final|last) gain | target (type|style|treatment) | knockout payment type"),
    ("target_unit", "target unit"),
    ("non_call_periods", "nc | lockout period?"),
    ("frequency", "(observation|coupon|autocall|call) frequency | periodicity"),
    ("fixing_count", "fixing | observation(?<=s) | number of? (period|settlement)"),
    ("fixing_dates", "(fixing|observation) schedule"),
    ("payment_lag", "(payment|settlement) day(?<=s)"),
    ("calendar", "(holiday|fixing) calendar"),
    ("model", "pricing model"),
    ("barrier_type", f"(barrier|knockin|knockout|knock|pdi) {_WATCHED} | monitoring | up down | in out"),
    ("observation", "observation (type|style)?"),
    ("knock", "knock"),
    ("knocked_in", f"knockin {_EVENT}"),
    ("knocked_out", f"knockout {_EVENT}"),
    ("touched", f"barrier {_EVENT} | touched | breached"),
    ("weights", "basket? (weight|weighting)"),
    ("pivot", "pivot (level|rate|price)?"),
    ("upper_strike", "(upper|high) strike"),
    ("strike", "(lower|low) strike"),
    ("participation", "upside? participation rate?"),
    ("survival_bonus", "(survival|maturity) (bonus|coupon)"),
    ("issuer_call", "issuer callable"),
    ("lizard_barrier", "lizard level?"),
    ("lizard_rebate", "lizard coupon"),
    ("guaranteed", "guaranteed (fixing|period|day)?"),
)


def _compiled(pattern: str) -> re.Pattern[str]:
    def forms(word: re.Match[str]) -> str:
        spellings = "|".join([word[0], *_SHORT_FORMS.get(word[0], "").split()])
        # A plural would let "c" and "p" in "cp", or "b" in "bs", match too much.
        return f"(?:(?:{spellings}){'s?' if len(word[0]) > 2 else ''})"

    return re.compile(re.sub(r"(?<!<=)\b[a-z]+", forms, pattern).replace(" ", ""))


_NAMES = [(subject, _compiled(pattern)) for subject, pattern in (*_CLEAR.items(), *_VAGUE)]
CLEAR = 1


class NamedSubject(NamedTuple):
    subject: str
    # CLEAR, or higher the vaguer the name is.
    rank: int


def subject_of(name: str) -> NamedSubject | None:
    """What a heading's letters name."""
    for place, (subject, pattern) in enumerate(_NAMES):
        if pattern.fullmatch(name):
            return NamedSubject(subject, max(CLEAR, CLEAR + 1 + place - len(_CLEAR)))
    return None
