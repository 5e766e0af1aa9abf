"""Errors whose message is all that the user needs."""

import difflib
from collections.abc import Iterable


class GpusearchError(Exception):
    """A failure with a known cause, such as a missing compiler or a full disk."""


class InputError(GpusearchError, ValueError):
    """Bad input or usage."""


class InfeasibleError(InputError):
    """A solution of the right shape that breaks a constraint."""


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among the known ones, suggesting the nearest."""
    choices = list(known)
    nearest = difflib.get_close_matches(str(name).lower(), choices, n=1)
    hint = f"; did you mean {nearest[0]!r}?" if nearest else "."
    listed = ", ".join(choices[:24]) + (", ..." if len(choices) > 24 else "")
    return InputError(f"unknown {kind} {brief(name)}{hint} Known: {listed or 'none'}")


def brief(value: object) -> str:
    """A user's value, short enough for a message and with control characters escaped."""
    text = repr(value)
    return text if len(text) <= 50 else text[:47] + "..."
