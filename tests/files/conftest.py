import csv
import io
from pathlib import Path

import pytest

from grid.errors import InputError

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
