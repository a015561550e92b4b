"""Each trade in a plain sentence, so that its owner can tell whether it was understood."""

from collections.abc import Callable, Container, Iterator
from typing import Any, cast

from grid.core.names import PairCurrencies, both_currencies, find_name
from grid.core.pips import usual_pip
from grid.market import Market
from grid.market.levels import MAJORS
from grid.market.pairs import is_pair, known_currencies
from grid.products.accumulator import Accumulator
from grid.products.autocallable import Autocallable
from grid.products.barrier import Barrier, Touch
from grid.products.european import Digital, Vanilla
from grid.products.idle import IdleTerm, idle_terms
from grid.products.lists import fixings_named, in_words, percentage
from grid.products.premium import premium_of
from grid.products.rule_trade import RuleTrade
from grid.products.subclasses import inherits
from grid.products.tarf import Tarf
from grid.products.terms import each
from grid.products.trade import Trade

_OBSERVED = {"final": "at the end", "fixings": "at fixings", "daily": "daily", "continuous": "at any time"}
_LAST_PAYMENTS = {"exact": "what is left of it", "full": "in full", "none": "nothing"}


def sentence(trade: Trade) -> str:
    """What the trade is, as it was understood. A plugin's terms are listed as they are."""
    side = "Short" if min(each(trade.notional), default=0) < 0 else "Long"
    idle = idle_terms(trade)
    first, *rest = _CLAUSES.get(type(trade), _any_product)(_as_it_acts(trade, idle))
    rest += map(_never_acts, idle)
    if premium := premium_of(trade):
        rest.append(f"a premium of {_numbers(premium)} was {'paid' if premium > 0 else 'received'}")
    return f"{side} {first}" + (f": {'; '.join(rest)}." if rest else ".")


def with_stated_pip(trade: Trade, market: Market) -> Trade:
    """A TARF with the target and the pip that the market's row gives it, to be put into words."""
    if not isinstance(trade, Tarf) or not trade.target:
        return trade
    name = find_name(trade.underlying, market.underlyings) or trade.underlying
    row = market.pip_row(name)
    if not row or row.origin == "assumed" or MAJORS.issuperset(both_currencies(name)):
        return trade
    scale = row.number / (trade.target_pip or row.number)
    terms = {"target": float(f"{trade.target * scale:.12g}"), "target_pip": row.number}
    return cast(Trade, trade.model_copy(update=terms))


def _as_it_acts(trade: Trade, idle: list[IdleTerm]) -> Trade:
    """The trade without its idle terms. It is not checked, and serves only to be put into words."""
    # A barrier option's clauses, and those of bands, only say where the levels are.
    if not idle or isinstance(trade, Barrier):
        return trade
    fields = type(trade).model_fields
    terms = {name: getattr(trade, name) for name in fields}
    for term in idle:
        if term.fixings:
            terms[term.name] = _blanked(terms[term.name], term.fixings)
        elif term.name != "band_edges":
            terms[term.name] = fields[term.name].default
    return type(trade).model_construct(**terms)


def _blanked(term: Any, fixings: Container[int]) -> Any:
    """A list with no value at these fixings. A single value stays as it is."""
    if not isinstance(term, tuple):
        return term
    return tuple(None if index in fixings else value for index, value in enumerate(term))


def _never_acts(term: IdleTerm) -> str:
    if term.name == "band_edges":
        return term.cause
    return f"its {term.name} can never act" + (f" at {fixings_named(term.fixings)}" if term.fixings else "")


def _numbers(term: Any) -> str:
    return in_words(term, lambda value: f"{abs(value):,.10g}")


def _shares(term: Any) -> str:
    return in_words(term, percentage)


def _has(term: Any) -> bool:
    return any(each(term))


def _cash(trade: Trade) -> str:
    return " ".join(filter(None, (trade.currency, _numbers(trade.notional))))


def _pair(name: str) -> PairCurrencies | None:
    return both_currencies(name) if is_pair(name, known_currencies(())) else None


def _units(trade: Vanilla | Barrier | Accumulator | Tarf) -> str:
    """The notional with its unit: a pair's first currency, or shares."""
    if not (pair := _pair(trade.underlying)):
        return f"{_numbers(trade.notional)} units of {trade.underlying}"
    if getattr(trade, "notional_currency", None) == pair.second:
        return f"{pair.second} {_numbers(trade.notional)} worth of {pair.first}"
    return f"{pair.first} {_numbers(trade.notional)} against {pair.second}"


