"""One row of a market file."""

from dataclasses import dataclass, field
from datetime import date


@dataclass(frozen=True)
class Quote:
    """A row whose text is already normalised. `place` says where it came from, for messages."""

    as_of: date
    kind: str
    name: str
    expiry: str
    point: str
    value: float | str
    place: str = field(default="", compare=False)

    @property
    def label(self) -> str:
        return " ".join(part for part in (self.kind, self.name, self.expiry, self.point) if part)

    @property
    def where(self) -> str:
        return f"{self.place} ({self.label})" if self.place else self.label

    @property
    def number(self) -> float:
        return float(self.value)
