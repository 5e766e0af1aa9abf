"""What compiles in a snippet on a CPU works alike on a GPU, or gets a warning."""

import ctypes
import math
import platform
import re
import sys
from pathlib import Path

import numpy as np
import pytest

import gpusearch as gs
from gpusearch.backends.cpu import CpuBackend
from gpusearch.backends.cuda import CudaBackend
from gpusearch.model.vector.portability import hazards_in
from tests.support import command, prepared, slow

DATA = {"w": np.array([4, 9, 16]), "size": 3, "erf": 7, "M_LN2": 5, "UINT_MAX": [6], "y1": [[8]]}
ZIG = f"{sys.executable} -m ziglang cc"
COMPILERS = pytest.mark.parametrize("compiler", ["g++", slow(ZIG, id="zig")])
# Each is true if x[0] is 1. The last lines look like hazards, and are none.
ORDINARY = """
    assert(sqrt(w[1]) == 3 && pow(x[0] + 2, 2) == 9 && log(x[0]) == 0 && fabs(-w[0]) == 4);
    assert(floor(w[0]) == 4 && hypot(3, w[0]) == 5 && log2(w[2]) == 4 && pow(2, w[1]) == 512);
    assert(fmod(w[1], 2) == 1 && fmax(x[0], 0.5f) == 1 && llabs(-w[0]) == 4 && labs(-2) == 2);
    assert(sizeof(sqrt(2.0f * x[0])) == 8 && sizeof(sqrtf(w[0])) == 4 && powf(w[0], 0.5) == 2);
    assert(expf(-100 * x[0]) == 0 && llround(1e30 * x[0]) == LLONG_MAX && lround(2.5 * x[0]) == 3);
    assert(M_PI == acos(-x[0]) && M_E == exp(x[0]) && M_SQRT2 == sqrt(2 * x[0]));
    assert(isinf(INFINITY) && isnan(NAN) && !isfinite(HUGE_VAL) && isfinite(x[0]));
    assert(INT_MAX == 2147483647 && LLONG_MIN + 1 == -LLONG_MAX && isinf(2 * x[0] * DBL_MAX));
    assert(1 + DBL_EPSILON == nextafter(x[0], 2) && uint8_t(257 * x[0]) == int64_t(1));
    assert(erf == 7 && M_LN2 == 5 && UINT_MAX[0] == 6 && y1(0, 0) == 8);
    const uint64_t word = 0x0102030400000018 * x[0];
    assert(__builtin_popcountll(word) == 7 && __builtin_popcount(word) == 2 && __popc(word) == 2);
    assert(__builtin_clzll(word) == 7 && __builtin_clz(word) == 27 && __clz(x[0] - 1) == 32);
    assert(__builtin_ctzl(word) == 3 && __builtin_ctz(x[0] - 1) == 32 && __ffsll(word) == 4);
    assert(__builtin_ffs(x[0] - 1) == 0 && __builtin_parityll(word) && __builtin_expect(x[0], 1));
    assert(__builtin_bswap64(word) == 0x1800000004030201 && __builtin_bswap32(word) == 0x18000000);
    assert(__builtin_bswap16(word) == 0x1800 && __brev(word) == 0x18000000);
    assert(__brevll(word) == 0x1800000020c04080 && __umul64hi(word, 256) == 1);
    int first[w.size()], second[min(n, 3)];
    memset(first, x[0], sizeof first);
    memcpy(second, first, sizeof second);
    for (int k : {0, 2}) assert(second[k] == 0x01010101);
    constexpr double large = INFINITY;
    static const double table[] = {1, 2 * M_PI, 1e-3};
    const int INT_MIN = 2, gamma = 3, j0 = 4, new_cost = 1'000;  // No long double, nor __int128.
    auto time = [&](int k) { return k + INT_MIN; };
    auto [left, right] = Ranked<int>{1, 2};
    const char* text = "static float sqrtl(2)"; /* new int[size]
        clock() */
    assert(time(gamma) + j0 + left + right + new_cost == 1012 && table[x[0]] < large && text[0]);
    return sin(1e22 * x[0]) + tgamma(0.5 * x[0]);
"""
# By a line, what its warning says.
HAZARDS = {
    "int list[size]; list[0] = 0;": "variable length",
    "__int128 wide = x[0];": "__int128",
    "long double precise = x[0];": "write double",
    "float narrow = x[0];": "1.2e-38",
    "static int calls = 0;": "static variable",
    "thread_local int own = 0;": "thread_local",
    "if (n < 0) delete new int;": "small heap",
    "auto f = [](auto g, int k) -> int { return k ? g(g, k - 1) : 0; };": "recursion",
    "total += __builtin_sqrt(x[0]);": "write sqrt",
    "total += cosl(x[0]);": "write cos",
    "total += ::exp(x[0]);": "write exp",
    "total += j0(x[0]);": "j0 is the CPU's own",
    "total += 0 * clock();": "clock is the CPU's own",
    "total += MAXFLOAT > 0;": "MAXFLOAT does not compile",
    "total += x[0] ?: 2;": "standard C++17",
    "total += ({ 1; });": "standard C++17",
    "int best = INFINITY;": "write INT_MAX",
    "total += 1 << 40;": "1ull << k",
    "switch (x[0]) { case 1 ... 2: break; }": "standard C++17",
    "double square[200][200];": "128 KiB",
    "int größe = 1;": "rename",
    "constexpr double pi = acos(-1.0);": "write const for constexpr",
}


