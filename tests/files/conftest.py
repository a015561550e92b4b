import csv
import io
import warnings
from pathlib import Path

import pytest

from grid.core.errors import InputError
from grid.files import InputWarning, read_market, read_portfolio

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture
def write(tmp_path):
    """Saves text, bytes or rows of cells under a name, and returns the path."""

    def save(content, name="file.csv", *, separator=",", encoding="utf-8"):
        if isinstance(content, list):
            text = io.StringIO()
            csv.writer(text, delimiter=separator, lineterminator="\n").writerows(content)
            content = text.getvalue()
        path = tmp_path / name
        path.write_bytes(content.encode(encoding) if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def book(write):
    """Saves rows, each a mapping from heading to cell, as one table."""

    def save(*trades, **options):
        header = list(dict.fromkeys(term for trade in trades for term in trade))
        return write([header, *([trade.get(term, "") for term in header] for trade in trades)], **options)

    return save


@pytest.fixture
def trade_of(book):
    """Reads one row. The warning that lists ignored columns has tests of its own."""

    def read(row):
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*are ignored", InputWarning)
            return read_portfolio(book(row))[0]

    return read


@pytest.fixture(scope="session")
def example_market():
    return read_market(EXAMPLES / "market.csv")


@pytest.fixture
def refusal():
    """Calls a reader that must refuse, and returns its message."""

    def message(read, *sources):
        with pytest.raises(InputError) as caught:
            read(*sources)
        return str(caught.value)

    return message


@pytest.fixture(scope="session")
def examples():
    return EXAMPLES
