"""What a chain's title lines and its file's name give: its underlying, date, expiry, spot and currency."""

import re
from collections.abc import Iterator, Mapping
from datetime import date, timedelta
from functools import cached_property

from grid.core.currency_signs import CURRENCIES
from grid.core.names import find_name
from grid.files.cells.dates import date_readings
from grid.files.cells.values import Cell, filled, normalised, spelling
from grid.files.cells.words import names_pair, read_currency, read_name
from grid.files.log import CellError, ReadingLog
from grid.files.market.chains import Chain
from grid.files.market.contract_months import monthly_expiry
from grid.files.market.titles import currency_in, dates_in, index_in, named
from grid.files.market.wide import is_number
from grid.files.tables.notation import Notation
from grid.market import Quote

_TICKER = r"[\^.$]?[A-Z][A-Z0-9]{0,11}(?:[./-][A-Z]{1,3})?"
# A title that sets a ticker apart: "Underlying: SPX", "^SPX (Standard & Poors 500)", "Apple Inc. (AAPL)".
_SET_APART = (
    re.compile(rf"(?i:underlying(?: index| asset)?|symbol|ticker|basiswert)\W+({_TICKER})\b"),
    re.compile(rf"^({_TICKER}) \("),
    re.compile(r"(?<!\S)(\^[A-Z0-9]+)\b"),
    re.compile(rf"\((?:[A-Z]+: ?)?({_TICKER})\)"),
)
_LEADING_TICKER = re.compile(rf"(?!(?:BID|ASK|CHANGE|VOLUME)$){_TICKER}(?:$| \(| Index$| \w\w Equity$)")
_COMMON_WORDS = """
    ASK BID CALL CALLS PUT PUTS OPTION OPTIONS CHAIN CHAINS QUOTE QUOTES QUOTEDATA DATA DOWNLOAD EXPORT FILE
    INDEX MARKET PRICES SHEET SHEET1 TABLE ED EOD AM PM ET EST EDT CET CEST GMT UTC IST CBOE EUREX NSE GBX
"""
_NOT_TICKERS = CURRENCIES | set(_COMMON_WORDS.split())
_EXPIRY_LABEL = re.compile(r"(?:\bexp|matur|verfall|échéance)\D{0,20}$", re.IGNORECASE)
_DATE_LABEL = re.compile(r"(?:as.?o[fn]|date|stand|quotes?|close|traded?)\W*$", re.IGNORECASE)
# "Last: 5,074.08" or "Underlying Index: NIFTY 22500.5", but not the first number of a date or a time.
_SPOT = re.compile(
    r"(?<![a-z])(?:spot|last|close|underlying|index|price|level|kurs)"
    r"(?: (?:price|value|level|index|sale|close))*\W{0,3}?(?:(?-i:[A-Z]{2,12}) )?[$€£₹¥]?"
    r"(?P<number>\d(?:[\d.,']*\d)?)(?![\d.,']*"
    r"(?:[-/:%]|\w| (?:jan|feb|ma[ry]|apr|ju[nl]|aug|sep|oct|nov|dec)))",
    re.IGNORECASE,
)
_SATURDAY = 5


