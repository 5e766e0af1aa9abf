"""Gets a problem from a user's FILE.py."""

import contextlib
import importlib
import inspect
import linecache
import sys
import traceback
import types
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from gpusearch.errors import GpusearchError, InputError, brief, unknown
from gpusearch.files.text import read_text
from gpusearch.model.problem import BaseProblem
from gpusearch.model.provenance.contents import imported_files
from gpusearch.model.provenance.files import file_digest, source_of
from gpusearch.model.user_problem import Problem

MODULE = "gpusearch_problem"
_imported_by_scripts: set[str] = set()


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
    linecache.cache[path] = (0, None, script["source"].splitlines(keepends=True), path)
    try:
        code = compile(script["source"], path, "exec")
        with _importing_afresh(Path(path).parent):
            exec(code, module.__dict__)
            problem = _find_problem(path, module.__dict__, script["instance"], options)
            _note_inputs(problem, code, script["instance"])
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


@contextlib.contextmanager
def _importing_afresh(folder: Path) -> Iterator[None]:
    """A module beside the script may have been edited since this process first imported it."""

    def users_modules() -> dict[str, Path]:
        sources = ((name, source_of(module)) for name, module in list(sys.modules.items()))
        return {
            name: Path(source)
            for name, source in sources
            if source and source.endswith(".py") and name not in (MODULE, "__main__", "__mp_main__")
        }

    callers = {}
    for name, source in users_modules().items():
        if source.is_relative_to(folder) and name not in _imported_by_scripts:
            callers[name] = sys.modules.pop(name)
        elif name in _imported_by_scripts:
            del sys.modules[name]
    others = users_modules().keys()
    sys.path[:] = [str(folder), *(entry for entry in sys.path if entry != str(folder))]
    importlib.invalidate_caches()
    # Python's compiled copy of a module misses an edit within the same second.
    wrote_none, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    try:
        yield
    finally:
        sys.dont_write_bytecode = wrote_none
        _imported_by_scripts.clear()
        _imported_by_scripts.update(users_modules().keys() - others - callers.keys())
        sys.modules.update(callers)


def _note_inputs(problem: BaseProblem, code: types.CodeType, instance: str | None) -> None:
    if provenance := problem._provenance:
        content = str(file_digest(instance)) if instance else ""
        provenance.note_loading([*imported_files(code), ("the instance's file", content)])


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
