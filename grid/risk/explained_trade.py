"""What an explain job stores for each trade, in place of a term sheet. Both are JSON."""

from collections.abc import Sequence
from typing import NamedTuple, TypedDict

from grid.core.arrays import Json


class FirstGreek(NamedTuple):
    """A row of the first job, as far as the forecast needs it."""

    measure: str
    factor: str
    factor2: str
    bucket: str
    bias: float
    replicates: Sequence[float]


class ExplainedTrade(TypedDict):
    id: str
    book: str
    product: str
    # Its terms in each job. A new trade has none before, and one that has gone has none after.
    before: Json | None
    after: Json | None
    # The more of the paths that the two jobs' prices took, which is the effort for each revaluation.
    paths: int | None
    greeks: Sequence[FirstGreek]
    # What the report shows beside its rows: see TradeResult.
    detail: Json
