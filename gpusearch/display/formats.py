"""Facts and rows, as text and as HTML."""

import html
from collections.abc import Iterable, Sequence
from typing import Any


def facts_as_text(facts: Iterable[tuple[str, Any]]) -> str:
    return "\n".join(f"{name:<11} {text}" for name, text in facts)


def facts_as_html(facts: Iterable[tuple[str, Any]]) -> str:
    rows = (_cells("th", [name], "left") + _cells("td", [text], "left") for name, text in facts)
    return _html_table(rows)


def rows_as_html(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return _html_table([_cells("th", headings), *(_cells("td", row) for row in rows)])


def _html_table(rows: Iterable[str]) -> str:
    # Without these classes, two dollar signs in a name would begin a formula.
    body = "".join(f"<tr>{row}</tr>" for row in rows)
    return f'<table class="tex2jax_ignore mathjax_ignore">{body}</table>'


def _cells(tag: str, cells: Iterable[Any], side: str = "right") -> str:
    style = f'style="text-align: {side}"'
    return "".join(f"<{tag} {style}>{html.escape(str(cell))}</{tag}>" for cell in cells)
