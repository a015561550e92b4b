"""All that the choice of nodes needs to know of a trade."""

from dataclasses import dataclass

from grid.arrays import Floats


@dataclass(frozen=True)
class Factor:
    """One underlying. A deviation is that of log spot, from today to a date.

    `deviations[date]` and `levels[date, level]` cover the coming dates on which the payoff jumps or bends; a
    date with fewer levels repeats one, and a date with none has NaN. `smoothest` is the widest scale on which
    the price can be taken as smooth, and `fade_deviation` is that of a short fade. `next_deviation` and
    `next_levels` are the paper's, at the next fixing.
    """

    name: str
    spot: float
    is_fx: bool
    deviations: Floats
    levels: Floats
    smoothest: float
    fade_deviation: float
    next_deviation: float
    next_levels: tuple[float, ...]
    vol: float
    vol_half_width: float


@dataclass(frozen=True)
class Exposure:
    """`size` is the whole notional in the payment currency, and `years` the time to the last fixing.

    It is `rough` if each path's value stays uneven in spot, so that noise grows as nodes close up.
    With a ladder on one of the factors, `ladder` is its name and `rungs` are its spots, rising.
    """

    factors: tuple[Factor, ...]
    currencies: tuple[str, ...]
    size: float
    years: float
    rough: bool
    ladder: str = ""
    rungs: tuple[float, ...] = ()
