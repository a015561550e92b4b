"""Which code page a file that is not UTF-8 is in.

A book has too few foreign words for statistics alone. So each page is first judged by whether its reading
spells words that some language could have.
"""

import re
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import NamedTuple

# The letters beyond ASCII of each language that a page serves, in lower case.
_WESTERN = "àâæçéèêëîïôœùûüÿ äöüßé áéíóúñüºª áàâãçéêíóôõúºª àèéìòù åäöé æøåé áéëïóöü"
_CENTRAL = "áčďéěíňóřšťúůýž ąćęłńóśźż áéíóöőúüű áäčďéíľĺňóôŕšťúýž ăâîşţ čćđšž"
_TURKISH, _ICELANDIC = "âçğıîöşûüi̇", "áðéíóúýþæö"  # noqa: RUF001
_CYRILLIC = "(?i)(?![ъыь])[а-яёіїєґ]+"  # noqa: RUF001
_ALL_ACCENTS = ("à", "è", "é", "å", "ø", "º", "ª", "i̇ş")
_SIGNS = "€£¥§©®°±µ·«»×–—‘’‚“”„•…‰™№²³½¼¾¢´\xa0\xad"  # noqa: RUF001
_SIGNS_AT_ENDS = re.compile(f"^[{_SIGNS}]|[{_SIGNS}]$")
_WITHIN_WORDS = re.compile("[\u2019\u00b4\u2013\u2014\xa0\xad]")
_SAMPLE_BYTES, _MOST_WORDS, _LONGEST_WORD = 2**20, 2000, 100
# A reading is believed if over this share of its words could be a language's.
_MOST_WORDS_SPELT = 0.8


class Reading(NamedTuple):
    encoding: str
    text: str

    @property
    def foreign_words(self) -> list[str]:
        runs = re.findall(rf"[^\x00-@\[-`{{-\x7f]{{1,{_LONGEST_WORD}}}", self.text[:_SAMPLE_BYTES])
        return [run for run in dict.fromkeys(runs) if not run.isascii()][:_MOST_WORDS]


class Guess(NamedTuple):
    best: Reading
    # Another reading that spells words just as well.
    rival: Reading | None
    is_sure: bool


def _bare(word: str) -> list[str]:
    """A word's parts, less the signs and quotation marks around and between them."""
    return [part for part in _WITHIN_WORDS.split(_SIGNS_AT_ENDS.sub("", word)) if not part.isascii()]


def _has_usual_case(word: str) -> bool:
    """Misread text has capitals beyond ASCII among small letters, and not just at a word's start."""
    return word.isupper() or not any(letter.isupper() and not letter.isascii() for letter in word[1:])


def _is_latin(languages: str, word: str) -> bool:
    def fits(part: str) -> bool:
        accented = {letter for letter in part.lower() if not letter.isascii()}
        # Accents come a few at a time, among plain letters.
        is_sparse = re.search("[A-Za-z]", part) and not re.search(r"[^\x00-\x7f]{5}", part)
        known = any(accented <= set(letters) for letters in languages.split())
        return known and (bool(is_sparse) or part.lower() in _ALL_ACCENTS) and _has_usual_case(part)

    return all(map(fits, _bare(word)))


def _is_spelt(pattern: str, word: str) -> bool:
    parts = _bare(word) if len(word) == 1 else _WITHIN_WORDS.split(word.strip("«»“”„"))
    return all(re.fullmatch(pattern, part) and _has_usual_case(part) for part in parts if not part.isascii())


def _is_everyday(encoding: str, pattern: bytes, word: str) -> bool:
    """Whether all characters lie in the part of a two-byte page that holds the ones in daily use."""
    return re.fullmatch(rb"(?:[A-Za-z]|%b)+" % pattern, word.encode(encoding, "replace")) is not None


