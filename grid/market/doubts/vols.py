"""Doubts about vols."""

import math
from collections.abc import Iterator, Mapping, Sequence

from grid.core.names import both_currencies
from grid.market.base import BaseMarket
from grid.market.doubts.spikes import rescaled, spike_doubt, spikes
from grid.market.doubts.wording import RowDoubt, as_percent, may_be_doubted, percent, row_in_words
from grid.market.levels import MAJORS, highest_level, is_pegged, is_wing, usual_level
from grid.market.quote import Quote, delta_and_side, grouped

# No stock and no floating major pair is this quiet.
_LOWEST_STOCK_VOL, _LOWEST_MAJOR_VOL = 0.015, 0.005
# A vol is a spike at this multiple of its neighbours, and at _END_SPIKE where it has them on one side only.
_SPIKE, _END_SPIKE = 2.5, 6.0
# The largest 25-delta risk reversal and butterfly as shares of the ATM vol. Other deltas may have twice that.
_WIDEST = {"RR": 0.8, "BF": 0.4}
# A spread is a spike only if it is also this share of the ATM vol from its neighbours.
_SPREAD_SPIKE, _SPREAD_END_SPIKE = 0.15, 0.5
# An overnight vol carries a whole event, so the usual level applies only from a month on.
_MONTH = 1 / 12


def vol_doubts(market: BaseMarket, name: str) -> Iterator[RowDoubt]:
    smiles = grouped(market.given("vol", name), lambda row: market.years_to(row.expiry))
    if not smiles:
        return
    spot = market.spot(name)
    found: dict[Quote, RowDoubt] = {}
    centres = {years: _centre(smiles[years], spot) for years in sorted(smiles)}
    for years, centre in centres.items():
        found |= {doubt.row: doubt for doubt in _strike_spikes(smiles[years], years, spot)}
        found |= {doubt.row: doubt for doubt in _wide_spreads(smiles[years], centre, name)}
    found |= {doubt.row: doubt for doubt in _term_spikes([row for row in centres.values() if row])}
    for side in sorted({row.point for rows in smiles.values() for row in rows if row.is_spread}):
        beside = {row: centres[t] for t in centres for row in smiles[t] if row.point == side}
        found = {doubt.row: doubt for doubt in _spread_spikes(beside)} | found
    for years, centre in centres.items():
        if centre and (doubt := _level_doubt(centre, years, spot, market.is_fx(name))):
            found.setdefault(centre, doubt)
    yield from (doubt for row, doubt in found.items() if may_be_doubted(row))


def _centre(rows: Sequence[Quote], spot: float) -> Quote | None:
    """The ATM quote, or else that of the strike nearest spot."""
    atm = next((row for row in rows if row.point == "ATM"), None)
    by_strike = (row for row in rows if row.has_strike)
    return atm or min(by_strike, key=lambda row: abs(float(row.point) - spot), default=None)


def _level_doubt(row: Quote, years: float, spot: float, pair: bool) -> RowDoubt | None:
    vol, usual = row.number, usual_level(row, pair)
    read = f"{row_in_words(row)} is read as {percent(vol)}"
    floating = set(both_currencies(row.name)) <= MAJORS and not is_pegged(row.name)
    if vol < (_LOWEST_MAJOR_VOL * floating if pair else _LOWEST_STOCK_VOL):
        meant = percent(100 * vol)
        return RowDoubt(row, "low", f"{read}, far too quiet for {row.name}. For {meant}, write {meant}.")
    if row.origin == "bare":
        return RowDoubt(row, "high", f"{read}, but the file's other vols have a % sign. {as_percent(vol)}")
    if years < _MONTH and not is_pegged(row.name):
        usual = min(1.5 * usual, highest_level("vol", pair))
    # A % sign settles the unit, and then only a level that no market has is doubted.
    limit = highest_level("vol", pair) if row.origin == "percent" else usual
    if vol > limit and not is_wing(row, years, spot):
        why = "though the pair is pegged" if pair and is_pegged(row.name) else f"far too high for {row.name}"
        return RowDoubt(row, "high", f"{read}, {why}. {as_percent(vol)}")
    return None


def _level_spikes(rows: Sequence[Quote]) -> Iterator[tuple[int, float]]:
    vols = [row.number for row in rows]
    if len(vols) == 2 and max(vols) > _END_SPIKE * min(vols):
        # Of two, the one further from an everyday vol.
        odd = max((0, 1), key=lambda index: abs(math.log(vols[index] / 0.15)))
        yield odd, vols[1 - odd]
    for index, level in spikes(vols, lambda index, level: not 1 / _SPIKE < vols[index] / level < _SPIKE):
        if 0 < index < len(vols) - 1 or not 1 / _END_SPIKE < vols[index] / level < _END_SPIKE:
            yield index, level


def _term_spikes(centres: Sequence[Quote]) -> Iterator[RowDoubt]:
    return (spike_doubt(centres[index], level) for index, level in _level_spikes(centres))


def _strike_spikes(rows: Sequence[Quote], years: float, spot: float) -> Iterator[RowDoubt]:
    """Along the strikes, and along the deltas. A far wing may be any multiple of the vols nearer in."""
    by_strike = sorted((row for row in rows if row.has_strike), key=lambda row: float(row.point))
    by_delta = sorted(
        (row for row in rows if not (row.has_strike or row.is_spread)), key=_call_delta, reverse=True
    )
    for line in (by_strike, by_delta):
        for index, level in _level_spikes(line):
            row, inner = line[index], 0 < index < len(line) - 1
            if (
                row.number < level
                or not is_wing(row, years, spot)
                or (inner and rescaled(row.number, level, 1.2))
            ):
                yield spike_doubt(row, level)


def _call_delta(row: Quote) -> float:
    delta, side = (50, "C") if row.point == "ATM" else delta_and_side(row.point)
    return delta if side == "C" else 100 - delta


def _wide_spreads(rows: Sequence[Quote], centre: Quote | None, name: str) -> Iterator[RowDoubt]:
    for row in rows:
        if not centre or not row.is_spread or row.origin == "percent":
            continue
        delta, side = delta_and_side(row.point)
        widest = _WIDEST[side] * (2 if delta < 25 else 1) * (4 if is_pegged(name) else 1)
        if abs(row.number) > max(widest * centre.number, 0.02):
            read = f"is read as {percent(row.number)}, beside an ATM vol of {percent(centre.number)}"
            yield RowDoubt(row, "unit", f"{row_in_words(row)} {read}. {as_percent(row.number)}")


def _spread_spikes(centres: Mapping[Quote, Quote | None]) -> Iterator[RowDoubt]:
    """Along the expiries of one risk reversal or butterfly, each beside its ATM quote."""
    rows = list(centres)
    values = [row.number for row in rows]

    def is_far(index: int, level: float) -> bool:
        centre = centres[rows[index]]
        share = _SPREAD_SPIKE if 0 < index < len(rows) - 1 else _SPREAD_END_SPIKE
        return abs(values[index] - level) > max(5 * abs(level), share * centre.number if centre else math.inf)

    return (spike_doubt(rows[index], level) for index, level in spikes(values, is_far))
