"""Each trade in a plain sentence, so that its owner can tell whether it was understood."""

from collections.abc import Callable, Iterator
from typing import Any

from grid.core.names import PairCurrencies, both_currencies, pip_size
from grid.market.pairs import is_pair, known_currencies
from grid.products.accumulator import Accumulator
from grid.products.autocallable import Autocallable
from grid.products.barrier import Barrier, Touch
from grid.products.european import Digital, Vanilla
from grid.products.premium import premium_of
from grid.products.rule_trade import RuleTrade, structure_of
from grid.products.subclasses import inherits
from grid.products.tarf import Tarf
from grid.products.terms import each
from grid.products.trade import Trade

_OBSERVED = {"final": "at the end", "fixings": "at fixings", "daily": "daily", "continuous": "at any time"}
_LAST_PAYMENTS = {"exact": "what is left of it", "full": "in full", "none": "nothing"}


def sentence(trade: Trade) -> str:
    """What the trade is, as it was understood. A plugin's terms are listed as they are."""
    side = "Short" if min(each(trade.notional), default=0) < 0 else "Long"
    first, *rest = _CLAUSES.get(type(trade), _any_product)(trade)
    if premium := premium_of(trade):
        rest.append(f"a premium of {_numbers(premium)} was {'paid' if premium > 0 else 'received'}")
    return f"{side} {first}" + (f": {'; '.join(rest)}." if rest else ".")


def _span(term: Any, show: Callable[[float], str]) -> str:
    """One value, or the first and the last of several."""
    values = [show(value) for value in each(term) if value is not None]
    if len(set(values)) == 1:
        return values[0]
    first, last = values[0], values[-1]
    return f"{first} at first" + (f" and {last} at last" if last != first else "")


def _numbers(term: Any) -> str:
    return _span(term, lambda value: f"{abs(value):,.10g}")


def _shares(term: Any) -> str:
    return _span(term, lambda share: f"{100 * share:.6g}%")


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
    if trade.knock_out_payment == "remaining":
        yield "a knock-out pays the unused target"
    yield f"the fixing that reaches the target of {_target(trade)} pays {_LAST_PAYMENTS[trade.last_payment]}"


def _target(trade: Tarf) -> str:
    pair = _pair(trade.underlying)
    if trade.target_count:
        return f"{trade.target_count} gains"
    if trade.target_amount:
        return f"{_numbers(trade.target_amount)} {pair.second if pair else 'in cash'}"
    figures = (trade.target or 0.0) / (100 * pip_size(trade.underlying))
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
        yield f"it pays {coupon} {condition}" + (", with memory" if note.memory else "")
    yield from _note_calls(note)
    yield from _note_redemption(note)


def _note_calls(note: Autocallable) -> Iterator[str]:
    if _has(note.call_barrier):
        wait = f", from fixing {note.non_call_periods + 1} on" if note.non_call_periods else ""
        yield f"it is called at or over {_shares(note.call_barrier)}{wait}"
    if count := len(structure_of(note).issuer_dates):
        yield f"the issuer may call on {count} of the fixings"
    if _has(note.call_rebate):
        yield f"a call pays a rebate of {_shares(note.call_rebate)}"
    if _has(note.lizard_barrier):
        rebate = _shares(note.lizard_rebate) if _has(note.lizard_rebate) else "0%"
        barrier = _shares(note.lizard_barrier)
        yield f"a lizard ends it with a rebate of {rebate} if it never closed under {barrier}"


def _note_redemption(note: Autocallable) -> Iterator[str]:
    if note.capital_barrier:
        observed = _OBSERVED[note.capital_observation]
        yield f"capital is at risk under {_shares(note.capital_barrier)}, observed {observed}"
    elif not note.put_strike:
        yield "capital is not at risk"
    if note.put_strike or note.put_gearing is not None:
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
