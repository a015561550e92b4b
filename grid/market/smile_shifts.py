"""Shifts of a smile's shape: its 25-delta risk reversal or butterfly, and the other deltas' in proportion."""

import math
from statistics import NormalDist

from grid.core.errors import PricingError
from grid.market.base import BaseMarket
from grid.market.dates import expiry_date
from grid.market.quote import Quote, delta_and_side
from grid.market.smiles import Smile

_NORMAL = NormalDist()
_QUARTILE = _NORMAL.inv_cdf(0.75)
# A quoted proportion counts if it is within this factor of the usual one. Near a risk reversal of zero,
# the proportion is noise.
_USUAL_FACTOR = 3.0
# By strike, the shift levels off at about the 1-delta options, in deviations.
_FARTHEST = 2.3


def reshaped_vols(market: BaseMarket, name: str, side: str, size: float) -> list[Quote]:
    """A name's vol rows after its 25-delta "RR" or "BF" moves by `size` at every expiry."""
    smiles = {smile.expiry: smile for smile in market.smiles(name)}
    flat = all(smile.size == 1 for smile in smiles.values())
    rows = []
    for row in market.rows("vol", name):
        smile = smiles[expiry_date(market.as_of, row.expiry)]
        if flat:
            points = {"ATM": row.number, "25RR": 0.0, "25BF": 0.0} | {f"25{side}": size}
            rows += [Quote(row.as_of, "vol", name, row.expiry, *point) for point in points.items()]
        else:
            rows.append(row.plus(size * _share(row, smile, side)))
    others = (quote for quote in market.quotes if (quote.kind, quote.name) != ("vol", name))
    for smile in market.with_rows([*others, *rows]).smiles(name):
        wings = [smile.atm_vol + each.butterfly - abs(each.risk_reversal) / 2 for each in smile.spreads]
        if min([*wings, *smile.by_delta.values(), *smile.by_strike.values()], default=1) <= 0:
            raise PricingError(
                f"A shift of {size:g} in the 25{side} of {name} makes a vol of {smile.expiry} negative: "
                "use a smaller one."
            )
    return rows


def _share(row: Quote, smile: Smile, side: str) -> float:
    """How much one quote moves, per unit of the 25-delta shift."""
    if row.point == "ATM":
        return 0.0
    if row.has_strike:
        deviation = smile.atm_vol * math.sqrt(smile.time)
        z = math.log(float(row.point) / smile.forward) / deviation - deviation / 2
        reach = math.tanh(z / _FARTHEST) / math.tanh(_QUARTILE / _FARTHEST)
        return reach / 2 if side == "RR" else reach**2
    delta, quoted = delta_and_side(row.point)
    proportion = _proportion(smile, delta / 100, side)
    if row.is_spread:
        return proportion * (quoted == side)
    return proportion if side == "BF" else proportion / (2 if quoted == "C" else -2)


def _proportion(smile: Smile, delta: float, side: str) -> float:
    """A delta's risk reversal or butterfly over the 25-delta one: as quoted, or else as on a parabola."""
    usual = (-_NORMAL.inv_cdf(delta) / _QUARTILE) ** (1 if side == "RR" else 2)
    quoted = {each.delta: each.risk_reversal if side == "RR" else each.butterfly for each in smile.spreads}
    for size, call in smile.by_delta.items():
        if size > 0 and (put := smile.by_delta.get(-size)):
            quoted[size] = call - put if side == "RR" else (call + put) / 2 - smile.atm_vol
    own = quoted.get(delta, 0.0) / (quoted.get(0.25) or math.inf)
    return own if 1 / _USUAL_FACTOR < own / usual < _USUAL_FACTOR else usual
