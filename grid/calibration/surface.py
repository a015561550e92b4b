"""A fitted implied volatility surface."""

import math
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from grid.calibration.archive import pack, unpack
from grid.calibration.axis import POINTS, MoneynessAxis, RowSplines, spline_weights
from grid.core.arrays import Floats
from grid.market.smiles import NOTABLE_MOVE


@dataclass(frozen=True)
class QuoteFit:
    """One quoted vol beside the surface's. A risk reversal and its butterfly appear as a put and a call."""

    expiry: date
    point: str
    strike: float
    quoted: float
    fitted: float
    bid: float | None = None
    ask: float | None = None

    @property
    def moved(self) -> bool:
        """Whether the fit is outside the quote's spread or, if it has none, notably away from it."""
        if self.bid is None or self.ask is None:
            return abs(self.fitted - self.quoted) > NOTABLE_MOVE
        return not self.bid <= self.fitted <= self.ask


@dataclass(frozen=True, eq=False)
class Surface:
    """The implied variances of a diffusion, with the local variances that produce them."""

    axis: MoneynessAxis
    expiries: Floats  # the quoted ones
    times: Floats  # n + 1, from 0, through every expiry and far past the last
    implied: Floats  # [n, POINTS]: squared vol at times[1:]
    local: Floats  # [n, POINTS]: local variance from each time to the next
    fits: tuple[QuoteFit, ...]
    warnings: tuple[str, ...]

    @cached_property
    def _rows(self) -> RowSplines:
        return RowSplines(self.implied)

    @cached_property
    def is_flat(self) -> bool:
        """Whether no expiry has a smile."""
        return not np.ptp(self.implied, axis=1).any()

    def vol(self, t: ArrayLike, k: ArrayLike) -> Floats:
        """Implied vols at times and log-moneyness that broadcast together."""
        times = self.times[1:]
        t, k = np.broadcast_arrays(np.clip(np.asarray(t, float), times[0], times[-1]), np.asarray(k, float))
        row = np.maximum(np.searchsorted(times, t), 1)
        spline = spline_weights(self.axis.position(k), POINTS - 1)
        before, after = self._rows.at(row - 1, spline), self._rows.at(row, spline)
        # Total variance is linear between the solver's times.
        share = (t - times[row - 1]) / (times[row] - times[row - 1]) * times[row] / t
        vols: Floats = np.sqrt(before + share * (after - before))
        return vols

    def to_bytes(self) -> bytes:
        return pack(
            axis=[self.axis.scale, self.axis.reach],
            expiries=self.expiries,
            times=self.times,
            implied=self.implied,
            local=self.local,
            fit_labels=np.array([(str(fit.expiry), fit.point) for fit in self.fits], dtype=str),
            fit_numbers=np.array([(f.strike, f.quoted, f.fitted, f.bid, f.ask) for f in self.fits], float),
            warnings=np.array(self.warnings, dtype=str),
        )

    @classmethod
    def from_bytes(cls, data: bytes) -> "Surface":
        saved = unpack(data)
        # A quote with no bid and ask is stored with NaN for them.
        numbers = ([x for x in row if not math.isnan(x)] for row in saved["fit_numbers"].tolist())
        rows = zip(saved["fit_labels"].tolist(), numbers, strict=True)
        return cls(
            MoneynessAxis(*saved["axis"].tolist()),
            saved["expiries"],
            saved["times"],
            saved["implied"],
            saved["local"],
            tuple(QuoteFit(date.fromisoformat(day), point, *row) for (day, point), row in rows),
            tuple(saved["warnings"].tolist()),
        )
