"""Calibrations by way of SQL, so that each is made once for all trades, jobs and processes."""

import json
from collections.abc import Callable
from functools import lru_cache
from typing import Any

from grid.core.arrays import Json
from grid.jobs.calculator import Calculator
from grid.jobs.environment import of_calibration
from grid.market import Market
from grid.store import documents

_KEPT_IN_MEMORY = 64


def calibration_key(version: str, environment: str, market_key: str, spec: Json) -> str:
    return documents.calibration_key(version, of_calibration(environment, spec), market_key, spec)


class Calibrations:
    """`sql(function, *arguments)` calls a function of the store with the caller's database."""

    def __init__(self, calculator: Calculator, version: str, sql: Callable[..., Any]) -> None:
        self._calculator, self._version, self._sql = calculator, version, sql
        self._cached = lru_cache(maxsize=_KEPT_IN_MEMORY)(self._read)

    def load(self, environment: str, market_key: str, market: Market, spec: Json) -> bytes:
        return self._cached(environment, market_key, market, json.dumps(spec))

    def store(self, environment: str, market_key: str, market: Market, spec: Json) -> bytes:
        """Like `load`, but sure to leave the row in SQL, even if it was deleted since it was cached."""
        return self._read(environment, market_key, market, json.dumps(spec))

    def _read(self, environment: str, market_key: str, market: Market, spec: str) -> bytes:
        key = calibration_key(self._version, environment, market_key, json.loads(spec))
        body: bytes | None = self._sql(documents.calibration, key)
        if body is None:
            body = self._calculator.calibrate(market, json.loads(spec))
            self._sql(documents.save_calibration, key, market_key, body)
        return body
