"""Reads benchmark layouts: numbers among titles, captions and comments."""

import io
import itertools
import math
import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass

from gpusearch.files.text import Text, is_number

SPREADSHEET_ERROR = re.compile(r"#(?:N/A|DIV/0!|VALUE!|REF!|NAME\?|NUM!|NULL!)")
COMMENT = re.compile(rf"(?!{SPREADSHEET_ERROR.pattern})#|//|%")
WORD = re.compile(r"""[^\s,;|"']+""")


@dataclass(frozen=True)
class Line:
    number: int
    text: str
    words: list[str]  # Without separators or a comment.

    @property
    def is_plain(self) -> bool:
        """Whether its words are all short and of digits, as in most of any large file."""
        digits = "".join(self.words)
        return digits.isascii() and digits.isdigit() and max(map(len, self.words)) < 16

    @property
    def is_prose(self) -> bool:
        """A row with a typing mistake is not prose: it still begins with and is mostly numbers."""
        numbers = [is_number(word) for word in self.words]
        return 2 * sum(numbers) <= len(numbers) or not numbers[0]


class LineReader:
    """A cursor over a file's lines that are not blank. It reads no further than it is asked to."""

    def __init__(self, text: Text) -> None:
        self.text = text
        self._lines = _lines(text)
        self.upcoming = next(self._lines, None)
        self._beyond = next(self._lines, None)
        self.last_line = 1

    @property
    def has_more(self) -> bool:
        """Whether a line follows the upcoming one."""
        return self._beyond is not None

    def lengths_ahead(self, most: int) -> list[int]:
        """The words on each of the next lines that are not comments. The cursor stays."""
        first = self.upcoming.number if self.upcoming else math.inf
        ahead = (line for line in _lines(self.text) if line.number >= first and line.words)
        return [len(line.words) for line in itertools.islice(ahead, min(max(most, 0), sys.maxsize))]

    def next_line(self) -> Line | None:
        line = self.upcoming
        if line is not None:
            self.upcoming, self._beyond = self._beyond, next(self._lines, None)
            self.last_line = line.number
        return line

    def skip_prose(self) -> list[str]:
        """Passes titles, captions and comments, and returns them."""
        passed = []
        while self.upcoming is not None and self.upcoming.is_prose:
            passed.append(self.upcoming.text)
            self.next_line()
        return passed

    def next_row(self, what: str) -> list[int] | None:
        """The whole numbers of the next line that is not a comment."""
        while (line := self.next_line()) is not None:
            if line.is_plain:
                return list(map(int, line.words))
            if line.words:
                return [self.text.whole_number(word, line.number, what) for word in line.words]
        return None

    def take(self, count: int, what: str) -> tuple[list[int], list[int]]:
        """The next `count` numbers, however they are wrapped, and the line of each."""
        values: list[int] = []
        lines: list[int] = []
        while len(values) < count:
            row = self.next_row(f"in {what},")
            if row is None:
                cause = f"the file ends after {len(values)} of the {count} numbers of {what}"
                raise self.text.error(self.last_line, cause)
            values += row
            lines += [self.last_line] * len(row)
        if len(values) > count:
            cause = f"surplus data: {len(values) - count} more than the {count} numbers of {what}"
            raise self.text.error(self.last_line, cause)
        return values, lines


def _lines(text: Text) -> Iterator[Line]:
    for number, content in enumerate(io.StringIO(text.content), start=1):
        if WORD.search(content):
            yield Line(number, content.strip(), WORD.findall(COMMENT.split(content, 1)[0]))
