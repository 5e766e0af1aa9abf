"""Compiles a user's snippets for a GPU before a job waits in the queue for one."""

import functools

from gpusearch.backends.nvrtc import find_nvrtc, try_compiling
from gpusearch.errors import InputError
from gpusearch.methods.base import Method
from gpusearch.model.problem import BaseProblem
from gpusearch.model.user_problem import Problem
from gpusearch.model.vector.encoding import VectorEncoding
from gpusearch.run.report import Reporter

UNCHECKED = (
    "the snippets were not compiled for a GPU first, since NVRTC is not installed here; the"
    " `cuda12` and `cuda13` extras bring it"
)


class GpuCheck:
    """It compiles the same snippets only once, however many instances and methods have them."""

    def __init__(self) -> None:
        self._reporter = Reporter()
        self._checked: set[frozenset[tuple[str, str]]] = set()

    def check(self, problem: BaseProblem, method: Method) -> None:
        """For a resolved method."""
        is_own = problem._kind == Problem._kind  # The test functions are Problems too.
        snippets = problem._model.snippets if is_own and isinstance(problem, Problem) else {}
        code = frozenset([*snippets.items(), *method._snippets().items()])
        if not code or code in self._checked:
            return
        self._checked.add(code)
        encoding = method._encoding_of(problem)
        assert isinstance(encoding, VectorEncoding)
        algorithm = method._algorithm(encoding)
        if nvrtc := find_nvrtc():
            try:
                encoding.try_compiler(functools.partial(try_compiling, nvrtc), algorithm.program)
            except InputError as error:
                raise InputError(f"a snippet does not compile for a GPU: {error}") from None
        else:
            self._reporter.warn(UNCHECKED)
        for warning in encoding.warnings(None, algorithm.program()):
            self._reporter.warn(warning)
