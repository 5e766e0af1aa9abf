"""The command that lists problems, methods and settings."""

import json
from dataclasses import MISSING

from gpusearch.problems.common.kind import FileKind, ReadOptions, SizedKind
from gpusearch.registry import METHODS, PROBLEMS
from gpusearch.settings.groups import SECTIONS
from gpusearch.settings.options import LARGEST_COUNT, Options, describe_options


def list_all() -> None:
    """List the problems, the methods and all that --set takes."""
    print("Problems, with their options. Your own is a FILE.py; see docs/your-problem.md.")
    for name, kind in PROBLEMS.items():
        print(f"\n  {name}: {kind.summary}")
        if isinstance(kind, FileKind):
            _print_options(kind.options(), prefix="problem.", differing_from=ReadOptions())
            names = f" or one of {kind.rebuilt_names}" if kind.rebuilt_names else ""
            print(f"    The instance is a file{names}. `generate` takes:")
            _print_options(kind.recipe())
        elif isinstance(kind, SizedKind):
            print("    The instance is the number of bits.")
            _print_options(kind.options(), prefix="problem.")
    print("\nMethods, with their parameters. Those without a value are chosen for the problem.")
    for name, (method, summary) in METHODS.items():
        only = f" (for {' and '.join(method._problems)})" if method._problems else ""
        print(f"\n  {name}{only}: {summary}")
        _print_options(method, differing_from=None if name == method._name else type(method)())
    print("\nOther settings\n")
    sections: dict[str, type[Options]] = {"problem": ReadOptions, **SECTIONS}
    for name, section in sections.items():
        _print_options(section(), prefix=f"{name}.")


def _print_options(
    options: Options, prefix: str = "", differing_from: Options | None = None
) -> None:
    for name, value, meaning in describe_options(options):
        if getattr(differing_from, name, MISSING) != value:
            text = value if isinstance(value, str) else json.dumps(value, separators=(",", ":"))
            text = f"{text} (never)" if value == LARGEST_COUNT else text
            setting = f"{prefix}{name}" if value is None else f"{prefix}{name}={text}"
            print(f"    {setting:<32} {meaning}")