def _schedule(trade: RuleTrade) -> str:
    first, last, count = trade.dates[0], trade.dates[-1], len(trade.dates)
    return f"{count} fixings from {first} to {last}" if count > 1 else f"one fixing on {first}"


def _any_product(trade: Trade) -> Iterator[str]:
    yield f"{trade.product} on {', '.join(trade.assets())}, for {_cash(trade)}"
    said = {*Trade.model_fields, "underlying", "underlyings"}
    if not inherits(type(trade), "premium"):
        said.remove("premium")
    for name, value in trade.to_json().items():
        if name not in said:
            yield f"{name} {len(value)} values" if isinstance(value, list) else f"{name} {value}"


def _vanilla(trade: Vanilla | Barrier) -> Iterator[str]:
    yield (
        f"a {trade.option_type} on {_units(trade)}, struck at "
        f"{_numbers(trade.strike)} and expiring on {trade.expiry}"
    )


def _digital(trade: Digital) -> Iterator[str]:
    where = f"{'over' if trade.option_type == 'call' else 'under'} {_numbers(trade.strike)}"
    yield f"a digital that pays {_cash(trade)} if {trade.underlying} fixes {where} on {trade.expiry}"


def _touching(trade: Barrier | Touch) -> str:
    lower = trade.lower_barrier and f"at or under {_numbers(trade.lower_barrier)}"
    upper = trade.upper_barrier and f"at or over {_numbers(trade.upper_barrier)}"
    when = {"continuous": "at any time", "daily": "at any close", "final": "at expiry"}[trade.observation]
    return f"{trade.underlying} is {' or '.join(part for part in (lower, upper) if part)} {when}"


def _barrier(trade: Barrier) -> Iterator[str]:
    yield from _vanilla(trade)
    yield f"it knocks {trade.knock} if {_touching(trade)}"
    if trade.rebate:
        yield f"without the option it pays a rebate of {_numbers(trade.rebate)} a unit"
    if trade.touched:
        yield "the barrier has been touched"


def _touch(trade: Touch) -> Iterator[str]:
    yield f"a {trade.touch_type}-touch expiring on {trade.expiry}"
    condition = "if" if trade.touch_type == "one" else "unless"
    when = "the hit" if trade.pay_at == "hit" else "expiry"
    yield f"it pays {_cash(trade)} at {when} {condition} {_touching(trade)}"
    if trade.touched:
        yield "the barrier has been touched"


def _knock_out(trade: Tarf | Accumulator) -> Iterator[str]:
    if _has(trade.knock_out):
        observed = _OBSERVED[trade.knock_out_observation]
        yield f"it knocks out at {_numbers(trade.knock_out)}, observed {observed}"
    if trade.knocked_out:
        yield "the knock-out has been touched"


def _accumulator(trade: Accumulator) -> Iterator[str]:
    yield f"{'an accumulator' if trade.direction == 'buy' else 'a decumulator'} with {_schedule(trade)}"
    yield f"each {trade.direction}s {_units(trade)} at {_numbers(trade.strike)}"
    if trade.leverage != 1:
        yield f"a fixing on the loss side {trade.direction}s {trade.leverage:g} times as many"
    yield from _knock_out(trade)
    if trade.guaranteed:
        yield f"{trade.guaranteed} fixings are guaranteed"
    if trade.settlement_dates:
        yield f"it settles on {len({*trade.settlement_dates, trade.dates[-1]})} dates"


def _tarf(trade: Tarf) -> Iterator[str]:
    yield f"a TARF with {_schedule(trade)}, each on {_units(trade)}"
    if trade.band_slopes:
        edges = ", ".join(map(_numbers, trade.band_edges or ()))
        count = len(trade.band_slopes)
        yield f"it pays by {count} bands, with edges at {edges}" if edges else "it has one band"
    elif trade.pivot:
        yield (
            f"it buys at {_numbers(trade.strike)} up to a pivot of {_numbers(trade.pivot)}, and sells at "
            f"{_numbers(trade.upper_strike)} over it"
        )
    else:
        yield f"it {trade.direction}s at {_numbers(trade.strike)}"
    if _has(trade.loss_strike):
        yield f"losses are measured from {_numbers(trade.loss_strike)}"
    if set(each(trade.leverage)) != {1}:
        yield f"losses are multiplied by {_numbers(trade.leverage)}"
    if _has(trade.knock_in):
        yield f"losses are paid only past {_numbers(trade.knock_in)}"
    yield from _knock_out(trade)
    if trade.knock_out_payment == "remaining" and _has(trade.knock_out):
        yield "a knock-out pays the unused target"
    if trade.target or trade.target_amount or trade.target_count:
        paid = _LAST_PAYMENTS[trade.last_payment]
        yield f"the fixing that reaches the target of {_target(trade)} pays {paid}"


