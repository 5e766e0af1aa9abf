"""Every reader, on files as people save them, and on seeded truncations and corruptions."""

import contextlib
import dataclasses
import re
import tracemalloc
from pathlib import Path

import pytest
from hypothesis import given, settings, strategies

import gpusearch as gs
from gpusearch.run.settings import read_settings
from gpusearch.run.solutions import read_solutions
from gpusearch.settings.config import Config
from gpusearch.studies.file import read_study
from gpusearch.studies.plan import plan_study
from tests.support import small_shop

# Layouts that state their size, with the word that does so in braces.
COUNTED = {
    "jobshop": "{2} 3\n0 3 1 2 2 12\n2 7 0 4 1 5\n",
    "jobshop/taillard": "Nb of jobs\n{2} 2 1 1 0 0\nTimes\n3 12\n4 5\nMachines\n1 2\n2 1\n",
    "multiprocessor": "p p_cmax {4} 2\n5 6 41 7 0\n",
    "set-partitioning": "3 {4}\n5 2 1 2\n7 1 3\n9 3 1 2 3\n4 2 2 3\n",
    "set-partitioning/rows": "{3} 2\n5 2 1 2\n7 1 3\n",
    "knapsack": "1\n{3} 2 0\n10 20.5 30\n1 2 3\n4 5 6\n4 9\n",
    "knapsack/instances": "{1}\n3 2 0\n10 20 30\n1 2 3\n4 5 6\n4 9\n",
    "qap": "{2}\n\n0 3\n4 0\n\n0 5\n6 0\n",
    "flowshop": "{3} 2\n5 6 7\n8 9 10\n",
    "maxcut": "4 {3}\n1 2 1\n2 3 -1\n1 4 5\n",
    "maxcut/vertices": "{4} 3\n1 2 1\n2 3 -1\n1 4 5\n",
    "qubo": "p qubo 0 {3} 2 1\n0 0 -8\n2 2 4\n0 1 7\n",
    "tsp": "TYPE: TSP\nDIMENSION: {4}\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n"
    "1 0 0\n2 0 10\n3 10 15\n4 20 0\n",
    "tsp/matrix": "TYPE: TSP\nDIMENSION: {4}\nEDGE_WEIGHT_TYPE: EXPLICIT\n"
    "EDGE_WEIGHT_FORMAT: UPPER_ROW\nEDGE_WEIGHT_SECTION\n3 4 5\n6 7\n8\n",
}
TABLES = {
    "jobshop/table": "job,machine,duration\nA,Säge,3\nB,Mill,14\nA,Mill,2\n",
    "flowshop/table": "job,machine,duration\nA,Säge,3\nA,Mill,2\nB,Säge,4\nB,Mill,14\n",
    "tardiness/table": "job,duration,weight,due\nÅ,28,2,30\nB,87,9,47\n",
    "tardiness/lines": "28,2,30\n87,9,47\n5,1,60\n",
    "earliness/table": "job,duration,earliness_weight,tardiness_weight,due\nÅ,8,2,7,9\nB,7,9,7,9\n",
    "multiprocessor/table": "task,duration,processors\nÅ,5,2\nB,6.5,2\nC,41,2\n",
    "tsp/table": "city,x,y\nÅre,0,0\nB,0,10\nC,10,15\nD,20,0\n",
}
LAYOUTS = {name: re.sub("[{}]", "", text) for name, text in COUNTED.items()} | TABLES
SOLUTIONS = {
    "jobshop/table": [[0, 14], [0]],
    "flowshop/table": [1, 0],
    "tardiness/table": [1, 0],
    "earliness/table": [1, 0],
    "multiprocessor/table": [0, 0, 1],
    "set-partitioning": [1, 1, 0, 0],
    "knapsack": [1, 1, 0],
    "qap": [1, 0],
    "maxcut": [0, 1, 1, 0],
    "qubo": [1, 0, 1],
    "tsp/table": [0, 2, 1, 3],
}
CONFIG = 'method = "tabu"\ntime = 5\ntenure = [8, 14]\n\n[migration]\ninterval = 100  # Säge\n'
STUDY = """problem = "onemax"
instances = [20, 30]
methods = ["ga", { method = "tabu", label = "Säge" }]
seeds = 2

[settings]
iterations = 5

[vary]
islands = [1, 2]
"""
SAVED = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-le"),
    "windows": lambda text: text.replace("\n", "\r\n").encode("cp1252") + b"\x1a",
    "old mac": lambda text: text.replace("\n", "\r").encode(),
    "tabs": lambda text: text.replace(" ", "\t").encode(),
    "padded": lambda text: ("\n" + text.replace("\n", "  \n\n")).encode(),
    "pasted from a page": lambda text: text.replace(" ", "\N{NO-BREAK SPACE}").encode(),
    "no last line end": lambda text: text.strip().encode(),
}
NOISE = strategies.one_of(
    strategies.binary(max_size=3),
    strategies.text('-+"\n,;9 0e.[]={}:#', max_size=4).map(str.encode),
    strategies.sampled_from([b"nan", b"inf", b"1e999", b"9" * 30, b"9" * 5000, b"true", b"[]"]),
)


