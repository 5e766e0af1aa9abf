"""Errors whose message is all that the user needs."""

import difflib
import traceback
from collections.abc import Iterable


class GpusearchError(Exception):
    """A failure with a known cause, such as a missing compiler or a full disk."""


class InputError(GpusearchError, ValueError):
    """Bad input or usage."""

    setting: str | None = None  # The setting at fault, for finding its line in a file.

    def about(self, setting: str) -> "InputError":
        self.setting = setting
        return self


class InfeasibleError(InputError):
    """A solution of the right shape that breaks a constraint."""


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among the known ones, suggesting the nearest."""
    choices = list(known)
    listed = ", ".join(choices[:32]) + (", ..." if len(choices) > 32 else "")
    hint = f"the choices are: {listed or 'none'}"
    if nearest := difflib.get_close_matches(str(name).lower(), choices, n=1):
        hint = f"did you mean {nearest[0]!r}?" + (f" ({listed})" if len(choices) <= 8 else "")
    return InputError(f"unknown {kind} {brief(name)}; {hint}")


def brief(value: object) -> str:
    """A user's value, short enough for a message and with control characters escaped."""
    text = repr(value)
    return text if len(text) <= 50 else text[:47] + "..."


def explain(error: BaseException) -> str:
    """What to print for an error. Only one that we did not foresee gets a traceback."""
    if isinstance(error, GpusearchError | OSError):
        return f"error: {error}"
    if isinstance(error, KeyboardInterrupt):
        return "interrupted"
    return "".join(traceback.format_exception(error)).rstrip()


def exit_status(error: BaseException) -> int:
    if isinstance(error, KeyboardInterrupt):
        return 3
    return 2 if isinstance(error, InputError) else 1