class ChainTitles:
    """Completes a chain's records from its titles, and gives the spot and currency that it states."""

    def __init__(
        self, chain: Chain, notation: Notation, spots: Mapping[str, Quote], today: date | None
    ) -> None:
        self._chain, self._notation, self._spots, self._today = chain, notation, spots, today

    def complete(self, log: ReadingLog) -> list[Quote]:
        """The rows to use if the market has none of their kind. After an error, the chain has no records."""
        chain = self._chain
        try:
            as_of, expiry = self._dates()
            names = {
                cell: self._name(cell) for cell in {record.cells.get("name") for record in chain.records}
            }
            facts = [quote for cell, name in names.items() for quote in self._facts(cell, name, as_of)]
        except CellError as error:
            log.error(chain.place, str(error))
            for record in chain.records:
                record.cells.clear()
            return []
        for record in chain.records:
            record.cells["name"] = names[record.cells.get("name")]
            if record.cells.get("as_of") is None or self._is_valuation_date(record.cells["as_of"], as_of):
                record.cells["as_of"] = as_of
            if expiry:
                record.cells.setdefault("expiry", expiry)
            if day := monthly_expiry(spelling(record.cells["expiry"]), str(record.cells["name"])):
                record.cells["expiry"] = day
        stated = {f"({quote.kind} of {quote.name})": spelling(quote.value) for quote in facts}
        log.understood(
            chain.place, {"(underlying)": ", ".join(sorted(names.values())), "(date)": str(as_of)} | stated
        )
        return facts

    def _is_valuation_date(self, cell: Cell, as_of: date) -> bool:
        try:
            return _last_weekday(day := self._notation.day(cell)) <= as_of <= day
        except CellError:
            return False  # the row's own reading reports it

    def _dates(self) -> tuple[date, date | None]:
        """The valuation date, and the expiry of the rows that have none."""
        *titles, file_name = self._chain.titles
        found = [(lead, self._notation.day(text)) for title in titles for lead, text in dates_in(title)]
        expiries = [day for lead, day in found if _EXPIRY_LABEL.search(lead)]
        others = [(lead, day) for lead, day in found if day not in expiries]
        stated = [day for lead, day in others if _DATE_LABEL.search(lead)]
        stated += [
            self._notation.day(r.cells["as_of"]) for r in self._chain.records[:1] if "as_of" in r.cells
        ]
        # A subtitle may repeat the expiry that the rows give.
        first = self._chain.records[0].cells.get("expiry")
        own = date_readings(spelling(first)).values()
        unlabelled = [day for _, day in others if day not in stated and day not in own]
        in_name = sorted(self._notation.day(text) for _, text in dates_in(file_name))
        expiry = None
        if any("expiry" not in record.cells for record in self._chain.records):
            earliest = min([*stated, *filter(None, [self._today])], default=date.min)
            later = [max(days) for days in (unlabelled, in_name) if days and max(days) > earliest]
            if not (expiry := next(iter(expiries + later), None)):
                raise CellError(
                    "the chain does not say when its options expire. Add an expiry column, or a title such "
                    "as Expiry: 2026-06-19."
                )
        stated += [day for day in unlabelled if not expiry or day < expiry]
        if not stated and not self._today:
            stated = [day for day in in_name if day != expiry]
        return self._valuation_date(stated[0] if stated else None), expiry

    def _valuation_date(self, stated: date | None) -> date:
        """A chain saved at the weekend holds Friday's prices."""
        if self._today and (not stated or _last_weekday(stated) <= self._today <= stated):
            return self._today
        if self._today:
            raise CellError(
                f"the chain is dated {stated}, but the valuation date, from the spots, is {self._today}. "
                "Use quotes of one day, or correct the date in the chain's title."
            )
        if not stated:
            raise CellError(
                "the chain does not give its date. Put a title such as As of 2026-03-16 above it, or give "
                "another file with a spot row."
            )
        return _last_weekday(stated)

    @cached_property
    def _has_several_names(self) -> bool:
        """An exchange's whole daily file has many underlyings that the market has no use for."""
        return len({record.cells.get("name") for record in self._chain.records}) > 1

    def _name(self, cell: Cell) -> str:
        """The spot row's spelling of the underlying; or, for a chain with its own spot, the chain's."""
        known = tuple(spot.name for spot in self._spots.values())
        guesses = [read_name(cell)] if cell is not None else list(self._tickers())
        if found := next(filter(None, (find_name(guess, known) for guess in guesses)), None):
            return found
        # A ticker that the chain sets apart is trusted over a word that happens to be another stock's name.
        if not guesses and (found := named(self._chain.titles, known)):
            return found
        has_spot = self._spot_cell(cell) is not None
        if cell is not None and not has_spot and self._has_several_names:
            return guesses[0]
        if not has_spot and cell is None and (found := named(self._chain.titles[-1:], known)):
            return found
        if guess := next(iter(guesses or self._words()), None):
            if has_spot:
                return guess.lstrip("^.$")
            raise CellError(
                f"the chain seems to be of {guess}, which has no spot. Give another file with its spot row, "
                "or put above the chain a title such as Underlying: NAME, Spot: PRICE."
            )
        raise CellError(
            "the chain does not say whose options these are. Add an underlying column, or put the name in "
            "a title above it or in the file's name."
        )

    def _tickers(self) -> Iterator[str]:
        titles = [normalised(title[:300]) for title in self._chain.titles]
        for pattern in _SET_APART:
            found = (match[1] for title in titles for match in pattern.finditer(title))
            for name in (name for name in found if name not in _NOT_TICKERS):
                yield from (read_name(name), *filter(None, [index_in(name)]))
        # The shortest root is the underlying's own: SPX before SPXW, and AAPL before AAPL1.
        for root in sorted(self._chain.roots, key=lambda root: (len(root), root)):
            yield index_in(root) or root.rstrip("0123456789") or root

    def _words(self) -> Iterator[str]:
        """Guesses at a ticker, for a chain that has its own spot."""
        *titles, file_name = self._chain.titles
        yield from filter(None, map(index_in, self._chain.titles))
        for text in (*reversed(titles), file_name, file_name.upper()):
            for _, day in dates_in(text):
                text = text.replace(day, " ")
            words = re.findall(r"(?<![A-Za-z0-9])[A-Z][A-Z0-9]{1,11}(?![A-Za-z0-9])", text)
            yield from (word for word in words if word not in _NOT_TICKERS)

    def _spot_cell(self, name: Cell) -> Cell:
        if (name, "spot") in self._chain.facts:
            return self._chain.facts[name, "spot"]
        rows = [filled(row) for row in reversed(self._chain.title_rows)]
        for cells in rows:
            # A ticker with its price in the next cell, as in "^SPX (Standard & Poors 500 Index), 2304.92".
            if len(cells) > 1 and is_number(cells[1]) and _LEADING_TICKER.match(spelling(cells[0])):
                return cells[1]
        matches = (_SPOT.search(normalised(" ".join(map(spelling, cells))[:300])) for cells in rows)
        return next((match["number"] for match in matches if match), None)

    def _facts(self, cell: Cell, name: str, as_of: date) -> Iterator[Quote]:
        place = self._chain.place
        if name.casefold() not in self._spots and self._spot_cell(cell) is not None:
            yield Quote(
                as_of, "spot", name, "", "", self._notation.number(self._spot_cell(cell), "point"), place
            )
        stated = self._chain.facts.get((cell, "currency"))
        currency = read_currency(stated) if stated else currency_in(self._chain.titles[:-1], name)
        if not names_pair(name) and (currency := currency or ("USD" if self._chain.us_listed else None)):
            yield Quote(as_of, "currency", name, "", "", currency, place)


def _last_weekday(day: date) -> date:
    return day - timedelta(max(day.weekday() + 1 - _SATURDAY, 0))
