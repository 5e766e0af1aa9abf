"""The parts of a TSPLIB file: `KEY: value` lines, and sections of numbers.

The parser is our own. Of those on PyPI, vrplib lacks most kinds of distance and fails on about half
of the files that we test, and tsplib95 is no longer kept up.
"""

import re

import numpy as np

from gpusearch.errors import InputError
from gpusearch.files.lines import COMMENT
from gpusearch.files.number_stream import NumberStream
from gpusearch.files.text import Text

_KEYS = (
    r"NAME|TYPE|COMMENT|DIMENSION|CAPACITY|EDGE_WEIGHT_TYPE|EDGE_WEIGHT_FORMAT|EDGE_DATA_FORMAT"
    r"|NODE_COORD_TYPE|DISPLAY_DATA_TYPE|[A-Z_]+_SECTION|EOF"
)
_KEY_LINE = re.compile(rf"""(?im)^[^\w\n#]*({_KEYS})\b[^\w\n#.-]*(.*)""")


def is_tsplib(text: Text) -> bool:
    return re.search(r"(?im)^\W*(\w+_SECTION|EDGE_WEIGHT_TYPE)\b", text.content) is not None


class Document:
    def __init__(self, text: Text) -> None:
        self.text = text
        self.lines: dict[str, int] = {}
        self._values: dict[str, str] = {}
        self._bodies: dict[str, slice] = {}
        matches, line, counted = list(_KEY_LINE.finditer(text.content)), 1, 0
        for match, following in zip(matches, [*matches[1:], None], strict=False):
            key = match[1].upper()
            line, counted = line + text.content.count("\n", counted, match.start()), match.start()
            if self.lines.setdefault(key, line) != line and key not in ("COMMENT", "EOF"):
                raise text.error(line, f"{key} is on line {self.lines[key]} too")
            self._values[key] = COMMENT.split(match[2], 1)[0].strip(" \t\xa0,;\"'|")
            self._bodies[key] = slice(match.start(2), following.start() if following else None)

    def error(self, key: str, cause: str) -> InputError:
        return self.text.error(self.lines.get(key), cause)

    def word(self, key: str) -> str:
        """The first of a value, in capitals."""
        if not self._values.get(key):
            raise self.error(key, f"{key} is missing")
        return re.split(r"""[\s,;"']""", self._values[key])[0].upper()

    def count(self, key: str, most: int) -> int:
        self.word(key)
        count = self.text.whole_number(self._values[key], self.lines[key], key)
        if not 1 <= count <= most:
            raise self.error(key, f"{key} must be from 1 to {most:,}, not {count:,}")
        return count

    def stream(self, section: str) -> NumberStream:
        if section not in self.lines:
            raise self.text.error(None, f"{section} is missing")
        content = "\n" * (self.lines[section] - 1) + self.text.content[self._bodies[section]]
        stream = NumberStream(Text(self.text.path, content), doubles=True, plain_points=True)
        if not stream.count:
            raise self.error(section, f"{section} has no numbers")
        return stream

    def tour(self, cities: int) -> list[int]:
        stream = self.stream("TOUR_SECTION")
        listed = stream.take(cities, "the tour")
        stream.position += int(np.count_nonzero(stream.all.values[cities:][:2] == -1))
        stream.finish(f"a tour of {cities} cities")
        listed.refuse((listed.values < 1) | (listed.values > cities), "the city", "is out of range")
        tour: list[int] = (listed.whole("the city") - 1).tolist()
        return tour
