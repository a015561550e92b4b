"""The names of underlyings, as people write them."""

import re
from typing import Annotated

from pydantic import AfterValidator, Field


def _underlying(name: str) -> str:
    return name.replace("/", "").upper() if re.fullmatch(r"[A-Za-z]{3}/[A-Za-z]{3}", name) else name


Name = Annotated[str, Field(min_length=1, max_length=200), AfterValidator(_underlying)]
