"""Which code page a file that is not UTF-8 is in.

A book has too few foreign words for statistics alone. So each page is first judged by whether its reading
spells words that some language could have.
"""

import re
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Literal, NamedTuple

# The letters beyond ASCII of each language that a page serves, in lower case.
_WESTERN = "àâæçéèêëîïôœùûüÿ äöüßé áéíóúñüºª áàâãçéêíóôõúºª àèéìòù åäöé æøåé áéëïóöü"
_CENTRAL = "áčďéěíňóřšťúůýž ąćęłńóśźż áéíóöőúüű áäčďéíľĺňóôŕšťúýž ăâîşţ čćđšž"
_TURKISH, _ICELANDIC = "âçğıîöşûüi̇", "áðéíóúýþæö"  # noqa: RUF001
_CYRILLIC = "(?i)(?![ъыь])[а-яёіїєґ]+"  # noqa: RUF001
_ALL_ACCENTS = ("à", "è", "é", "å", "ø", "º", "ª", "i̇ş")
_SIGNS = "€£¥§©®°±µ·«»×–—‘’‚“”„•…‰™№²³½¼¾¢´\xa0\xad"  # noqa: RUF001
_SIGNS_AT_ENDS = re.compile(f"^[{_SIGNS}]|[{_SIGNS}]$")
_WITHIN_WORDS = re.compile("[\u2019\u00b4\u2013\u2014\xa0\xad]")
# Spellings that are rare, and that misread text has often. They tell between pages that all spell words.
_UNUSUAL = {
    # As in Poznañ, Gyõr, Mìna, Plzeò, Timiºoara, Œwiat, Èech, Petroviæ and Ksiêga, or with a quote for é.
    "cp1252": re.compile(
        r"(?<![aeiouáéíóú])ñ|ñ(?![aeiouáéíóú])|õ(?!e)|[ìòù][a-z]|eò|[ºª][a-z]|œ(?![dilnstu])|^è(?![rv]e)[a-z]"
        r"|iæ$|iêg|[a-z]\u201a|[à-ÿ]{3}"
    ),
    "cp1251": re.compile("[єґ]|ъ(?![еёюя])|[аеёиоуыэюя][ыь]|[^аеёиіоуыэюя]й"),
    # Doubled first consonants, and last ones that names and loan words lack, as separate jamo.
    "cp949": re.compile(
        "[\u1101\u1104\u1108\u110a\u110d]|(?![\u11ab\u11af\u11b7\u11b8\u11ba\u11bc])[\u11a9-\u11c2]"
    ),
}
# The second byte of a Chinese or Japanese character may be one of these, and the first a Western sign.
_SIGN_AND_BRACKET = re.compile(rf"[{_SIGNS}][{{}}\\^_`~]")
_SAMPLE_BYTES, _MOST_WORDS, _LONGEST_WORD = 2**20, 2000, 100
# A reading is believed if over this share of its words could be a language's.
_MOST_WORDS_SPELT = 0.8
_MOST_SYLLABLES_BY_CHANCE = 5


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
    lenient = data.decode("utf-8-sig", "surrogateescape")
    mended, strays = re.subn("[\udc80-\udcff]", _western, lenient)
    western = Reading("cp1252", mended)
    if len(data) - len(lenient) > 3 * strays:
        return Guess(western, None, is_sure=True)
    scores: dict[Reading, float] = {}
    for encoding, test in _TESTS:
        with suppress(UnicodeDecodeError):
            reading = western if encoding == "cp1252" else Reading(encoding, data.decode(encoding))
            scores[reading] = _share_spelt(reading, test)
    top = max(scores.values())
    tied = [reading for reading, score in scores.items() if score == top]
    # Most accents are letters in other pages too. Western text is too common to doubt for that.
    is_western = _share_spelt(western, partial(_is_latin, _WESTERN)) == 1 and not _is_unusual(western)
    best = western if is_western else _likeliest_first(tied, data)[0]
    rival = next((other for other in tied if other.text != best.text), None)
    is_clear = top > _MOST_WORDS_SPELT and not rival and not (best == western and _is_unusual(western))
    return Guess(best, rival, is_sure=is_western or is_clear)


def _share_spelt(reading: Reading, test: Callable[[str], bool]) -> float:
    words = reading.foreign_words
    return sum(map(test, words)) / len(words) if words else 1.0


def _likeliest_first(readings: list[Reading], data: bytes) -> list[Reading]:
    """First those with no unusual spelling, and then those whose letters are as common as a language's."""
    if len(readings) < 2:
        return readings

    from charset_normalizer import from_bytes

    # The numbers around the few foreign words would drown the evidence.
    words = b" ".join(re.findall(rb"(?:[\x80-\xff][\x40-\x7e]?)+", data[:_SAMPLE_BYTES]))
    pages = [reading.encoding for reading in readings]
    matches = from_bytes(words * (1 + 200 // (len(words) + 1)), cp_isolation=pages, threshold=1.0)
    coherence = {match.encoding: match.coherence for match in matches}
    # Any Korean text is also Chinese characters, but only a short Chinese one is also usual Korean syllables.
    if len(set(re.findall("[가-힣]", words.decode("cp949", "ignore")))) > _MOST_SYLLABLES_BY_CHANCE:
        coherence["cp949"] = 1.0
    return sorted(readings, key=lambda each: (_is_unusual(each), -coherence.get(each.encoding, 0.0)))


def _is_unusual(reading: Reading) -> bool:
    if reading.encoding not in _UNUSUAL:
        return False
    if reading.encoding == "cp1252" and _SIGN_AND_BRACKET.search(reading.text):
        return True
    form: Literal["NFC", "NFD"] = "NFD" if reading.encoding == "cp949" else "NFC"
    words = (unicodedata.normalize(form, word.lower()) for word in reading.foreign_words)
    return any(map(_UNUSUAL[reading.encoding].search, words))


def _western(stray: re.Match[str]) -> str:
    return bytes([ord(stray[0]) - 0xDC00]).decode("cp1252", "replace")
