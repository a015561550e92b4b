"""The methods by which prices at shifted spots become Greeks."""

from enum import StrEnum


class Method(StrEnum):
    """`auto` is ours, `paper` is that of Maran, Pallavicini and Scoleri, and the others bump and reprice.

    Code asks a method what it does, and never which one it is.
    """

    AUTO = "auto"
    PAPER = "paper"
    FD3 = "fd3"
    FD7 = "fd7"

    @property
    def smooths(self) -> bool:
        """Whether an engine may smooth the payoff, rather than take it as it stands."""
        return self is Method.AUTO

    @property
    def adapts(self) -> bool:
        """Whether the nodes and the effort are chosen for each trade, and the bias is estimated."""
        return self is Method.AUTO

    @property
    def bumps(self) -> bool:
        """Whether the nodes are evenly spaced, as for finite differences, rather than Chebyshev's."""
        return self in (Method.FD3, Method.FD7)

    @property
    def spot_nodes(self) -> int:
        """The number of nodes in spot, for a method that does not adapt it."""
        return 3 if self is Method.FD3 else 7

    @property
    def vol_nodes(self) -> int:
        return 5 if self.adapts else 3
