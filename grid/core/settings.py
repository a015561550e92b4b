"""The options of a job: what to compute, and how."""

import re
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    field_validator,
    model_validator,
)

from grid.core import limits
from grid.core.arrays import Json
from grid.core.errors import InputError
from grid.core.measures import GREEKS, GREEKS_IN_ALL, GREEKS_ON_REQUEST
from grid.core.methods import Method
from grid.core.minor_units import currency_code, major_currency
from grid.core.names import Name
from grid.core.notices import Notice
from grid.core.released_messages import notice_from
from grid.core.shifts import Shift

ModelName = Literal["black", "local_vol", "slv"]
Sticky = Literal["strike", "delta", "local_vol"]

_Share = Annotated[float, Field(ge=1e-6, lt=1)]
_StoredNotice = Annotated[Notice, BeforeValidator(lambda x: notice_from(x) if isinstance(x, str) else x)]


class Scenario(NamedTuple):
    """Shifts that apply together, and what is doubted in the way that they were written."""

    name: str
    shifts: tuple[Shift, ...]
    questions: tuple[_StoredNotice, ...] = ()


class Since(NamedTuple):
    """Where a P&L explain starts: the two jobs' ids, and the first one's market as JSON."""

    jobs: tuple[str, str]
    market: str


def _multiples_of_spot(low: str, high: str) -> Json:
    """The ends of a relative ladder, from moves such as -20% and 20%."""
    if not all(end.endswith("%") or end == "0" for end in (low, high)):
        raise ValueError("put % after both ends, as in -20%:20%:21, or after neither")
    try:
        first, last = (float(end.removesuffix("%").replace("\u2212", "-")) for end in (low, high))
    except ValueError:
        raise ValueError("the ends must be numbers, as in -20%:20%:21") from None
    if first <= -100:
        raise ValueError("a spot cannot fall by 100% or more")
    if first >= 50 and not low.startswith("+"):
        raise ValueError(
            f"the ends are moves from spot, not levels. For {low} to {high} of spot, write "
            f"{first - 100:g}%:{last - 100:g}%. For rises of that size, write +{low}"
        )
    return {"low": 1 + first / 100, "high": 1 + last / 100, "relative": True}