@COMPILERS
def test_ordinary_code_is_right_and_gets_no_warning(compiler, monkeypatch):
    monkeypatch.setenv("CXX", compiler)
    problem = gs.Problem(gs.Bits(4), ORDINARY, data=DATA)
    expected = math.sin(1e22) + math.sqrt(math.pi)
    assert problem.evaluate([1, 0, 0, 0]) == pytest.approx(expected, rel=1e-15)
    encoding, backend = problem._vector_encoding, CpuBackend(1)
    assert encoding.warnings(backend, encoding._assessing("none")) == []
    with pytest.raises(gs.InputError, match=r"line \d+, in objective: an assert failed\n.*w\[1\]"):
        problem.evaluate([0, 0, 0, 0])


def test_ordinary_code_gives_the_same_on_a_gpu(emulate, nvrtc):
    problem = gs.Problem(gs.Bits(4), ORDINARY, data=DATA)
    on_cpu = problem.evaluate([1, 0, 0, 0])
    emulate()
    genotypes = np.array([problem._genotype([first, 0, 0, 0]) for first in (1, 0)])
    assert problem._scores(genotypes[:1], CudaBackend())[0].objective == on_cpu
    with pytest.raises(gs.InputError, match=r"in objective: an assert failed\n.*w\[1\]"):
        problem._scores(genotypes[1:], CudaBackend())
    nvrtc.compile_for(problem._vector_encoding._assessing("none"), "sm_80", version=12)


def test_a_rule_has_the_library_and_searches_alike_on_a_gpu(emulate, capsys):
    problem = gs.Problem(gs.Bits(12), "return cos(x.word(0)) + log1p(x.count());")
    step = """
        long long move = random(moves);
        float rise = value(move) - current;
        assert(move < INT_MAX);
        return uniform() < exp(-rise * log(2 + step)) ? move : -1;"""
    given = {"iterations": 30, "population": 2, "seed": 1}
    on_cpu = gs.solve(problem, gs.Rule(step=step), **given)
    assert re.search(r"portability.py, line \d+, in step: .*\n +float", capsys.readouterr().err)
    emulate()
    on_gpu = gs.solve(problem, gs.Rule(step=step), backend="cuda", **given)
    assert (on_gpu.objective, on_gpu.solution) == (on_cpu.objective, on_cpu.solution)


