"""All that the choice of nodes needs to know of a trade."""

from dataclasses import dataclass
from typing import Literal

from grid.core.arrays import Floats
from grid.greeks.axes import Axis

# What is left, after smoothing, in one path's value as spot moves. The worse it is, the more noise narrow
# nodes add.
# A European path has one normal in all.
PathShape = Literal["european", "smooth", "kinks", "jumps"]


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
    # The spots of continuous barriers. The price has a kink there, which no interpolant may span.
    breaks: tuple[float, ...] = ()
    # Whether nodes must stop at the breaks. Otherwise the kernel continues the price a little past them.
    one_sided: bool = False


@dataclass(frozen=True)
class Exposure:
    """`size` is the whole notional in the payment currency, and `years` the time to the last fixing.

    With a ladder on one of the factors, `ladder` is its name and `ladder_spots` are its spots, rising.
    `named` has a measure and its axis for each of the Greeks that are asked for by name, such as a bucket.
    """

    factors: tuple[Factor, ...]
    currencies: tuple[str, ...]
    size: float
    years: float
    path_shape: PathShape
    # Rough CPU seconds for one path of one node; zero if nothing is simulated.
    path_seconds: float
    # How far the price can wander, as a share of `size`, when a node's tables are laid out anew.
    table_precision: float = 0.0
    short_steps: bool = False
    ladder: str = ""
    ladder_spots: tuple[float, ...] = ()
    named: tuple[tuple[str, Axis], ...] = ()
