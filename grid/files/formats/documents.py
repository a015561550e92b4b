"""YAML and JSON as lists, mappings and text.

Every scalar stays text until its term says what it is. YAML's own rules would make the id 001 the
number 1 and the id NO false, and would let the later of two equal keys win in silence.
"""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import yaml

from grid.core import limits
from grid.core.errors import InputError
from grid.files.cells.values import Cell, Flaw, tidy
from grid.files.formats.decode import too_large

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_NULLS = ("", "~", "null", "Null", "NULL")
_STANDARD_TAG = re.compile(r"!|tag:yaml\.org,2002:(str|int|float|bool|null|timestamp|seq|map|merge)")
_SPLIT_OFF = re.compile(r"0\d\d(\.\d+)?")
_SPLIT = "has a number that a comma splits in two. Put the number in quotes."
_JSON_COMMENT = re.compile(r'("(?:[^"\\\n]|\\.)*+"?)|//[^\n]*|,(?=\s*+[\]}])')


class Fields(dict[str, Cell]):
    """A mapping that remembers the line that it, and each of its keys, stood on."""

    def __init__(self, line: int = 0) -> None:
        self.line = line
        self.lines: dict[str, int] = {}
        self.anchored = False

    def put(self, name: str, value: Cell) -> None:
        self[name] = Flaw("this field is given twice. Keep one.") if name in self else value


def read_json(text: str) -> list[Cell]:
    """The one document, or one for each line of JSON Lines."""
    if text.count(",") > limits.MAX_FILE_CELLS:
        raise too_large(f"{limits.MAX_FILE_CELLS:,} values")
    decoder = json.JSONDecoder(
        object_pairs_hook=tuple, parse_float=str, parse_int=str, parse_constant=str, strict=False
    )
    if re.search(r"//|,\s*+[\]}]", text):
        text = _JSON_COMMENT.sub(lambda match: match[1] or "", text)
    documents, end, content = [], 0, re.compile(r"\S")
    try:
        while start := content.search(text, end):
            document, end = decoder.raw_decode(text, start.start())
            documents.append(_json_value(document, 0))
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno}, column {error.colno} is not valid JSON ({error.msg.lower()}). "
            "Check the quotes, commas and brackets there."
        ) from None
    except RecursionError:
        raise _too_deep() from None
    return documents


def _json_value(value: Cell, depth: int) -> Cell:
    if depth > limits.MAX_FILE_DEPTH:
        raise _too_deep()
    if isinstance(value, tuple):
        fields = Fields()
        for name, inner in value:
            fields.put(tidy(name) or "", _json_value(inner, depth + 1))
        return fields
    if isinstance(value, list):
        return [_json_value(item, depth + 1) for item in value]
    return tidy(value) if isinstance(value, str) else value


def _too_deep() -> InputError:
    return InputError(
        f"the file is nested too deeply: the limit is {limits.MAX_FILE_DEPTH} levels. Give a flat list."
    )


def read_yaml(text: str) -> list[Cell]:
    """The documents, with their anchors and merges worked out."""
    # Each field of a trade takes a line, so a full book has many more lines than a table has rows.
    if text.count("\n") > 10 * limits.MAX_FILE_ROWS:
        raise too_large(f"{10 * limits.MAX_FILE_ROWS:,} lines")
    text = re.sub("[\x00\x1a\x1b]", "", text.replace("\xa0", " "))
    builder = _Builder(yaml.parse(text, _LOADER))
    try:
        return [
            builder.build(next(builder.events), 0)
            for event in builder.events
            if isinstance(event, yaml.DocumentStartEvent)
        ]
    except yaml.MarkedYAMLError as error:
        if "nesting depth" in str(error.problem):
            raise _too_deep() from None
        line = error.problem_mark.line if error.problem_mark else 0
        tabbed = re.match(r" *\t", "".join(text.split("\n")[line : line + 1]))
        remedy = (
            "Indent with spaces, not tabs." if tabbed else "Check the indentation, colons and quotes there."
        )
        raise InputError(f"line {line + 1} is not valid YAML ({error.problem}). {remedy}") from None
    except yaml.YAMLError:
        raise InputError("the file holds control characters. Save it as plain text.") from None


@dataclass
class _Builder:
    """Builds from the parser's events, so that a file that is too deep is refused before it is all read."""

    events: Iterator[Any]
    anchors: dict[str, tuple[Cell, int]] = field(default_factory=dict)
    # Values so far, with each alias counted at its full size.
    size: int = 0

    def build(self, event: Any, depth: int) -> Cell:
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise _at(event, f"uses *{event.anchor}. Define &{event.anchor} in full above it.")
            value, size = self.anchors[event.anchor]
            self._grow(size)
            return value
        if depth > limits.MAX_FILE_DEPTH:
            raise _too_deep()
        if event.tag and not _STANDARD_TAG.fullmatch(event.tag):
            raise _at(event, f"has the tag {event.tag}. Write plain values, with no tag.")
        before = self.size
        self._grow(1)
        if isinstance(event, yaml.ScalarEvent):
            value = None if not event.style and event.value in _NULLS else tidy(event.value)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self.build(item, depth + 1) for item in self._inside()]
            if event.flow_style and any(
                _SPLIT_OFF.fullmatch(item) for item in value[1:] if isinstance(item, str)
            ):
                raise _at(event, _SPLIT)
        else:
            value = self._fields(event, depth + 1)
        if event.anchor:
            self.anchors[event.anchor] = value, self.size - before
        return value

    def _grow(self, size: int) -> None:
        self.size += size
        if self.size > limits.MAX_FILE_CELLS:
            raise too_large(f"{limits.MAX_FILE_CELLS:,} values, with each alias written out")

    def _inside(self) -> Iterator[Any]:
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            yield event

    def _fields(self, start: Any, depth: int) -> Fields:
        fields = Fields(start.start_mark.line + 1)
        fields.anchored = bool(start.anchor)
        merged: list[Cell] = []
        for event in self._inside():
            name, value = self.build(event, depth), self.build(next(self.events), depth)
            if not isinstance(name, str):
                raise _at(event, "has a key that is not a word. Write each field as name: value.")
            if start.flow_style and value is None and name[0].isdigit():
                raise _at(event, _SPLIT)
            if name == "<<":
                merged.extend(value if isinstance(value, list) else [value])
            else:
                fields.put(name, value)
                fields.lines[name] = event.start_mark.line + 1
        for base in merged:
            if not isinstance(base, Fields):
                raise _at(start, "merges something that has no fields. Follow << with a trade's *anchor.")
            for name in (name for name in base if name not in fields):
                fields[name], fields.lines[name] = base[name], base.lines[name]
        return fields


def _at(event: Any, message: str) -> InputError:
    return InputError(f"line {event.start_mark.line + 1} {message}")
