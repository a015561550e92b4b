"""What every trade has, however it is priced."""

from abc import abstractmethod
from collections.abc import Iterator
from datetime import date
from typing import Any, ClassVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from grid.arrays import Json
from grid.errors import InputError
from grid.market import Market
from grid.products.terms import Currency
from grid.settings import ModelName

Problems = Iterator[tuple[str, str]]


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

    def __init__(self, /, **terms: Any) -> None:
        try:
            super().__init__(**terms)
        except ValidationError as error:
            raise TermError(terms.get("id"), _field_problems(error)) from None
        if problems := list(self.problems()):
            raise TermError(self.id, problems)

    def problems(self) -> Problems:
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

    @abstractmethod
    def price(self, market: Market) -> float:
        """The present value in the payment currency, notional included."""

    @abstractmethod
    def next_date(self, market: Market) -> date:
        """The next date on which the value has a jump or a kink in spot. It sets the nodes' width."""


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
