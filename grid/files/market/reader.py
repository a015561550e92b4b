"""Market files to a Market."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from grid.core.errors import InputError
from grid.files.cells.values import key
from grid.files.cells.words import names_pair
from grid.files.log import ReadingLog
from grid.files.market.chain_titles import ChainTitles
from grid.files.market.chains import Chain
from grid.files.market.downloads import with_adjusted_marked
from grid.files.market.grids import unfolded
from grid.files.market.rows import MarketRow, Spots
from grid.files.market.sheets import VOCABULARY, MarketSheetReader
from grid.files.tables.notation import Notation
from grid.files.tables.records import Record
from grid.files.tables.sources import InputSource, load, place_of, warn_of_ignored
from grid.market import Market, Quote
from grid.market.kinds import CURRENCY_KINDS, KINDS
from grid.market.levels import MAJORS

# Beside others in percent, a bare value is suspect from this level, if it is this many times any of them.
_SUSPECT_LEVELS, _SUSPECT_MULTIPLE = {"rate": 0.06, "vol": 0.3}, 2.5


@dataclass(frozen=True)
class _File:
    records: list[Record]
    notation: Notation
    chains: list[Chain]


def read_market(*sources: InputSource) -> Market:
    """One market from CSV, workbook, YAML and JSON files and pandas frames.

    One InputError lists every mistake with its row. Fields that are ignored give an InputWarning.
    """
    if len(sources) == 1 and isinstance(listed := sources[0], list | tuple):
        sources = tuple(listed)
    if not sources:
        raise InputError("Give at least one market file or frame.")
    log = ReadingLog()
    market = read_market_into(sources, log)
    log.finish()
    assert market is not None
    return market


def read_market_into(sources: Sequence[InputSource], log: ReadingLog) -> Market | None:
    """As `read_market`, but errors and warnings go to `log`. None if there is no market."""
    files = [_load(source, f"market frame {number}", log) for number, source in enumerate(sources, 1)]
    # Spots come first, unreported: a grid takes from them its date, its name and what 90% stands for.
    spots = {spot.name.casefold(): spot for file in files for spot in _rows_of(file, ("spot",), Spots({}))}
    stated = _read_chain_titles(files, spots, log)
    currencies = [row for file in files for row in _rows_of(file, ("currency", "ccy"), Spots(spots))]
    currencies = [*(row for row in stated if row.kind == "currency"), *currencies]
    spelt = Spots(spots).spelt
    units = {spelt(row.name).casefold(): str(row.value) for row in currencies}
    # A spot may be written in pounds for a stock in pence, so the spots are read again in their units.
    again = [spot for file in files for spot in _rows_of(file, ("spot",), Spots(spots, units))]
    known = Spots(spots | {spot.name.casefold(): spot for spot in again}, units)
    quotes = [quote for file in files for quote in _quotes(file, file.records, known, log)]
    quotes = list(_respelt(quotes, known))
    given = {(quote.kind, quote.name.casefold()) for quote in quotes} if stated else set()
    quotes += {(q.kind, q.name): q for q in stated if (q.kind, q.name.casefold()) not in given}.values()
    try:
        return Market(quotes)
    except InputError as error:
        # With no spot read, all that the market can say is that it has none.
        if spots or not log.errors:
            log.errors += [("", line) for line in str(error).splitlines()]
        return None


def _load(source: InputSource, frame_name: str, log: ReadingLog) -> _File:
    reader = MarketSheetReader(log)
    contents = load(source, frame_name, VOCABULARY, log, unfolded, reader)
    warn_of_ignored(place_of(source, frame_name), contents.unknown_headings, log)
    return _File(contents.records, contents.notation, reader.chains if contents.records else [])


def _rows_of(file: _File, kinds: tuple[str, ...], spots: Spots) -> list[Quote]:
    """The quotes of some kinds, with their mistakes left for the full reading to report."""
    records = [r for r in file.records if isinstance(kind := r.cells.get("kind"), str) and key(kind) in kinds]
    return _quotes(file, records, spots, ReadingLog())


def _read_chain_titles(files: Sequence[_File], spots: dict[str, Quote], log: ReadingLog) -> list[Quote]:
    """Completes the chains' records, and returns the spots and currencies that they state."""
    stated = []
    for file in files:
        for chain in filter(lambda chain: chain.records, file.chains):
            today = next((spot.as_of for spot in spots.values()), None)
            stated += (facts := ChainTitles(chain, file.notation, spots, today).complete(log))
            spots |= {quote.name.casefold(): quote for quote in facts if quote.kind == "spot"}
    return stated


def _quotes(file: _File, records: Sequence[Record], spots: Spots, log: ReadingLog) -> list[Quote]:
    labels: dict[tuple[str, str, str], object] = {}
    rows = (
        MarketRow(record, file.notation, spots, log, labels)
        for record in records
        if record.cells or record.extras
    )
    quotes = with_adjusted_marked([(row.record, quote) for row in rows if (quote := row.quote())])
    return _with_bare_marked(_with_bare_marked(quotes, "rate"), "vol")


def _with_bare_marked(quotes: list[Quote], kind: str) -> list[Quote]:
    """Marks the major currencies' rates, or the pairs' vols, that seem to have lost their % sign."""

    def is_judged(quote: Quote) -> bool:
        return quote.kind == kind and (quote.name in MAJORS if kind == "rate" else names_pair(quote.name))

    percentages = [abs(q.number) for q in quotes if q.origin == "percent" and q.kind == kind]
    if not percentages:
        return quotes
    suspect = max(_SUSPECT_LEVELS[kind], _SUSPECT_MULTIPLE * max(percentages))
    return [
        replace(q, origin="bare") if not q.origin and is_judged(q) and abs(q.number) > suspect else q
        for q in quotes
    ]


def _respelt(quotes: list[Quote], spots: Spots) -> Iterator[Quote]:
    """One spelling for each underlying.

    Names that differ only in case are spelt as most rows spell them. A vendor's name for an underlying
    becomes that of its spot row.
    """
    counts = Counter(quote.name for quote in quotes if quote.kind not in CURRENCY_KINDS)
    by_case = {name.casefold(): name for name, _ in reversed(counts.most_common())}
    usual: dict[str, str] = {}

    def spelt(name: str) -> str:
        if name not in usual:
            own = spots.spelt(name)
            usual[name] = by_case.get(own.casefold(), own)
        return usual[name]

    for quote in quotes:
        name = quote.name if quote.kind in CURRENCY_KINDS else spelt(quote.name)
        point = spelt(quote.point) if KINDS[quote.kind].point == "underlying" and quote.point else quote.point
        yield quote if (name, point) == (quote.name, quote.point) else replace(quote, name=name, point=point)
