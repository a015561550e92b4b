"""The part of a market that one trade, or one calibration, can read.

Editing that part alone is quick however large the market is. It also lets edits that agree on an underlying
share its calibration: a fit on an edited market is named by the rows that it reads, not by the edit.
"""

from contextlib import suppress
from dataclasses import replace
from functools import lru_cache

from grid.calibration.specs import FIT_KINDS, Load
from grid.core.arrays import Json
from grid.core.errors import PricingError
from grid.engines import choice
from grid.lifecycle import Problem, resolve
from grid.market import Market
from grid.market.parts import part_of


def market_of(problem: Problem) -> Market:
    """The rows that the trade's price depends on. A trade's own pricer may read any."""
    position = resolve(problem)
    if position.needs.may_read_more:
        return problem.market.plain
    part = part_of(problem.market, position.needs.underlyings, position.currencies)
    try:
        resolve(replace(problem, market=part))
    except PricingError:  # a plugin may take its levels from the fixings of some other name
        return problem.market.plain
    return part


@lru_cache(maxsize=64)
def _read_by_fit(market: Market, name: str, job_market: Market) -> Market:
    currencies = market.forward_currencies(name)
    rows = [row for row in part_of(market, (name,), currencies).quotes if row.kind != "fixing"]
    if not any(smile.by_strike for smile in market.smiles(name)) and job_market.rows("spot", name):
        # With no strike among its quotes, a surface is the same at any spot.
        rows = [replace(row, value=job_market.spot(row.name)) if row.kind == "spot" else row for row in rows]
    return market.with_rows(rows)


def loader(market: Market, job_market: Market, load: Load) -> Load:
    """Loads calibrations of `market` through the job's own `load`, which stores each one for every trade."""

    def load_edited(spec: Json) -> bytes:
        read = market
        if spec["kind"] in FIT_KINDS:
            read = _read_by_fit(market, spec["name"], job_market)
            with suppress(PricingError):  # a job may lack an underlying that an earlier one had
                if read == _read_by_fit(job_market, spec["name"], job_market):
                    read = job_market
        if read is job_market:
            return load(spec)
        return load({"kind": "edited", "market": read.to_json(), "spec": spec})

    return load_edited


def calibrate(market: Market, spec: Json) -> bytes:
    if spec["kind"] == "edited":
        return choice.calibrate(Market.from_json(spec["market"]), spec["spec"])
    return choice.calibrate(market, spec)
