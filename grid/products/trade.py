"""What every trade has, however it is priced."""

import inspect
from abc import abstractmethod
from collections.abc import Callable, Iterator
from datetime import date
from typing import Any, ClassVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from grid.core.arrays import Json
from grid.core.currency_signs import currencies_of
from grid.core.errors import InputError
from grid.core.names import find_name
from grid.core.pips import in_rate
from grid.core.settings import ModelName
from grid.market import Market
from grid.products.terms import Currency

Contradictions = Iterator[tuple[str, str]]

# The fields that say how a trade was written down. They are no part of its term sheet.
ANNOTATIONS = ("confirmed_terms", "reading_doubts", "notional_sign", "premium_written_in", "target_pip")
# A plugin may have its own field or member with one of these names. It then does not have our term.
SHARED_TERMS = ("premium", "end_of_month")


class TermError(InputError):
    """A trade's terms are missing, malformed or at odds. `problems` holds (field, message) pairs."""

    def __init__(self, trade: object, problems: list[tuple[str, str]]) -> None:
        super().__init__("\n".join(f"Trade {trade}, {field}: {message}" for field, message in problems))
        self.problems = problems


class Trade(BaseModel):
    """A term sheet. Its fields are the columns of a portfolio file."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True, defer_build=True
    )

    share_terms: ClassVar[tuple[str, ...]] = ()

    id: str = Field(min_length=1, max_length=200, pattern=r"^[^\x00]*$")
    product: str
    notional: float
    currency: Currency | None = None
    book: str = Field("", max_length=200, pattern=r"^[^\x00]*$")
    model: ModelName | None = None
    # What the holder paid for the trade, in its payment currency. Read it with `premium_of`.
    premium: float = 0.0

    # Terms whose values are unusual but right, and are not to be questioned. A file marks each with !.
    confirmed_terms: tuple[str, ...] = ()
    # What the reader of the trade's file could not be sure of, such as a column that it ignored.
    reading_doubts: tuple[str, ...] = ()
    # A sign such as $ beside the notional, where only the market can tell which currency it means.
    notional_sign: str = ""
    # The premium's sign or code, where only the market can tell whether that is the payment currency.
    premium_written_in: str = ""
    # The pip that was assumed for a target in pips or big figures. The market may give another.
    target_pip: float = 0.0

    def __init_subclass__(cls, **options: Any) -> None:
        """Keeps pydantic from taking a plugin's method or property for the default of a shared term."""
        super().__init_subclass__(**options)
        for name in SHARED_TERMS:
            if hasattr(inspect.getattr_static(cls, name, None), "__get__"):
                cls.__annotations__ = inspect.get_annotations(cls) | {name: ClassVar[Any]}

    @field_validator("id", "book", mode="before")
    @classmethod
    def _trimmed(cls, label: object) -> object:
        """A label that is pasted from a web page or a PDF often ends in a non-breaking space."""
        return label.strip() if isinstance(label, str) else label

    def __init__(self, /, **terms: Any) -> None:
        try:
            super().__init__(**terms)
        except ValidationError as error:
            raise TermError(terms.get("id"), _field_problems(error)) from None
        if problems := list(self.problems()):
            raise TermError(self.id, problems)

    def __eq__(self, other: object) -> bool:
        """Trades with the same terms are equal, whatever was doubted or confirmed about them."""
        return isinstance(other, Trade) and type(self) is type(other) and _terms(self) == _terms(other)

    def __hash__(self) -> int:
        return hash((type(self), self.id))

    def problems(self) -> Contradictions:
        """(field, message) for each term that contradicts another."""
        yield from ()

    def assets(self) -> tuple[str, ...]:
        """The names of the underlyings: by default, the one in the field `underlying`."""
        return (self.__dict__["underlying"],)

    def total_notional(self) -> float:
        return abs(self.notional)

    def to_json(self) -> Json:
        return {"product": self.product, **self.model_dump(mode="json", exclude_defaults=True)}


class PricedTrade(Trade):
    """A trade that brings its own pricer. The grid calls it on a shifted market at each node."""

    # Whether the pricer reads its underlyings' vols. With None it is given those that the market has.
    needs_vols: ClassVar[bool | None] = None

    @abstractmethod
    def price(self, market: Market) -> float:
        """The present value in the payment currency, notional included."""

    @abstractmethod
    def next_date(self, market: Market) -> date:
        """The next date on which the value has a jump or a kink in spot. It sets the nodes' width."""


def is_built_in(definition: type | Callable[..., object]) -> bool:
    """Whether a product's class, or a rule, is ours.

    A plugin may have a built-in product's name or its terms' names, and mean other things by them.
    """
    return definition.__module__.startswith("grid.products.")


def _terms(trade: Trade) -> list[object]:
    remarks = ("confirmed_terms", "reading_doubts", "premium_written_in", "target_pip")
    return [getattr(trade, name) for name in type(trade).model_fields if name not in remarks]


def for_market(trade: Trade, market: Market) -> Trade:
    """The trade with its underlyings spelt as the market spells them, and its sign and pip settled."""
    changes: Json = {}
    names = tuple(find_name(name, market.underlyings) or name for name in trade.assets())
    if names != trade.assets():
        if "underlyings" in type(trade).model_fields:
            changes["underlyings"] = names
        elif "underlying" in type(trade).model_fields:
            changes["underlying"] = names[0]
    if trade.notional_sign and not trade.currency and getattr(trade, "cash_payments", False):
        meant = currencies_of(trade.notional_sign)
        if meant and market.currency(names[0]) not in meant:
            changes["currency"] = meant[0]
    if trade.target_pip and (row := market.pip_row(names[0])) and row.origin != "assumed":
        scale = float(f"{row.number / trade.target_pip:.6g}")
        changes |= {"target": in_rate(trade.__dict__["target"], scale), "target_pip": 0.0}
    return type(trade)(**{**trade.model_dump(), **changes}) if changes else trade


def _field_problems(error: ValidationError) -> list[tuple[str, str]]:
    """One message a field. A term that may be a list fails both ways; only the way it was given counts."""
    found: dict[str, str] = {}
    for problem in error.errors():
        field, *inner = problem["loc"] or ("terms",)
        places = [f"item {place + 1}: " for place in inner if isinstance(place, int)]
        text = problem["msg"].removeprefix("Value error, ")
        if problem["type"] == "missing":
            text = "is required: add it"
        elif problem["type"] == "extra_forbidden":
            text = "is not a term of this product: remove it, or correct its spelling"
        elif problem["type"] != "value_error":
            text = f"{text[0].lower()}{text[1:].replace('Tuple', 'list')}, not {problem['input']!r:.60}"
        if places or field not in found:
            found[str(field)] = "".join(places) + text
    return list(found.items())