def _target(trade: Tarf) -> str:
    pair = _pair(trade.underlying)
    if trade.target_count:
        return f"{trade.target_count} gains"
    if trade.target_amount:
        return f"{_numbers(trade.target_amount)} {pair.second if pair else 'in cash'}"
    figures = (trade.target or 0.0) / (100 * (trade.target_pip or usual_pip(trade.underlying)))
    return _numbers(trade.target) + (f" ({figures:,.6g} big figures)" if pair else " a unit")


def _note(note: Autocallable) -> Iterator[str]:
    basket = ", ".join(note.underlyings)
    if note.weights:
        basket = ", ".join(
            f"{_shares(w)} {name}" for w, name in zip(note.weights, note.underlyings, strict=True)
        )
    elif len(note.underlyings) > 1:
        basket = f"the worst of {basket}"
    yield f"a note of {_cash(note)} on {basket}, with {_schedule(note)}"
    if note.initial_levels:
        levels = zip(note.underlyings, map(_numbers, note.initial_levels), strict=True)
        yield f"it starts from {', '.join(f'{name} at {level}' for name, level in levels)}"
    else:
        yield f"its initial levels are the closes of {note.strike_date}"
    if _has(note.coupon) or _has(note.annual_coupon):
        coupon = f"{_shares(note.coupon)} a period"
        if note.annual_coupon is not None:
            coupon = f"{_shares(note.annual_coupon)} a year, every {note.frequency},"
        condition = (
            f"at or over {_shares(note.coupon_barrier)}" if _has(note.coupon_barrier) else "at any level"
        )
        if _has(note.coupon_barrier) and None in each(note.coupon_barrier):
            condition += ", and at any level at the others"
        yield f"it pays {coupon} {condition}" + (", with memory" if note.memory else "")
    yield from _note_calls(note)
    yield from _note_redemption(note)


def _note_calls(note: Autocallable) -> Iterator[str]:
    waiting = range(note.non_call_periods)
    levels = _blanked(note.call_barrier, waiting)
    if any(level is not None for level in each(levels)):
        wait = f", from fixing {len(waiting) + 1} on" if waiting and not isinstance(levels, tuple) else ""
        yield f"it is called at or over {_shares(levels)}{wait}"
    if issuers := [index for index, day in enumerate(note.dates) if day in note._issuer_dates]:
        yield f"the issuer may call at {fixings_named(issuers)}"
    if _has(rebates := _blanked(note.call_rebate, set(waiting).difference(issuers))):
        yield f"a call pays a rebate of {_shares(rebates)}"
    if _has(note.lizard_barrier):
        rebate = _shares(note.lizard_rebate) if _has(note.lizard_rebate) else "0%"
        barrier = _shares(note.lizard_barrier)
        yield f"a lizard ends it with a rebate of {rebate} if it never closed under {barrier}"


def _note_redemption(note: Autocallable) -> Iterator[str]:
    if note.capital_barrier:
        observed = _OBSERVED[note.capital_observation]
        at_risk = "the bonus" if note.put_gearing == 0 else "capital"
        yield f"{at_risk} is at risk under {_shares(note.capital_barrier)}, observed {observed}"
    if note.put_gearing == 0 or not (note.capital_barrier or note.put_strike):
        yield "capital is not at risk"
    elif note.put_strike or note.put_gearing is not None:
        strike = note.put_strike or 1.0
        gearing = 1 / strike if note.put_gearing is None else note.put_gearing
        yield f"the loss is {gearing:.4g} times the fall under {_shares(strike)}"
    if note.knocked_in:
        yield "the capital barrier has been breached"
    if note.survival_bonus:
        yield f"it pays a bonus of {_shares(note.survival_bonus)} if neither called nor breached"
    if note.participation:
        cap = "" if note.upside_cap is None else f", up to {_shares(note.upside_cap)}"
        strike = 1.0 if note.upside_strike is None else note.upside_strike
        yield f"it pays {_shares(note.participation)} of the rise over {_shares(strike)}{cap}"
    if not note.principal:
        yield "the principal is not repaid"


_CLAUSES: dict[type[Trade], Callable[[Any], Iterator[str]]] = {
    Vanilla: _vanilla,
    Digital: _digital,
    Barrier: _barrier,
    Touch: _touch,
    Accumulator: _accumulator,
    Tarf: _tarf,
    Autocallable: _note,
}
