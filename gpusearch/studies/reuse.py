"""Decides whether the log of a script's problem still stands for it."""

import collections
import re
import sys
from pathlib import Path

from gpusearch.errors import InputError
from gpusearch.log.summary import read_summary
from gpusearch.model.problem import BaseProblem


class Reuse:
    """A log's name follows all that is known before a run. What the objective reads or does is
    known only afterwards, from the log, and a log that fails on that makes way for a new one."""

    def __init__(self, folder: Path, trusts: bool) -> None:
        self._folder, self._trusts = folder, trusts
        self._causes: dict[str, None] = {}
        self._counts: dict[str, list[int]] = collections.defaultdict(list)
        for log in folder.glob("*.h5"):
            if match := re.fullmatch(r"(.*_[\da-f]{10})(?:-(\d+))?", log.stem):
                self._counts[match[1]].append(int(match[2] or 1))

    def free_or_valid(self, name: str, problem: BaseProblem) -> str:
        """Of the name and its numbered successors, the latest that may be used, or a new one."""
        stem = name.removesuffix(".h5")
        counts = sorted(self._counts[stem], reverse=True)
        causes = []
        for count in counts:
            log = name if count == 1 else f"{stem}-{count}.h5"
            if (cause := self._objection(self._folder / log, problem)) is None:
                return log
            causes.append(cause)
        if not causes:
            return name
        self._causes[causes[0]] = None
        return f"{stem}-{counts[0] + 1}.h5"

    def report(self) -> None:
        for cause in list(self._causes)[:3]:
            print(f"warning: earlier logs are not reused, since {cause}", file=sys.stderr)

    def _objection(self, log: Path, problem: BaseProblem) -> str | None:
        try:
            about = read_summary(log).about
        except InputError:  # It is damaged, which its run will report.
            return None
        if about["identity"] != problem._full_identity():
            return "they were made from another instance"
        if not (provenance := problem._provenance):
            return None
        if (record := about.get("objective")) is None:
            return "they do not record their objective"
        if changes := provenance.changes_since(record):
            return f"{changes[0]} has changed"
        return None if self._trusts or not record["unknown"] else cannot_be_known(record["unknown"])


def cannot_be_known(reasons: list[str]) -> str:
    return (
        f"the objective cannot be known to stay the same: {reasons[0]}. If it does, put"
        " `reuse = true` at the top of the study"
    )