def test_each_hazard_gets_one_warning_at_its_line_even_from_the_cache(capsys, monkeypatch):
    """The hazards lie in a piece that two snippets share, of which this method uses neither."""
    Path("mine.py").write_text(
        'import gpusearch as gs\ncommon = """double total = 0;\n' + "\n".join(HAZARDS) + '"""\n'
        'deltas = {"swap": common + "\\nreturn 0;"}\n'
        'problem = gs.Problem(gs.Bits(4), "return 1;", data={"size": 3}, delta=deltas,\n'
        '    violation="return 0;", violation_delta=deltas)\n',
        encoding="utf-8",
    )
    monkeypatch.setenv("GPUSEARCH_CACHE", "cache")
    for _ in ("cold", "warm"):
        run = command(capsys, "solve", "mine.py", "--method", "ga", "--iterations", 1)
        found = re.findall(r"warning: .*mine.py, line (\d+), in \w+.swap: (.*)\n +(.*)", run.err)
        assert run.status == 0
        assert sorted((int(number), line) for number, _, line in found) == [*enumerate(HAZARDS, 3)]
        assert all(HAZARDS[line] in cause for _, cause, line in found)


@pytest.mark.slow
def test_clang_reports_its_extensions_too(monkeypatch):
    monkeypatch.setenv("CXX", ZIG)
    text = "int list[size];\nlist[0] = x[0] ?: 2;\nreturn list[0];"
    encoding = prepared(gs.Problem(gs.Bits(4), text, data=DATA), gs.GA()).encoding
    first, second = encoding.warnings(CpuBackend(1), encoding._assessing("none"))
    assert "variable length" in first
    assert "standard C++17" in second


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("swap(x[random(n)], x[random(n)]);", "another order"),
        ("if (uniform() < 0.5) x[random(n)] = random(random(2) + 1);", None),
        ("for (int a = random(n), b = random(n); a < b; ++a) {}", None),
        ("auto [v, k] = lanes.least(n, f); lanes.once([&] { x[k] = 1; });", "structured binding"),
        ("auto [v, k] = lanes.least(n, f); lanes.each(n, [&](int k) { x[k] = 1; });", None),
        ("static const double root = sqrt(2);", "static variable"),
        ("struct A { static int twice(int k) { return 2 * k; } };", None),
        ("struct A { int f(int k) const { return k ? f(k - 1) : 0; } };", "recursion"),
        ("if (n) { if (n) {} }", None),
        ("double half = 0.5L;", "long double"),
        ("long long large = 5L + 0x1e5L;", None),
        ("return 2*::sqrt(2);", "write sqrt"),
        ("return M_PIl;", "write M_PI"),
        ("double M_PIl = 3; return M_PIl;", None),
        ("return w.size() + memory.size() + value(0) + abs(1) + random(2) + erff(1);", None),
    ],
)
def test_the_scan_tells_hazards_from_their_lookalikes(text, cause):
    found = [words for _, words in hazards_in(text, ["w"])]
    assert [cause in words for words in found] == [True] if cause else not found


def test_a_plain_char_is_a_hazard_where_it_is_unsigned(monkeypatch):
    for machine, lines in (("x86_64", []), ("aarch64", [2])):
        monkeypatch.setattr(platform, "machine", lambda machine=machine: machine)
        assert [line for line, _ in hazards_in("unsigned char a;\nchar b = -1;", [])] == lines


def test_what_only_the_systems_library_can_compile_still_runs():
    text = "constexpr int side = sqrt(16.0); return side * isnan(isnan) + M_PI * side * x[0];"
    problem = gs.Problem(gs.Bits(2), text, data={"isnan": 0.5})
    assert problem.evaluate([1, 0]) == 4 * math.pi


def test_a_function_can_be_passed_and_printf_prints(capfd):
    text = 'auto f = x[0] ? cos : sin; printf("got %d\\n", x[0]); return f(0);'
    problem = gs.Problem(gs.Bits(2), text)
    assert problem.evaluate([1, 0]) == 1
    ctypes.CDLL(None).fflush(None)
    assert capfd.readouterr().out == "got 1\n"
    assert not problem._vector_encoding._code._refusals


@pytest.mark.parametrize(
    ("text", "advice"), [("rand()", r"random\(k\)"), ("std::sqrt(2)", "needs no std::")]
)
def test_an_error_says_what_to_write_instead(text, advice):
    with pytest.raises(gs.InputError, match=advice):
        gs.Problem(gs.Bits(2), f"return {text};").evaluate([0, 0])
