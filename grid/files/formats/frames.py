"""pandas frames."""

import numpy as np
import pandas as pd

from grid.core import limits
from grid.core.errors import InputError
from grid.files.cells.values import Cell, Sheet, tidy


def read_frame(frame: object, place: str) -> Sheet:
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"give a file's path or a pandas DataFrame, not a {type(frame).__name__}.")
    if len(frame) > limits.MAX_FILE_ROWS:
        raise InputError(f"the frame is too large: the limit is {limits.MAX_FILE_ROWS:,} rows. Split it.")
    labels = ["columns", *(f"row {label}" for label in frame.index)]
    # Columns with several levels, as yfinance gives, are headed by all their labels: "Close ACME".
    header: list[object] = [
        " ".join(map(str, name)) if isinstance(name, tuple) else name for name in frame.columns
    ]
    rows = frame.to_numpy(dtype=object).tolist()
    # An index of ids, or a pivoted surface's expiries, is data; one of row numbers is not.
    for level, name in reversed(list(enumerate(frame.index.names))):
        index = frame.index.get_level_values(level)
        if name not in header and (name is not None or not pd.api.types.is_integer_dtype(index)):
            header.insert(0, name)
            rows = [[label, *row] for label, row in zip(index, rows, strict=True)]
    return Sheet(place, [[_cell(value) for value in row] for row in (header, *rows)], labels=labels)


def _cell(value: object) -> Cell:
    if isinstance(value, str):
        return tidy(value)
    if isinstance(value, list | tuple | np.ndarray):
        return [_cell(item) for item in value]
    if isinstance(value, np.datetime64):
        value = pd.Timestamp(value)
    elif isinstance(value, np.generic):
        value = value.item()
    missing = value is pd.NA or value is pd.NaT or (isinstance(value, float) and value != value)
    return None if missing else value
