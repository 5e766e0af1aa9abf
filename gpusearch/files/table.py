"""Reads and writes CSV tables with a header, as spreadsheets save and open them."""

import csv
import io
import itertools
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from gpusearch.files.text import Text

_DELIMITERS = ",;\t| "
_LINES_SEARCHED_FOR_HEADER = 100
_END = "\uffff"
_FORMULA = re.compile(r"'*\s*[=+\-@\t\r]")


@dataclass(frozen=True)
class Column:
    name: str
    aliases: tuple[str, ...] = ()
    required: bool = True
    exclusive: bool = False  # Whether two of its aliases in one header are too doubtful.
    may_be_empty: bool = False  # Of a required column's cells.

    def find(self, headings: list[str]) -> list[int]:
        """The positions of the headings that match the most preferred name."""
        for name in (self.name, *self.aliases):
            if name in headings:
                rivals = self.aliases if self.exclusive and name != self.name else (name,)
                return [position for position, heading in enumerate(headings) if heading in rivals]
        return []


DURATION = Column(
    "duration", ("processingtime", "runtime", "time", "minutes", "hours", "seconds"), exclusive=True
)


@dataclass(frozen=True)
class Table:
    text: Text
    header_line: int
    delimiter: str
    headings: Sequence[str]
    positions: Mapping[str, int]
    filled: frozenset[str]  # The columns in which no cell may be empty.
    comments: list[int] = field(default_factory=list)  # The lines that `rows` has passed as such.

    def rows(self) -> Iterator[tuple[int, dict[str, str]]]:
        """Each data row's line, and its cells by column name."""
        lines: Iterator[str] = itertools.islice(
            io.StringIO(self.text.content), self.header_line - 1, None
        )
        # A quote that is never closed would silently swallow all later rows, and this last one.
        lines = itertools.chain(lines, [_END])
        reader = csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True)
        header = [cell.strip() for cell in next(reader)]
        following = self.header_line + reader.line_num
        try:
            for raw in reader:
                line, following = following, self.header_line + reader.line_num
                if raw == [_END]:
                    return
                if raw and raw[-1].endswith(_END):
                    raise self.text.error(line, "a quote opens here and is never closed")
                cells = [cell.strip() for cell in raw]
                if any(cells) and self._is_comment(cells):
                    self.comments.append(line)
                elif any(cells) and cells != header:
                    yield line, self._named(line, cells)
        except csv.Error as error:
            raise self.text.error(following, f"{error}; is a quote left open?") from None

    def describe(self, unused: Sequence[str] = ()) -> list[str]:
        """Which columns were used, and what was passed over. For after `rows`."""
        used = {name: at for name, at in self.positions.items() if name not in unused}
        parts = [f"{name} from {self.headings[at]!r}" for name, at in used.items()]
        ignored = [name for at, name in enumerate(self.headings) if at not in used.values()]
        if any(ignored):
            parts.append(f"ignored {', '.join(map(repr, filter(None, ignored)))}")
        if self.comments:
            parts.append(f"{len(self.comments)} comment lines, from line {self.comments[0]}")
        return parts

    def _is_comment(self, cells: list[str]) -> bool:
        # "#12" at the start of a full row is a name.
        is_full = sum(map(bool, cells)) >= len(self.filled)
        return cells[0].startswith("#") and not (is_full and re.match(r"#\w", cells[0]))

    def _named(self, line: int, cells: list[str]) -> dict[str, str]:
        if any(cells[len(self.headings) :]):
            cause = f"surplus data: {len(cells)} cells under a header of {len(self.headings)}"
            raise self.text.error(line, f"{cause}; quote a cell that holds {self.delimiter!r}")
        cells += [""] * (len(self.headings) - len(cells))
        named = {name: _unguard(cells[position]) for name, position in self.positions.items()}
        for name, cell in named.items():
            if not cell and name in self.filled:
                raise self.text.error(line, f"the {name} is missing")
        return named


def find_table(text: Text, columns: Sequence[Column]) -> Table | None:
    """The table under the first line that names the columns, or None if no line comes close."""
    required = frozenset(column.name for column in columns if column.required)
    filled = required - {column.name for column in columns if column.may_be_empty}
    near_miss = None
    lines = itertools.islice(io.StringIO(text.content), _LINES_SEARCHED_FOR_HEADER)
    for (number, line), delimiter in itertools.product(enumerate(lines, start=1), _DELIMITERS):
        if len(line) > 10_000:
            continue
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
        headings = [_normalize(cell) for cell in cells]
        found = {column.name: at for column in columns if (at := column.find(headings))}
        missing = required - found.keys()
        # With spaces, prose could pass for a header, so every word must name a column.
        if delimiter == " " and (missing or len(found) < sum(map(bool, headings))):
            continue
        if not missing and not (line.startswith("#") and delimiter == " "):
            for name, at in found.items():
                if len(at) > 1:
                    raise text.error(number, f"two columns could give the {name}; call only one so")
            positions = {name: at[0] for name, at in found.items()}
            return Table(
                text, number, delimiter, [cell.strip() for cell in cells], positions, filled
            )
        if len(missing) == 1 and len(found) > 1 and not near_miss and not line.startswith("#"):
            near_miss = text.error(number, f"the header has no column named {min(missing)!r}")
    if near_miss:
        raise near_miss
    return None


def _normalize(heading: str) -> str:
    """ "Processing_Time (min)" becomes "processingtime"."""
    return re.sub(r"[(\[].*|[\W_]", "", heading.lower())


def _unguard(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def format_table(rows: Iterable[Mapping[str, object]]) -> str:
    """CSV text in which no cell is a formula. The reader above takes the guard off again."""
    output = io.StringIO()
    writer = csv.writer(output, lineterminator="\n")
    for number, row in enumerate(rows):
        if number == 0:
            writer.writerow(row)
        writer.writerow(
            f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell
            for cell in row.values()
        )
    content = output.getvalue()
    # Without the mark, Excel reads the file in the local code page.
    return content if content.isascii() else "\ufeff" + content
