"""From a file's bytes to its text."""

import codecs
import re
from pathlib import Path

from grid.core import limits
from grid.core.errors import InputError
from grid.files.formats.code_pages import guess_code_page
from grid.files.log import ReadingLog

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_FENCE = re.compile(r"^```\w*[ \t]*$", re.MULTILINE)


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(limits.MAX_FILE_BYTES + 1)
    except FileNotFoundError:
        raise InputError("there is no such file. Check its name and folder.") from None
    except IsADirectoryError:
        raise InputError("this is a folder. Name a file in it.") from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"the file cannot be read ({cause}). Check its name and permissions.") from None
    if len(data) > limits.MAX_FILE_BYTES:
        raise too_large(f"{limits.MAX_FILE_BYTES // 2**20} MB")
    return data


def too_large(limit: str) -> InputError:
    return InputError(f"the file is too large: the limit is {limit}. Split it, or remove what is not data.")


def decode(data: bytes, place: str, log: ReadingLog) -> str:
    """The text, with every kind of line end as a line feed."""
    if encoding := _wide_encoding(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            raise InputError(f"the file is damaged {encoding.upper()}. Save it again as UTF-8.") from None
    elif len(re.findall(rb"[\x01-\x08\x0e-\x19]", data[:4096])) > 8:
        raise InputError("this is not a text file. Save it as CSV, a workbook, YAML or JSON.")
    else:
        try:
            text = data.decode("utf-8-sig")
        except UnicodeDecodeError:
            text = _from_code_page(data, place, log)
    return _FENCE.sub("", text.replace("\r\n", "\n").replace("\r", "\n"))


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # With no mark, UTF-16 shows in the zero half of each ASCII character.
    even, odd = data[:200:2], data[1:200:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 > odd.count(0) else None


def _from_code_page(data: bytes, place: str, log: ReadingLog) -> str:
    """A wrong code page can spoil a name but not a number, so a doubt about it needs no refusal."""
    best, rival, is_sure = guess_code_page(data)
    words = [word for word in best.foreign_words if not is_sure or any(map(str.isalpha, word))]
    if words:
        other = ""
        if rival:
            unlike = (word for word in rival.foreign_words if word not in words)
            other = f" In {rival.encoding} the file would have {next(unlike, '')[:40]!r}."
        log.warn(
            place,
            f"the file is not UTF-8, and was read as {best.encoding}. "
            f"If {words[0][:40]!r} is misspelt, save the file as UTF-8.{other}",
        )
    if not is_sure:
        log.guessed_encodings[place] = best.encoding
    return best.text
