"""The compiled code that a trade needs, in parts that different processes can compile at the same time.

On a first run the path loop takes about as long as all the rest together. It reaches models and payoffs by
their addresses, so one compiled loop serves every trade, and a made-up vanilla is enough to compile it.
"""

from collections.abc import Callable
from contextlib import suppress
from datetime import date
from functools import partial

from grid.calibration.specs import Load, local_loader
from grid.core.blas import single_threaded
from grid.core.errors import PricingError
from grid.core.methods import Method
from grid.core.settings import Settings
from grid.engines.engine import Kernel
from grid.engines.monte_carlo.kernel.bridge import build_bridge
from grid.engines.monte_carlo.kernel.periods import Sums, new_block
from grid.engines.monte_carlo.kernel.raw import RawRows, simulate_raw
from grid.engines.monte_carlo.kernel.rows import aligned, named_rows
from grid.engines.monte_carlo.kernel.simulate import draw_normals
from grid.engines.monte_carlo.kernel.sizes import BLOCK
from grid.engines.monte_carlo.kernel.smoothed import new_scratch, simulate_smoothed
from grid.engines.monte_carlo.setups import Setups
from grid.engines.nodes import Node
from grid.lifecycle import Problem, RulePosition, resolve
from grid.market import Market
from grid.market.quote import Quote

_VANILLA = {"id": "X", "product": "vanilla", "underlying": "X", "option_type": "call", "notional": 1}
_QUOTES: list[tuple[str, str, str, str, float | str]] = [
    ("vol", "X", "1Y", "ATM", 0.2),
    ("spot", "X", "", "", 1.0),
    ("currency", "X", "", "", "USD"),
    ("rate", "USD", "1Y", "", 0.0),
]


def kernels(position: RulePosition, load: Load | None) -> list[Kernel]:
    """The trade's own model and payoff are among them only with `load`, since they need its calibrations."""
    method = position.settings.method
    kind = "smoothed" if method.smooths else "raw"
    parts: list[Kernel] = [
        (f"{kind} path loop", partial(_path_loop, method)),
        (f"{kind} normals", partial(_normals, method.smooths)),
    ]
    if load:
        name = f"{kind} {position.trade.product} under {position.model_name}"
        parts.append((name, partial(_model_and_payoff, position, load)))
    return parts


@single_threaded()
def _path_loop(method: Method) -> None:
    smoothed = method.smooths
    market = Market(Quote(date(2000, 1, 3), *row) for row in _QUOTES)
    terms = {**_VANILLA, "strike": 1, "expiry": "2000-07-03"}
    position = resolve(Problem(terms, market, Settings(method=method)))
    assert isinstance(position, RulePosition)
    node = Setups(position, local_loader(market)).at(Node()).simulation
    assert node
    loop: Callable[..., None] = simulate_smoothed if smoothed else simulate_raw
    scratch = new_scratch(node, len(node.tilts)) if smoothed else named_rows(RawRows)
    sums = Sums(*[aligned(BLOCK)] * 3, *[aligned(0, BLOCK)] * 2)
    loop(node, aligned(0, 1, BLOCK), aligned(0, BLOCK), new_block(node), scratch, sums)  # on no paths


def _normals(smoothed: bool) -> None:
    next(draw_normals(1, 1, 0, 1, build_bridge((0.0, 1.0), (1,), (1.0,)) if smoothed else None))


@single_threaded()
def _model_and_payoff(position: RulePosition, load: Load) -> None:
    with suppress(PricingError):  # the task that needs them meets it again, and knows what to do
        Setups(position, load).going_on()
