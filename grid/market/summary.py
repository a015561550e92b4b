"""What was understood of a market, in sentences, for `chebgrid check`."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

from grid.core.errors import PricingError
from grid.core.names import first_currency
from grid.market.dates import expiry_date
from grid.market.kinds import FORWARDS, OPTIONS
from grid.market.market import Market
from grid.market.quote import Quote

_TENORS = ("1M", "3M", "6M", "1Y", "2Y")
_MOST_SHOWN = 12


def describe_market(market: Market, names: Iterable[str]) -> dict[str, dict[str, str]]:
    """By title and label: these underlyings' forwards and vols, and then the curves of their currencies."""
    sections: dict[str, dict[str, str]] = {}
    currencies: list[str] = []
    for name in names:
        lines = sections[name] = {}
        try:
            currencies += market.forward_currencies(name)
            lines.update(_underlying(market, name))
        except PricingError as error:
            lines["MISSING"] = str(error)
    for currency in dict.fromkeys(currencies):
        if currency in market.currencies:
            sections[f"{currency} curve"] = dict(_curve(market, currency))
    return sections


def _listed(parts: Sequence[str]) -> str:
    more = [f"({len(parts) - _MOST_SHOWN:,} more)"] if len(parts) > _MOST_SHOWN else []
    return ", ".join([*parts[: _MOST_SHOWN - 1], *more, parts[-1]] if more else parts)


def _underlying(market: Market, name: str) -> Iterator[tuple[str, str]]:
    per = f" per {first_currency(name)}" if market.is_fx(name) else ""
    unit = market.currency(name)
    if (parts := market.price_parts(name)) > 1:
        unit = f"{market.given('currency', name)[0].value}, {parts:,} to the {unit}; results are in {unit}"
    yield "spot", f"{market.spot(name):.10g} {unit}{per}"
    if settlement := market.settlement(name):
        calendar = " and ".join(settlement.calendar.codes) or "weekdays"
        spot_date = settlement.spot_date(market.as_of)
        yield "spot date", f"{spot_date}, {settlement.lag} business days on ({calendar}); tenors roll from it"
    forwards = [f"{tenor} {market.forward(name, market.years_to(tenor)):.6g}" for tenor in _TENORS]
    yield "forwards", f"{', '.join(forwards)}; {_source_of_forwards(market, name)}"
    for pair in market.either_way_round(name):
        if market.given("forward_points", pair):
            yield "pip", f"{market.pip(pair):g} of {pair}"
    if days := market.ex_dates(name):
        amounts = market.cash_dividends(name)[1]
        yield "dividends", _listed([f"{cash:.6g} on {day}" for day, cash in zip(days, amounts, strict=True)])
    smiles = market.smiles(name)
    span = str(smiles[0].expiry) + (f" to {smiles[-1].expiry}" if len(smiles) > 1 else "")
    vols = [f"{tenor} {market.atm_vol(name, market.years_to(tenor)):.2%}" for tenor in _TENORS]
    yield "vols", f"{sum(smile.size for smile in smiles):,} quoted for {span}; at the money {', '.join(vols)}"
    if market.is_fx(name) and any(smile.size > 1 and not smile.by_strike for smile in smiles):
        rules = market.conventions(market.vol_name(name))
        shown = ("premium_adjusted", "forward_delta_from", "butterfly", "atm")
        yield "deltas", ", ".join(f"{rule} {rules[rule]}" for rule in shown)
    if reader := market.derivation.options.get(market.vol_name(name)):
        total = sum(len(market.given(kind, reader.name)) for kind in OPTIONS)
        yield "options", f"{total - len(reader.left_out):,} of {total:,} prices are used"
        yield from _left_out(market, reader.left_out)


def _source_of_forwards(market: Market, name: str) -> str:
    cash = " and the cash dividends" if market.ex_dates(name) else ""
    names = market.either_way_round(name)
    if quoted := sum(len(market.given(kind, each)) for kind in FORWARDS for each in names):
        replaced = ", which replace its dividend rows" if market.given("dividend", name) else ""
        return f"from {quoted} quoted{replaced}{cash}"
    if market.derivation.by_parity.intersection(names):
        return "from put-call parity"
    if market.is_fx(name):
        return "from the two curves"
    if market.rows("dividend", name):
        return f"from the curve, a yield of {market.curve('dividend', name).level(1.0):.2%} at 1Y{cash}"
    return f"from the curve{cash or ', with no dividend'}"


def _left_out(market: Market, reasons: Mapping[Quote, str]) -> Iterator[tuple[str, str]]:
    """Every quote that is left out, by reason and expiry. Neighbouring strikes are shown as a range."""
    groups: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    listed: dict[str, set[float]] = defaultdict(set)
    for quote, reason in reasons.items():
        groups[reason][_series(market, quote)].append(float(quote.point))
    for name in {quote.name for quote in reasons}:
        for quote in (*market.given("call", name), *market.given("put", name)):
            listed[_series(market, quote)].add(float(quote.point))
    for number, (reason, series) in enumerate(sorted(groups.items()), 1):
        parts = [f"{key} {_ranges(series[key], sorted(listed[key]))}" for key in sorted(series)]
        yield f"left out {number}", f"{sum(map(len, series.values())):,}, {reason}: {'; '.join(parts)}"


def _series(market: Market, quote: Quote) -> str:
    return f"{expiry_date(market.as_of, quote.expiry)} " + f"{quote.root} {quote.kind}s".strip()


def _ranges(strikes: Sequence[float], listed: Sequence[float]) -> str:
    places = {strike: place for place, strike in enumerate(listed)}
    runs: list[list[float]] = []
    for strike in sorted(strikes):
        if runs and places[strike] == places[runs[-1][-1]] + 1:
            runs[-1].append(strike)
        else:
            runs.append([strike])
    return ", ".join(f"{run[0]:.10g}" + (f" to {run[-1]:.10g}" if len(run) > 1 else "") for run in runs)


def _curve(market: Market, currency: str) -> Iterator[tuple[str, str]]:
    rows = sorted(market.rows("rate", currency), key=lambda row: market.years_to(row.expiry))
    yield "zero rates", _listed([f"{row.expiry} {row.number:.3%}" for row in rows])
    if source := market.derivation.implied_curves.get(currency):
        by_options = source in market.derivation.options and market.currency(source) == currency
        yield "from", f"put-call parity of {source}" if by_options else f"the forwards of {source}"
    elif market.given("discount", currency):
        yield "from", "its discount factors"
