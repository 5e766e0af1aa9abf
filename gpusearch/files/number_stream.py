"""Reads layouts that are one long run of numbers, which may be wrapped anywhere.

Unlike `lines.py`, this reads the whole file at once, and is quick for millions of numbers.
"""

import bisect
import re
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpusearch.errors import InputError, brief
from gpusearch.files.lines import COMMENT, SPREADSHEET_ERROR, WORD
from gpusearch.files.text import Text, is_infinite

_CHUNK = 2**16
_NOT_PLAIN = re.compile(r"[^-0-9 \t\n]|-(?![0-9])|[0-9]-")
_DOUBLES = re.compile(
    r"[ \t\n]*+(?:-?\d{1,15}+(?:\.\d++)?+(?:[eE]-\d{1,2}+)?+(?:[ \t\n]++|\Z))*+", re.ASCII
)
_DECIMALS = re.compile(r"\d+\.(?:\d{1,2}|\d{4,})\b")  # Its point cannot separate thousands.
_MOST_DIGITS = 18
_GAP = re.compile(r"""\d["'\s]*([,;])["'\s]*\1[,;"'\s]*[-+.\d]""")
_WORD_WITH_COMMA = re.compile(r"""[^\s;|"']+""")
_COMMA_NUMBER = re.compile(r"[^,]+(,\d[^,]*)?|\d{1,3}(,\d{3})+")


class Prose(NamedTuple):
    position: int  # Of the number that follows it.
    line: int
    text: str


@dataclass(frozen=True)
class Part:
    """Some of a file's numbers. If any has decimals, the values are objects, and stay exact."""

    text: Text
    values: NDArray[Any]
    lines: NDArray[np.int32]

    def __getitem__(self, index: Any) -> "Part":
        return Part(self.text, self.values[index], self.lines[index])

    def refuse(self, is_bad: NDArray[np.bool_], what: str, cause: str) -> None:
        for index in np.flatnonzero(is_bad)[:1]:
            raise self.text.error(int(self.lines[index]), f"{what} {self.values[index]} {cause}")

    def not_negative(self, what: str) -> NDArray[Any]:
        self.refuse(self.values < 0, what, "is negative")
        return self.values

    def whole(self, what: str) -> NDArray[np.int64]:
        """Whole numbers that are not negative."""
        if self.not_negative(what).dtype != np.int64:
            self.refuse(self.values % 1 != 0, what, "is not a whole number")
        return self.values.astype(np.int64, copy=False)