# Each page's test of one word. Where the text is not plainly Western, the likelier pages come first.
_TESTS: list[tuple[str, Callable[[str], bool]]] = [
    ("cp1254", partial(_is_latin, _TURKISH)),
    ("cp1250", partial(_is_latin, _CENTRAL)),
    ("cp1252", partial(_is_latin, f"{_WESTERN} {_ICELANDIC}")),
    ("cp1251", partial(_is_spelt, _CYRILLIC)),
    ("cp949", partial(_is_everyday, "cp949", rb"[\xa1\xa3\xb0-\xc8][\xa1-\xfe]")),
    ("gbk", partial(_is_everyday, "gbk", rb"[\xa1\xa3\xb0-\xd7][\xa1-\xfe]")),
    ("cp932", partial(_is_everyday, "cp932", rb"[\x81-\x83\x88-\x98][\x40-\xfc]")),
    ("cp950", partial(_is_everyday, "cp950", rb"[\xa1\xa4-\xc6][\x40-\xfe]")),
    ("cp1253", partial(_is_spelt, "[Α-ΩΆ-Ώ]+|[Α-ΩΆ-Ώ]?[α-ρσ-ωά-ίό-ώ]+ς?")),  # noqa: RUF001
    ("cp1255", partial(_is_spelt, "(?:(?![ךםןףץ])[א-ת])+[ךםןףץ]?")),
    ("cp1256", partial(_is_spelt, "[\u0621-\u063a\u0641-\u064a]+")),
    ("mac_roman", partial(_is_latin, _WESTERN)),
    ("cp850", partial(_is_latin, _WESTERN)),
    ("cp866", partial(_is_spelt, _CYRILLIC)),
]


def guess_code_page(data: bytes) -> Guess:
    # A UTF-8 file may have had a few Western bytes pasted into it.
    mended = re.sub("[\udc80-\udcff]", _western, lenient := data.decode("utf-8-sig", "surrogateescape"))
    strays = len(re.findall("[\udc80-\udcff]", lenient))
    if len(data) - len(lenient) > 3 * strays:
        return Guess(Reading("cp1252", mended), None, is_sure=True)
    western = Reading("cp1252", mended)
    scores: dict[Reading, float] = {}
    for encoding, test in _TESTS:
        with suppress(UnicodeDecodeError):
            reading = western if encoding == "cp1252" else Reading(encoding, data.decode(encoding))
            scores[reading] = _share_spelt(reading, test)
    top = max(scores.values())
    likeliest = [reading for reading, score in scores.items() if score == top]
    # Most accents are letters in other pages too. Western text is too common to doubt for that.
    is_western = _share_spelt(western, partial(_is_latin, _WESTERN)) == 1
    best = western if is_western else _by_frequency(likeliest, data)[0]
    rival = next((other for other in likeliest if other.text != best.text), None)
    return Guess(best, rival, is_sure=is_western or (top > _MOST_WORDS_SPELT and not rival))


def _share_spelt(reading: Reading, test: Callable[[str], bool]) -> float:
    words = reading.foreign_words
    return sum(map(test, words)) / len(words) if words else 1.0


def _by_frequency(readings: list[Reading], data: bytes) -> list[Reading]:
    """First those whose letters are as common as a language's. Other ties keep their order."""
    if len(readings) < 2:
        return readings

    from charset_normalizer import from_bytes

    # The numbers around the few foreign words would drown the evidence.
    words = b" ".join(re.findall(rb"(?:[\x80-\xff][\x40-\x7e]?)+", data[:_SAMPLE_BYTES]))
    pages = [reading.encoding for reading in readings]
    matches = from_bytes(words * (1 + 200 // (len(words) + 1)), cp_isolation=pages, threshold=1.0)
    coherence = {match.encoding: match.coherence for match in matches}
    return sorted(readings, key=lambda reading: -coherence.get(reading.encoding, 0.0))


def _western(stray: re.Match[str]) -> str:
    return bytes([ord(stray[0]) - 0xDC00]).decode("cp1252", "replace")