class Ladder(BaseModel):
    """Evenly spaced spots of one underlying, ends included.

    The ends of a `relative` ladder are multiples of spot. `around` fixes them before a job is stored.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    name: Name
    low: float = Field(gt=0)
    high: float = Field(gt=0)
    count: int = Field(ge=1, le=limits.MAX_LADDER_POINTS)
    relative: bool = False

    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, value: Any) -> Any:
        if not isinstance(value, str):
            return value
        name, _, span = value.rpartition("=")
        if not name or span.count(":") != 2:
            raise ValueError(
                "write it as NAME=LOW:HIGH:COUNT, such as EURUSD=1.05:1.15:41 or SX5E=-20%:20%:21"
            )
        low, high, count = (part.strip() for part in span.split(":"))
        ends = _multiples_of_spot(low, high) if "%" in span else {"low": low, "high": high}
        return {"name": name.strip(), "count": count, **ends}

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.low > self.high or (self.low == self.high) != (self.count == 1):
            raise ValueError(
                "LOW must be under HIGH with a COUNT of 2 or more, or equal it with a COUNT of 1"
            )
        return self

    def around(self, spot: float) -> Self:
        """The ladder with its ends as spots."""
        scale = spot if self.relative else 1.0
        return self.model_copy(update={"low": self.low * scale, "high": self.high * scale, "relative": False})

    @property
    def spots(self) -> list[float]:
        assert not self.relative, "a relative ladder has no spots until `around` has been called"
        step = (self.high - self.low) / max(self.count - 1, 1)
        return [float(f"{self.low + i * step:.14g}") for i in range(self.count)]


class Settings(BaseModel):
    """Everything but the trade and the market that a result depends on."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    greeks: tuple[str, ...] = ("delta", "gamma")
    method: Method = Method.AUTO
    paths: int | None = Field(None, ge=16, le=limits.MAX_PATHS)
    seed: int = Field(1, ge=0, lt=2**63)
    nodes: int | None = Field(None, ge=3, le=limits.MAX_NODES)
    width: _Share | tuple[_Share, _Share] | None = None
    bump: float | None = Field(None, ge=1e-6, le=0.3)
    tolerance: float | None = Field(None, gt=0, lt=1)
    steps_per_year: int | None = Field(None, ge=1, le=limits.MAX_STEPS_PER_YEAR)
    model: ModelName | None = None
    sticky: Sticky | None = None
    ladder: Ladder | None = None
    scenarios: tuple[Scenario, ...] = Field((), repr=False)
    cashflows: bool = False
    # The currency of totals. No trade's rows depend on it.
    currency: str | None = None
    since: Since | None = Field(None, repr=False)

    @classmethod
    def of(cls, **options: Any) -> Self:
        """Settings from options as typed or passed; None means the default."""
        if unknown := [name for name in options if name not in cls.model_fields or name == "since"]:
            known = ", ".join(name for name in cls.model_fields if name != "since")
            raise InputError(
                "\n".join(f"There is no option {name!r}. The options are {known}." for name in unknown)
            )
        try:
            return cls(**{name: value for name, value in options.items() if value is not None})
        except ValidationError as error:
            raise InputError("\n".join(dict.fromkeys(map(cls._describe, error.errors())))) from None

    @classmethod
    def _describe(cls, problem: Any) -> str:
        text = str(problem["msg"]).removeprefix("Value error, ")
        if not problem["loc"]:
            return text
        name, *inner = problem["loc"]
        if name == "width":
            return "--width: give a share of spot between 0 and 1, such as 0.02, or bounds such as 0.01:0.05."
        part = f" {inner[0]}" if inner and isinstance(inner[0], str) else ""
        return f"--{name.replace('_', '-')}{part} {problem['input']!r}: {text[0].lower()}{text[1:]}."

    @property
    def highest_spot_order(self) -> int:
        """The highest derivative in one spot that its Greeks take."""
        return max((order for name in self.greeks for order in GREEKS[name].spot_orders), default=0)

    def shown(self) -> Json:
        """The options as a report lists them. Scenarios are only counted."""
        shown = self.model_dump(
            mode="json", exclude={"scenarios": True, "since": True, "ladder": {"relative"}}
        )
        return shown | {"scenarios": len(self.scenarios) or None, "cashflows": self.cashflows or None}

    @field_validator("currency")
    @classmethod
    def _currency(cls, value: str | None) -> str | None:
        if value is not None and not re.fullmatch("[A-Za-z]{3}", value.strip()):
            raise ValueError("give a three-letter code, such as USD")
        return value and major_currency(currency_code(value.strip()))

    @field_validator("greeks", mode="before")
    @classmethod
    def _greeks(cls, value: Any) -> Any:
        listed = value.split(",") if isinstance(value, str) else value
        names = {str(name).strip().lower().replace("-", "_") for name in listed}
        if unknown := names - {*GREEKS, "price", "all"}:
            raise ValueError(
                f"{min(unknown)!r} is not one of price, {', '.join(GREEKS_IN_ALL)} or all, "
                f"nor one of {', '.join(GREEKS_ON_REQUEST)}"
            )
        names.update(GREEKS_IN_ALL if "all" in names else ())
        return tuple(name for name in GREEKS if name in names)

    @field_validator("width", mode="before")
    @classmethod
    def _width(cls, value: Any) -> Any:
        return value.split(":") if isinstance(value, str) and ":" in value else value

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.paths and self.tolerance:
            raise ValueError("--paths and --tolerance both set the effort: give one of them.")
        if isinstance(self.width, tuple) and self.width[0] > self.width[1]:
            raise ValueError("--width MIN:MAX needs MIN to be at most MAX.")
        if self.method.bumps and (self.nodes or self.width):
            raise ValueError(f"--nodes and --width do not apply to --method {self.method}: use --bump.")
        if self.bump and not self.method.bumps:
            raise ValueError("--bump applies to --method fd3 and fd7: use --width for Chebyshev nodes.")
        if self.highest_spot_order >= 3 and self.nodes == 3:
            raise ValueError("Speed is a third derivative: give --nodes 4 or more.")
        return self
