"""The part of a market that some underlyings and currencies can read."""

from collections.abc import Iterable
from functools import lru_cache

from grid.market.kinds import KINDS, kind_moved_by
from grid.market.market import Market
from grid.market.quote import Quote, row_order


@lru_cache(maxsize=64)
def part_of(market: Market, names: tuple[str, ...], currencies: tuple[str, ...]) -> Market:
    """The plain rows of these underlyings, either way round, and the curves of these currencies."""
    kept = {way for name in names for way in market.either_way_round(name)}

    def is_read(row: Quote) -> bool:
        if kind_moved_by(row).owner == "currency":
            return row.name in currencies
        return row.name in kept and (KINDS[row.kind].point != "underlying" or row.point in kept)

    return in_order(market, filter(is_read, market.plain.quotes))


def in_order(market: Market, rows: Iterable[Quote]) -> Market:
    """A market of these rows on the same date. They are sorted, so that the same rows make equal markets."""
    return market.with_rows(sorted(rows, key=row_order))
