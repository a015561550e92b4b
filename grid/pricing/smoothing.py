"""What `auto` adds to a node's simulation."""

from collections.abc import Mapping

from grid.models import Scheme
from grid.pricing.fading import tilts
from grid.pricing.position import SimulatedPosition
from grid.pricing.timeline import Timeline
from grid.simulation.periods import Simulation


def smoothed(
    simulation: Simulation,
    position: SimulatedPosition,
    timeline: Timeline,
    scheme: Scheme,
    spots: Mapping[str, float],
    centres: Mapping[str, float],
) -> Simulation:
    return simulation._replace(tilts=tilts(position, timeline, scheme, spots, centres))