class NumberStream:
    """A cursor over a file's numbers. Titles and captions are kept aside."""

    def __init__(
        self,
        text: Text,
        decimal_comma: bool = False,
        doubles: bool = False,
        plain_points: bool = False,
    ) -> None:
        """With `decimal_comma`, a lone 1,5 on a line is one number and not two. With `doubles`,
        decimals need not stay exact, which is far quicker. With `plain_points`, the layout
        itself says that 1.500 has decimals."""
        self.text = text
        self.prose: list[Prose] = []
        self.position = self.count = 0
        self._decimal_comma = decimal_comma
        self._doubles = doubles
        self._doubtful: list[tuple[int, str]] = []
        self._first_misfit: tuple[int, str] | None = None
        pieces = []
        for line, chunk in _chunks(text.content):
            pieces.append(self._plain(chunk, line) or self._mixed(chunk, line))
            self.count += len(pieces[-1][0])
        self.all = Part(text, *map(np.concatenate, zip(*pieces, strict=True)))
        text.check_grouping([*self._doubtful, *[(0, "0.5")] * plain_points])

    @property
    def line(self) -> int:
        """Of the next number, or of the last."""
        return int(self.all.lines[min(self.position, self.count - 1)]) if self.count else 1

    def left_on_line(self) -> int:
        return int(np.searchsorted(self.all.lines, self.line, "right")) - self.position

    def widths(self) -> tuple[NDArray[np.int32], NDArray[np.int64]]:
        """The lines that have numbers, and how many each has."""
        return np.unique(self.all.lines, return_counts=True)

    def take(self, count: int, what: str, titled: bool = False) -> Part:
        """The next numbers. Captions may stand among them, and if `titled`, any prose before."""
        first, end = self.position, self.position + count
        self.refuse_prose(first + titled, min(end, self.count + 1), what)
        if end > self.count:
            self.position = self.count
            raise self.mismatch(
                f"the file ends after {self.count - first} of the {count} numbers of {what}"
            )
        self.position = end
        if end < self.count and self.all.lines[end - 1] == self.all.lines[end]:
            self.note_misfit(end, what)
        return self.all[first:end]

    def refuse_prose(self, first: int, end: int, what: str, strictly: bool = False) -> None:
        """A line with a digit is more likely a mistyped row than a caption."""
        positions = (bisect.bisect_left(self.prose, (at,)) for at in (first, end))
        for _, line, content in self.prose[slice(*positions)]:
            if strictly or re.search(r"\d", content):
                raise self.text.error(line, f"expected numbers of {what}, not {brief(content)}")

    def note_misfit(self, end: int, what: str) -> None:
        """Remembers the first part that ends in the middle of a line."""
        self._first_misfit = self._first_misfit or (int(self.all.lines[end - 1]), what)

    def mismatch(self, cause: str) -> InputError:
        """An error that a missing or surplus number further up would explain."""
        if self._first_misfit and self._first_misfit[0] < self.line:
            line, what = self._first_misfit
            hint = "a value is missing or surplus here or just before"
            cause = f"{hint}, since the numbers of {what} end in the middle of the line; {cause}"
            return self.text.error(line, cause)
        return self.text.error(self.line, cause)

    def finish(self, what: str) -> None:
        if self.position < self.count:
            raise self.mismatch(f"surplus data after {what}")

    def _plain(self, chunk: str, line: int) -> tuple[NDArray[Any], NDArray[np.int32]] | None:
        """The quick way, for nothing but plain numbers and spaces."""
        if not chunk.strip():
            return None
        characters = np.frombuffer(f" {chunk} ".encode(), np.uint8)
        starts, ends = np.flatnonzero(np.diff(characters > ord(" "))).reshape(-1, 2).T
        if not _NOT_PLAIN.search(chunk) and (ends - starts).max() <= _MOST_DIGITS:
            values = np.fromstring(chunk, np.int64, sep=" ")
        elif self._doubles and _DOUBLES.fullmatch(chunk) and (proof := _DECIMALS.search(chunk)):
            values = np.fromstring(chunk, np.float64, sep=" ")
            self._doubtful.append((line, proof[0]))
        else:
            return None
        lines = line + np.searchsorted(np.flatnonzero(characters == ord("\n")), starts, "right")
        return values, lines.astype(np.int32)

    def _mixed(self, chunk: str, first_line: int) -> tuple[NDArray[Any], NDArray[np.int32]]:
        values: list[int | Decimal] = []
        lines: list[int] = []
        for line, whole_line in enumerate(chunk.split("\n"), start=first_line):
            content = COMMENT.split(whole_line, 1)[0]
            words = self._words(content)
            if words and not _is_data(words):
                self.prose.append(Prose(self.count + len(values), line, content.strip()))
                continue
            if _GAP.search(content):
                raise self.text.error(line, "a value is missing between two separators")
            for word in words:
                values.append(self.text.exact_number(word, line, "the value"))
                if abs(values[-1]) >= 10**_MOST_DIGITS:
                    raise self.text.error(line, f"the value {word} is too large")
                if len(word) > 3 or not word.isdigit():
                    self._doubtful.append((line, word))
            lines += [line] * len(words)
        is_whole = all(isinstance(value, int) for value in values)
        return np.array(values, np.int64 if is_whole else object), np.array(lines, np.int32)

    def _words(self, content: str) -> list[str]:
        """Commas are decimal marks where something else separates the numbers."""
        if "," in content:
            words: list[str] = _WORD_WITH_COMMA.findall(content)
            if (len(words) > 1 or self._decimal_comma) and all(map(_COMMA_NUMBER.fullmatch, words)):
                return words
        return WORD.findall(content)


def _is_data(words: list[str]) -> bool:
    """A row with a typing mistake still begins with a number, and is mostly numbers."""
    numeric = [word.lstrip("+-.\u2212")[:1].isdigit() or is_infinite(word) for word in words]
    begins_well = numeric[0] or bool(SPREADSHEET_ERROR.match(words[0]))
    return begins_well and 2 * sum(numeric) >= len(words)


def _chunks(content: str) -> Iterator[tuple[int, str]]:
    """Pieces of whole lines, each after the number of its first."""
    line, start = 1, 0
    while start < max(len(content), 1):
        end = content.find("\n", start + _CHUNK) + 1 or max(len(content), 1)
        yield line, content[start:end]
        line, start = line + content.count("\n", start, end), end
