"""Gets a problem from a user's FILE.py."""

import inspect
import linecache
import sys
import traceback
import types
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gpusearch.errors import GpusearchError, InputError, brief, unknown
from gpusearch.files.text import read_text
from gpusearch.model.problem import BaseProblem
from gpusearch.model.user_problem import Problem

MODULE = "gpusearch_problem"


def load_script(path: str, instance: str | None, options: Mapping[str, Any]) -> BaseProblem:
    """The file defines `problem`: a problem, or a function of the instance and the options."""
    source = read_text(path).content
    where = str(Path(path).expanduser().absolute())
    return run_script(
        {"path": where, "source": source, "instance": instance, "options": dict(options)}
    )


def run_script(script: dict[str, Any]) -> BaseProblem:
    path, options = script["path"], dict(script["options"])
    checks = options.pop("check", False)
    if not isinstance(checks, bool):
        raise InputError(f"problem.check must be true or false, not {brief(checks)}")
    module = sys.modules[MODULE] = types.ModuleType(MODULE)
    module.__file__ = path
    if str(Path(path).parent) not in sys.path:
        sys.path.insert(0, str(Path(path).parent))
    linecache.cache[path] = (0, None, script["source"].splitlines(keepends=True), path)
    try:
        exec(compile(script["source"], path, "exec"), module.__dict__)
        problem = _find_problem(path, module.__dict__, script["instance"], options)
    except SyntaxError as error:
        raise InputError(f"{error.filename}, line {error.lineno}: {error.msg}") from None
    except (Exception, SystemExit) as error:
        raise _at_users_line(path, error) from None
    if isinstance(problem, Problem):
        problem.name = Path(path).stem if problem.name == "problem" else problem.name
        if problem._model.functions:  # Snippets are in the log already.
            problem._script = script
        if checks:
            problem._turn_checking_on()
    return problem


def _find_problem(
    path: str, names: Mapping[str, Any], instance: str | None, options: Mapping[str, Any]
) -> BaseProblem:
    found = {value for value in names.values() if isinstance(value, BaseProblem)}
    chosen = names.get("problem", found.pop() if len(found) == 1 else None)
    arguments = [] if instance is None else [instance]
    if callable(chosen):
        signature = inspect.signature(chosen)
        try:
            signature.bind(*arguments, **options)
        except TypeError as error:
            for name in options.keys() - signature.parameters.keys():
                raise unknown(
                    f"option of {path}:", name, [*signature.parameters, "check"]
                ) from None
            raise InputError(
                f"{path}: problem{signature} does not fit the command: {error}"
            ) from None
        chosen = chosen(*arguments, **options)
    elif chosen is not None and (arguments or options):
        raise InputError(f"{path}: to take an instance or options, `problem` must be a function")
    if not isinstance(chosen, BaseProblem):
        raise InputError(
            f"{path} must define `problem`, as a problem or a function that returns one"
        )
    return chosen


def _at_users_line(path: str, error: BaseException) -> InputError:
    lines = [
        frame.lineno
        for frame in traceback.extract_tb(error.__traceback__)
        if frame.filename == path
    ]
    if isinstance(error, GpusearchError) and (not lines or str(error).startswith(path)):
        return InputError(str(error))
    cause = str(error) if isinstance(error, GpusearchError) else f"{type(error).__name__}: {error}"
    return InputError(f"{path}, line {lines[-1]}: {cause}" if lines else f"{path}: {cause}")
