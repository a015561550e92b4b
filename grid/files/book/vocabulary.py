"""Finding a book's header, and giving each of its headings a column."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from difflib import SequenceMatcher, get_close_matches
from functools import cached_property

from grid.core import limits
from grid.files.book.booking import is_plugins_own
from grid.files.book.headings import BY_STOCK, BookColumn, has_unit_sign, taken_apart
from grid.files.book.ignored import is_bookkeeping
from grid.files.book.names import CLEAR, subject_of
from grid.files.book.premiums import premium_column
from grid.files.cells.values import Cell, SheetRow, filled, key, normalised, spelling, words_of
from grid.files.tables.headings import LIKENESS, Column, Vocabulary
from grid.products import Trade
from grid.products.trade import ANNOTATIONS, SHARED_TERMS

# YAML and JSON may gather terms under a name like one of these.
_GROUP = re.compile(r"^(?:barriers?|levels|terms|schedule|economics|details|payoff)\.", re.IGNORECASE)
_STARTS_AS_NUMBER = re.compile(r"\W{0,3}\d(?!st)")


class BookVocabulary(Vocabulary):
    def __init__(self, products: Sequence[type[Trade]]) -> None:
        super().__init__(
            item="trade",
            containers=("trades", "portfolio"),
            most=limits.MAX_TRADES,
            terms=list(dict.fromkeys(term for product in products for term in _headed_terms(product))),
            aliases={},
            loose={},
            is_header=self._is_header,
            header_example="id, product, notional, underlying",
            small_percentages=("coupon", "coupon_rate", "annual_coupon", "call_rebate", "lizard_rebate"),
        )

    @cached_property
    def _own_names(self) -> dict[str, str]:
        return {key(term): term for term in self.terms}

    def _is_header(self, row: SheetRow, _: bool) -> bool:
        if len(row) < 2:
            return False
        # Every trade's row has a number and few headers do, which spares most rows the full test.
        if any(_STARTS_AS_NUMBER.match(c) if isinstance(c, str) else c is not None for c in row):
            texts = (cell.lower() for cell in row if isinstance(cell, str))
            if {"id", "trade id", "product", "type", "notional"}.isdisjoint(texts):
                return False
            if sum(not isinstance(c, str) or c[0].isdigit() for c in filled(row)) >= len(self.terms_in(row)):
                return False
        terms = self.terms_in(row)
        return terms >= {"id", "product"} or (len(terms) > 2 and bool(terms & {"id", "product", "notional"}))

    def terms_in(self, row: SheetRow) -> set[str]:
        return {column.subject for cell in row if isinstance(cell, str) and (column := self._parsed(cell))}

    def columns(self, header: SheetRow, complain: Callable[[Cell, str], None]) -> list[Column]:
        found: list[BookColumn | None] = []
        for heading in header:
            column = None if heading is None else self._parsed(spelling(heading))
            if heading is not None and not column and (term := self._misspelt(spelling(heading))):
                complain(
                    heading,
                    f"there is no such term. Did you mean {term}? If it is a field of your own, "
                    "start its heading with Info.",
                )
                column = BookColumn(heading, subject=term, name=key(term), rank=CLEAR + 1)
            found.append(column)
        return [column or Column(heading) for heading, column in zip(header, _keyed(found), strict=True)]

    def with_unit(self, column: Column, unit: Cell) -> Column:
        if isinstance(column, BookColumn) and unit is not None:
            fuller = self._parsed(f"{spelling(column.heading)} ({spelling(unit)})")
            if fuller and not fuller.note and fuller.subject == column.subject:
                return replace(fuller, term=column.term, rank=column.rank, number=column.number)
        elif unit is not None and premium_column(spelling(column.heading)):
            return replace(column, heading=f"{spelling(column.heading)} ({spelling(unit)})")
        return column

    def meanings(self, columns: Sequence[Column]) -> dict[str, str]:
        """The headings in their order. What each is taken for depends on the rows, and is filled in later."""
        return {spelling(column.heading): "" for column in columns if column.heading is not None}

    def _parsed(self, heading: str) -> BookColumn | None:
        text = _GROUP.sub("", normalised(heading[:200]))
        if (term := self._own_names.get(key(text))) and not has_unit_sign(text):
            subject, rank = subject_of(key(text)) or (term, 0)
            # Books may use some of our terms' names, like "weights", for fields of their own.
            vague = rank > CLEAR and term not in ("product", "option_type", "direction", "capital_barrier")
            return BookColumn(heading, subject=subject, name=key(text), rank=rank if vague else 0)
        column = taken_apart(text, tuple(self.terms))
        return replace(column, heading=heading) if column else None

    def _misspelt(self, heading: str) -> str | None:
        if is_bookkeeping(heading):
            return None
        clear = {
            spelt: term
            for spelt, term in self._own_names.items()
            if len(term) > 3 and term not in ANNOTATIONS
            if not (named := subject_of(spelt)) or named.rank <= CLEAR
        }
        matches = get_close_matches(key(heading[:100]), clear, cutoff=LIKENESS)
        return next((clear[match] for match in matches if _is_a_slip(heading, clear[match])), None)


def _headed_terms(product: type[Trade]) -> list[str]:
    """The terms that a header is searched for.

    A book may hold anything under the name of a shared term. So those are read from a row's extras, where
    they can neither be refused nor sway the reading of other cells.
    """
    apart = (*SHARED_TERMS, "premium_written_in")
    return [term for term in product.model_fields if term not in apart or is_plugins_own(product, term)]


def _is_a_slip(heading: str, term: str) -> bool:
    """Whether what differs is itself alike. "Cap barrier" is close to call_barrier, but is no slip for it."""
    written, meant = words_of(heading[:100]), term.split("_")
    odd, missing = (
        "".join(w for w in written if w not in meant),
        "".join(w for w in meant if w not in written),
    )
    return key(term) not in key(heading) and SequenceMatcher(None, odd, missing).ratio() > 0.6


def _keyed(columns: list[BookColumn | None]) -> list[BookColumn | None]:
    """Gives each column a key of its own, and settles those of one subject against each other."""
    groups = defaultdict(list)
    for index, column in enumerate(columns):
        if column:
            groups[column.subject].append((index, column))
    has_stocks = any(column.number is not None for _, column in groups.get("underlying", ()))
    for subject, group in groups.items():
        numbered = [column for _, column in group if column.number is not None]
        has_first = any(c.number in (0, 1) and not spelling(c.heading).endswith(".1") for c in numbered)
        has_plain = any(not (c.currency or c.note or c.is_vague or c.number is not None) for _, c in group)
        by_stock = has_stocks and subject in BY_STOCK
        currencies = {column.currency for _, column in group}
        ranked = sorted(group, key=lambda item: (item[1].rank, bool(item[1].currency)))
        for place, (index, column) in enumerate(ranked):
            if (column.currency or column.note) and (has_plain or len(currencies) > 1):
                # "Notional (USD)" beside "Notional" is a figure for information.
                column = replace(column, rank=max(column.rank, CLEAR + 1))
            if column.number is not None and has_plain and not (has_first or by_stock):
                # A lone "Notional 2" is no list.
                column = replace(column, rank=max(column.rank, CLEAR + 1))
            elif (
                by_stock
                and numbered
                and not has_first
                and column.number is None
                and column.name == numbered[0].name
            ):
                # "Underlying" comes before "Underlying 2", and before the "Underlying.1" of pandas.
                column = replace(column, number=min(c.number or 0 for c in numbered) - 1)
            columns[index] = replace(column, term=f"{subject}:{index}" if place else subject)
    return columns
