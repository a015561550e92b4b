"""Small JSON values that one worker's processes show each other.

They are in memory, so that a full disk or a cleaned temporary folder cannot take them away. There are no
locks, which a killed process could leave held: a checksum tells a reader that a write was under way.
"""

import json
import mmap
import struct
import sys
import tempfile
import zlib
from pathlib import Path
from typing import Any

_HEADER = struct.Struct("II")  # a value's length and its checksum


class SharedCells:
    """`count` values of at most `size` bytes each. A cell has one writer at a time."""

    def __init__(self, count: int, size: int, folder: Path, file: str | None = None) -> None:
        self._count, self._size, self._folder, self._file = count, size, folder, file
        if sys.platform == "linux":
            self._memory = mmap.mmap(-1, count * size)
        else:
            # Processes are spawned here, and inherit nothing: they find the memory by a file's name.
            with (
                open(file, "r+b")
                if file
                else tempfile.NamedTemporaryFile(dir=folder, delete=False) as backing
            ):
                backing.truncate(count * size)
                self._file, self._memory = backing.name, mmap.mmap(backing.fileno(), 0)

    def __reduce__(self) -> tuple[Any, ...]:
        return SharedCells, (self._count, self._size, self._folder, self._file)

    def __len__(self) -> int:
        return self._count

    def __setitem__(self, index: int, value: Any) -> None:
        data = b"" if value is None else json.dumps(value, ensure_ascii=False).encode(errors="replace")
        if _HEADER.size + len(data) > self._size:
            raise ValueError(f"{len(data)} bytes do not fit in a shared cell of {self._size}")
        start = index * self._size
        self._memory[start : start + _HEADER.size + len(data)] = (
            _HEADER.pack(len(data), zlib.crc32(data)) + data
        )

    def __getitem__(self, index: int) -> Any:
        """None for an empty cell, or one whose writer was stopped half way."""
        start = index * self._size + _HEADER.size
        for _ in range(10):
            length, checksum = _HEADER.unpack_from(self._memory, start - _HEADER.size)
            if not length:
                break
            data = self._memory[start : start + min(length, self._size)]
            if zlib.crc32(data) == checksum:
                return json.loads(data)
        return None

    def items(self) -> list[tuple[int, Any]]:
        """The cells that are not empty."""
        return [(index, value) for index in range(self._count) if (value := self[index]) is not None]