def saved(content):
    Path("file.txt").write_bytes(content if isinstance(content, bytes) else content.encode())
    return Path("file.txt")


def read(layout, content):
    return gs.read(layout.partition("/")[0], saved(content))


def read_config(content):
    return read_settings(Config(saved(content)), "ga")


def read_plan(content):
    return [task.log for task in plan_study(read_study(saved(content), {}), None).tasks]


def damaged(text, choices):
    content = text.encode()
    start = choices.draw(strategies.integers(0, len(content)))
    length = choices.draw(strategies.sampled_from([0, 1, 2, 5, len(content)]))
    return content[:start] + choices.draw(NOISE) + content[start + length :]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_an_instance_reads_the_same_however_it_is_saved(layout):
    expected = read(layout, LAYOUTS[layout])._identity()
    for way, save in SAVED.items():
        assert read(layout, save(LAYOUTS[layout]))._identity() == expected, way


@pytest.mark.parametrize(("reader", "text"), [(read_config, CONFIG), (read_plan, STUDY)])
def test_toml_reads_the_same_however_it_is_saved(reader, text):
    for way, save in SAVED.items():
        assert reader(save(text)) == reader(text), way


@pytest.mark.parametrize("layout", COUNTED)
def test_a_file_that_lacks_any_of_its_stated_numbers_is_refused(layout):
    text = LAYOUTS[layout].removesuffix(" 0\n" if layout == "multiprocessor" else "")
    for length in range(re.search(r"\S+\s*$", text).start() + 1):
        with pytest.raises(gs.InputError, match=r"file\.txt"):
            read(layout, text[:length])


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("junk", ["1O", "nan", "1e999", "4..2", "--3", "#DIV/0!", "#N/A"])
def test_a_spoilt_number_is_never_read_as_another(layout, junk):
    text = LAYOUTS[layout]
    expected = read(layout, text)._identity()
    for number in re.finditer(r"(?<![\w.])-?[\d.]+(?!\w)", text):
        with contextlib.suppress(gs.InputError):
            spoilt = text[: number.start()] + junk + text[number.end() :]
            assert read(layout, spoilt)._identity() == expected, spoilt


@pytest.mark.parametrize("layout", COUNTED)
@pytest.mark.parametrize("size", [2**31 - 1, 10**12, 10**40])
def test_an_enormous_size_is_refused_before_memory_is_taken(layout, size):
    read(layout, LAYOUTS[layout])  # Whatever it imports is not to count.
    tracemalloc.start()
    try:
        with pytest.raises(gs.InputError, match=r"file\.txt"):
            read(layout, re.sub(r"{\d+}", str(size), COUNTED[layout]))
        assert tracemalloc.get_traced_memory()[1] < 2**22
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("layout", LAYOUTS)
@settings(max_examples=40)
@given(choices=strategies.data())
def test_a_damaged_instance_is_read_or_refused_by_name(layout, choices):
    try:
        problem = read(layout, damaged(LAYOUTS[layout], choices))
    except gs.InputError as error:
        assert "file.txt" in str(error)  # noqa: PT017
    else:
        assert (
            type(problem)._from_arrays("copy", problem._arrays())._identity() == problem._identity()
        )


@pytest.mark.parametrize(("reader", "text"), [(read_config, CONFIG), (read_plan, STUDY)])
@settings(max_examples=100)
@given(choices=strategies.data())
def test_damaged_toml_is_read_or_refused(reader, text, choices):
    with contextlib.suppress(gs.InputError):
        assert reader(damaged(text, choices))


@pytest.mark.parametrize("layout", SOLUTIONS)
@pytest.mark.parametrize("suffix", ["csv", "json"])
def test_a_solution_reads_back_however_it_is_saved_and_damage_is_refused(layout, suffix):
    problem = read(layout, LAYOUTS[layout])
    any_result = gs.solve(small_shop(), iterations=0, population=2)
    result = dataclasses.replace(any_result, solution=SOLUTIONS[layout], _problem=problem)
    result.save(f"solution.{suffix}")
    text = Path(f"solution.{suffix}").read_text("utf-8-sig")
    for way, save in SAVED.items():
        assert read_solutions(problem, saved(save(text))) == [result.solution], way

    @settings(max_examples=25)
    @given(choices=strategies.data())
    def damage(choices):
        with contextlib.suppress(gs.InputError):
            problem.evaluate(*read_solutions(problem, saved(damaged(text, choices))))

    damage()


@pytest.mark.parametrize(
    ("layout", "row"), [("tardiness/table", "Total,115,11,77\n"), ("tsp/table", "SUM,30,25\n")]
)
def test_a_row_of_totals_is_refused_but_not_a_name_like_it(layout, row):
    with pytest.raises(gs.InputError, match="this row is a total"):
        read(layout, LAYOUTS[layout] + row)
    assert read(layout, LAYOUTS[layout] + re.sub(r"\d+", "1", row))
