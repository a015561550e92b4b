"""From a file's bytes to its text."""

import codecs
import re
from pathlib import Path

from grid.core import limits
from grid.core.errors import InputError
from grid.files.log import ReadingLog

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "gbk", "cp932", "cp949", "cp950"]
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
            text, encoding = _from_code_page(data)
            # A wrong code page can spoil a name but not a number, so this needs no refusal.
            if word := re.search(r"\w{0,20}[^\W\x00-\x7f]\w{0,20}", text):
                log.warn(
                    place,
                    f"the file is not UTF-8, and was read as {encoding}. "
                    f"If {word[0]!r} is misspelt, save the file as UTF-8.",
                )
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


def _from_code_page(data: bytes) -> tuple[str, str]:
    lenient = data.decode("utf-8-sig", "surrogateescape")
    strays = len(re.findall("[\udc80-\udcff]", lenient))
    # Western text has its accents one or two at a time among ASCII letters.
    if not re.search(rb"[\x80-\xff]{3}", data) or strays <= 2:
        return re.sub("[\udc80-\udcff]", _western, lenient), "cp1252"

    from charset_normalizer import from_bytes

    # The numbers around the few foreign words would drown the evidence.
    words = b" ".join(re.findall(rb"(?:[\x80-\xff][\x40-\x7e]?)+", data[: 2**20]))
    for match in from_bytes(words * (1 + 200 // (len(words) + 1)), cp_isolation=_CODE_PAGES, threshold=1.0):
        try:
            return data.decode(match.encoding), match.encoding
        except UnicodeDecodeError:
            continue
    raise InputError("the file's encoding cannot be told. Save it as UTF-8.")


def _western(stray: re.Match[str]) -> str:
    return bytes([ord(stray[0]) - 0xDC00]).decode("cp1252", "replace")
