"""What the choice of nodes needs to know of a position: its engine's outlook, in each underlying's spot."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from grid.core.arrays import Floats
from grid.core.settings import Settings
from grid.engines.choice import engine_for
from grid.engines.engine import Engine, Outlook
from grid.lifecycle import Position

# Stands in for the vol of an underlying whose vols the price does not depend on. Any nodes then do.
_NOMINAL_VOL = 0.1
# A trade that has ended is flat in spot. It is given the nodes of a year with no level in sight.
_ENDED = Outlook(np.ones(1), np.full((1, 1), math.nan), smooth_years=1.0, sharing_years=1.0)


@dataclass(frozen=True)
class Underlying:
    """The shape of the price in one spot. A deviation is that of log spot, from today to some date."""

    name: str
    spot: float
    is_fx: bool
    # The at-the-money vol to the last fixing.
    vol: float
    # The outlook's dates and levels, as deviations[date] and spots[date, level].
    deviations: Floats
    levels: Floats
    # The deviations to the outlook's `smooth_years` and `sharing_years`.
    smooth_deviation: float
    sharing_deviation: float
    # The paper's rule reads the next fixing alone: its deviation, and the spots at which its payoff jumps.
    next_deviation: float
    next_levels: tuple[float, ...]
    # The spots of continuous barriers.
    breaks: tuple[float, ...]


@dataclass(frozen=True, eq=False)
class Profile:
    """A position, its engine, and the shape of its price."""

    position: Position
    engine: Engine[Position]
    outlook: Outlook
    underlyings: tuple[Underlying, ...]

    @property
    def settings(self) -> Settings:
        return self.position.settings

    @property
    def notional_at_risk(self) -> float:
        """In the payment currency."""
        return self.position.cash_notional if self.position.feels_spot else 0.0

    @property
    def years(self) -> float:
        """The time to the last fixing."""
        return float(self.outlook.times[-1])


@lru_cache(maxsize=256)
def profile_of(position: Position) -> Profile:
    engine = engine_for(position)
    outlook = engine.outlook if position.live else _ENDED
    narrowings = np.broadcast_to(outlook.narrowing, len(position.names)).tolist()
    underlyings = (
        _underlying(position, outlook, *each) for each in zip(position.names, narrowings, strict=True)
    )
    return Profile(position, engine, outlook, tuple(underlyings))


def _underlying(position: Position, outlook: Outlook, name: str, narrowing: float) -> Underlying:
    def vols(times: Floats) -> Floats:
        needed = name in position.needs.vols
        return position.market.atm_vol(name, times) if needed else np.full(len(times), _NOMINAL_VOL)

    def spots(levels: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(position.spot_at(name, np.array(levels)).tolist())

    times = np.array(
        [outlook.smooth_years, outlook.sharing_years, position.years_to_next_fixing if position.live else 1.0]
    )
    smooth, sharing, to_next_fixing = (vols(times) * np.sqrt(times)).tolist()
    vols_by_date = vols(outlook.times)
    return Underlying(
        name=name,
        spot=position.spots[name],
        is_fx=position.market.is_fx(name),
        vol=float(vols_by_date[-1]),
        deviations=vols_by_date * np.sqrt(outlook.times) / narrowing,
        levels=position.spot_at(name, outlook.levels),
        smooth_deviation=smooth / narrowing,
        sharing_deviation=sharing / narrowing,
        next_deviation=to_next_fixing,
        next_levels=spots(position.next_jumps) if position.live else (),
        breaks=spots(outlook.breaks),
    )
