"""Turns a file, as people really save it, into lines and numbers. Every reader starts here."""

import codecs
import itertools
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

from gpusearch.errors import InputError, brief

LARGEST_FILE = 64 * 2**20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a spreadsheet or zip archive; save it as CSV",
    b"\xd0\xcf\x11\xe0": "a spreadsheet; save it as CSV",
    b"\x1f\x8b": "compressed; unpack it first",
    b"\x89HDF": "an HDF5 file",
}
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u2060\x1a"))
_STRING_OR_SPACE = re.compile(r"""("(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')|\xa0""")


@dataclass(frozen=True)
class Text:
    path: Path
    content: str  # With every line end as "\n".
    is_guessed: bool = False  # Whether it was taken for Windows-1252, for want of anything else.

    def error(self, line: int | None, cause: str) -> InputError:
        return InputError(f"{self.path}, line {line}: {cause}" if line else f"{self.path}: {cause}")

    def with_plain_spaces(self) -> str:
        """TOML or JSON that is pasted from a page has no-break spaces, which only strings may."""
        return _STRING_OR_SPACE.sub(lambda match: match[1] or " ", self.content)

    def whole_number(self, word: str, line: int, what: str) -> int:
        try:
            return whole_number(word)
        except ValueError as error:
            raise self.error(line, f"{what} {brief(word)} {error}") from None

    def exact_number(self, word: str, line: int, what: str) -> int | Decimal:
        try:
            return exact_number(word)
        except ValueError as error:
            raise self.error(line, f"{what} {brief(word)} {error}") from None

    def check_grouping(self, words: Iterable[tuple[int, str]]) -> None:
        """Refuses a 1.500 or 1,500, unless the other numbers show that it has decimals.

        `words` has numbers that are read alike, each after its line.
        """
        doubts: dict[str, tuple[int, str]] = {}
        decimal_marks: set[str] = set()
        for line, word in words:
            if ambiguous := _AMBIGUOUS.fullmatch(word):
                doubts.setdefault(ambiguous[1], (line, word))
            elif word.isdigit():
                # Whoever writes 1500 does not group thousands.
                decimal_marks.update("." if len(word) > 3 else "")
            elif not _GROUPED.fullmatch(word):
                decimal_marks.update(word)
        for mark, (line, word) in doubts.items():
            if mark not in decimal_marks:
                cause = "could have decimals or a thousands separator; drop the separator, or add a"
                raise self.error(line, f"{word!r} {cause} fourth decimal")


def read_text(path: str | Path, encoding: str | None = None, largest: int = LARGEST_FILE) -> Text:
    path = Path(path)
    try:
        with path.expanduser().open("rb") as file:
            # In pieces, since one read would reserve the whole limit.
            raw = b"".join(
                itertools.islice(iter(lambda: file.read(2**20), b""), largest // 2**20 + 1)
            )
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if len(raw) > largest:
        raise InputError(f"{path}: the file is over the limit of {largest // 2**20} MiB")
    for signature, kind in _NOT_TEXT.items():
        if raw.startswith(signature):
            raise InputError(f"{path}: this is not text but {kind}")
    content, used = _decode(path, raw, encoding)
    content = content.translate(_INVISIBLE).rstrip("\0")
    if "\0" in content:
        raise InputError(f"{path}: this is not a text file")
    if not content.strip():
        raise InputError(f"{path}: the file is empty")
    content = unicodedata.normalize("NFC", re.sub(r"\r+\n|\r", "\n", content))
    return Text(path, content, is_guessed=not encoding and not used.startswith("utf"))


def _decode(path: Path, raw: bytes, chosen: str | None) -> tuple[str, str]:
    """The text, and the encoding that it was read in."""
    marked = [encoding for mark, encoding in _MARKS if raw.startswith(mark)]
    if marked or chosen:
        encodings = marked[:1] or [str(chosen)]
    elif raw[:2000].count(0) > len(raw[:2000]) // 4:
        encodings = ["utf-16-le" if raw[1:2000:2].count(0) > raw[:2000:2].count(0) else "utf-16-be"]
    elif raw.decode("utf-8", "ignore").isascii():
        encodings = ["utf-8", "cp1252", "latin-1"]
    else:  # Reading UTF-8 with one stray byte as a code page would garble every name.
        encodings = ["utf-8"]
    for encoding in encodings:
        try:
            return raw.decode(encoding), encoding
        except UnicodeDecodeError as error:
            line = 1 + raw[: error.start].decode(encoding, "ignore").count("\n")
        except LookupError:
            raise InputError(f"unknown text encoding {encoding!r}") from None
    raise InputError(
        f"{path}, line {line}: this is not {encodings[0]} text like the rest. Save the file as"
        " UTF-8, or for an instance, name its encoding with --set problem.encoding=NAME"
    )


_NUMBER = re.compile(r"[+\-\u2212]?(\d+([.,]\d*)?|\.\d+)([eE][+-]?\d{1,3})?", re.ASCII)
_GROUPED = re.compile(r"[+-]?\d{1,3}(?:([\s'\u2019])\d{3}(?:\1\d{3})*|([.,])\d{3}(?:\2\d{3})+)")
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")


def is_number(word: str) -> bool:
    return _NUMBER.fullmatch(word) is not None


def exact_number(word: str) -> int | Decimal:
    """Reads 12, +12, 1.5, 1,5, 1.2e1 and 1 200. The error's message completes a sentence."""
    if len(word) > 40:
        raise ValueError("is too long to be a number")
    if word.isascii() and word.isdigit():
        return int(word)
    if grouped := _GROUPED.fullmatch(word):
        return int(word.replace(grouped[1] or grouped[2], ""))
    if not is_number(word):
        raise ValueError("is not a finite number" if is_infinite(word) else "is not a number")
    value = Decimal(word.replace(",", ".").replace("\u2212", "-"))
    return int(value) if value == int(value) else value


def is_infinite(word: str) -> bool:
    return word.lower().lstrip("+-") in ("nan", "inf", "infinity", "\u221e")


def whole_number(word: str) -> int:
    value = exact_number(word)
    if _AMBIGUOUS.fullmatch(word):
        raise ValueError("could have decimals or a thousands separator; write it without either")
    if not isinstance(value, int):
        raise ValueError("is not a whole number; use a smaller unit")
    return value
