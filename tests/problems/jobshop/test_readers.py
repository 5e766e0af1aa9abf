"""Files as people save them, and files that are wrong."""

import contextlib
import csv
import json
import re
from pathlib import Path

import pytest
from hypothesis import given, settings, strategies

import gpusearch as gs
from gpusearch.files.text import whole_number
from tests.support import command

JOBS = [[(0, 3), (1, 2), (2, 12)], [(2, 0), (0, 4), (1, 5)]]
NAMED = [[("Säge", 3), ("Mill 2", 2)], [("Mill 2", 14)]]
LAYOUTS = {
    "or-library": ("2 3\n0 3 1 2 2 12\n2 0 0 4 1 5\n", JOBS),
    "wrapped": ("2 3\n0 3 1 2\n2 12\n2 0 0 4\n1 5\n", JOBS),
    "unmarked": (
        "5 9\n" + "".join("0 1 " * (k + 1) + "\n" for k in range(5)),
        [[(0, 1)] * (k + 1) for k in range(5)],
    ),
    "uneven": ("2 3\n0 3 0 2 -1 -1\n2 7 -1 -1\n", [[(0, 3), (0, 2)], [(2, 7)]]),
    "taillard": ("Nb of jobs\n2 3 1 1 0 0\nTimes\n3 2 12\n0 4 5\nMachines\n1 2 3\n3 1 2\n", JOBS),
    "table": ('job,machine,duration\nA,Säge,3\nB,"Mill 2",14\nA,"Mill 2",2\n', NAMED),
}


def separate(text, separator):
    return text.replace(",", separator) if "job," in text else text.replace(" ", separator)


SAVED = {
    "clean": str.encode,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "windows": lambda text: text.replace("\n", "\r\n").encode("cp1252") + b"\x1a",
    "old mac": lambda text: text.replace("\n", "\r").encode(),
    "tabs": lambda text: separate(text, "\t").encode(),
    "semicolons": lambda text: separate(text, ";").replace("\n", ";;\n;;;\n").encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", " \n\n")).encode(),
    "comments": lambda text: text.replace("\n", "\n# 1 2 3, said José\n").encode(),
    "title": lambda text: f"Plan for week 12, 2026\n\n{text}".encode(),
    "title of numbers and a word": lambda text: f"Shop 2 3\n{text}".encode(),
    "no last line end": lambda text: text.strip().encode(),
}


def read(content, **options):
    Path("shop.txt").write_bytes(content if isinstance(content, bytes) else content.encode())
    return gs.read("jobshop", "shop.txt", **options)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("way", SAVED)
def test_every_way_of_saving_reads_the_same(layout, way):
    text, jobs = LAYOUTS[layout]
    assert read(SAVED[way](text)).jobs == jobs


def test_a_table_is_ordered_by_its_steps_and_ignores_other_columns():
    rows = "Note;Step;Work Center;Job ID;Processing Time (min)\nx;20;b;#7;2,0\n;10;a;#7;1 000\n"
    problem = read(rows)
    assert (problem.jobs, problem.job_names) == ([[("a", 1000), ("b", 2)]], ["#7"])


@pytest.mark.parametrize("header", ["Part,Order", "Job,Op No", "Work Order,Step No."])
def test_steps_under_other_names_order_the_rows_and_stay_in_the_output(header):
    problem = read(f"{header},Machine,Time\nDoor,20,Paint,4\nDoor,10,Saw,3\n")
    assert (problem.jobs, problem.job_names) == ([[("Saw", 3), ("Paint", 4)]], ["Door"])
    gs.solve(problem, log="run.h5")
    gs.load("run.h5").result.save("out.csv")
    assert Path("out.csv").read_text().splitlines()[1] == "Door,10,Saw,3,0,3,True"


def test_the_user_is_told_how_a_table_was_read(capsys):
    Path("plan.csv").write_text(
        "job,op,machine,time,due\nA,Op20,Saw,1,9\n# B,x,y,1\nA,Op10,saw,1,9\n"
    )
    said = command(capsys, "solve", "jobshop", "plan.csv").err
    for part in ("order of the rows", "ignored 'op', 'due'", "from line 3", "'Saw' and 'saw'"):
        assert part in said


def test_another_code_page_can_be_named():
    content = "job,machine,time\nA,Пила,3\n".encode("cp1251")
    assert read(content, encoding="cp1251").jobs == [[("Пила", 3)]]
    assert read(content, encoding="cp1251")._warnings == ()
    assert "If 'Ïèëà' is garbled" in read(content)._warnings[0]


@pytest.mark.parametrize("word", ["1200", "+1200", "1200.0", "1200,00", "1.2e3", "1 200", "1'200"])
def test_spellings_of_a_number(word):
    assert whole_number(word) == 1200


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        ("2 2\n0 1 1 1\n0 1\n", 3, "ends after 2 of the 4"),
        ("2 2\n0 1 1 1\n", 2, "ends after 0 of the 4 numbers of job 2"),
        ("2 2\n0 1\n0 1 1 1\n", 2, "job 1 does not have 2"),
        ("2 2\n0 1 1 1 0 1\n0 1\n", 2, "surplus data.*-1 -1"),
        ("6 9\n" + "".join("0 1 " * (k + 1) + "\n" for k in range(5)), 2, "does not have 9"),
        ("4 3\n" + "0 1 1 1\n2 1\n" * 2, 5, "ends after 0 of the 6 numbers of job 3"),
        ("1 2\n0 1 1 1\n0 1 1 1\n", 3, "surplus data"),
        ("1 2\n0 1 1 1\n# more\n0 1 1 1\n", 4, "surplus data"),
        ("1 2\n0 1 1 1\n7\n", 3, "surplus data"),
        ("2 2\n0 1 1 1\n\n0 -4 1 1\n", 4, "-4 is negative"),
        ("2 2\n1 1 2 1\n0 1 1 1\n", 2, "machine 2 is out of range"),
        ("2 2\n0 1 1 1\n0 1x 1 1\n", 3, "'1x' is not a number"),
        ("1 1\n0 2.5\n", 2, "not a whole number"),
        ("0 5\n", 1, "needs a job"),
        ("99999999999 20\n", 1, "over the limit"),
        (f"1 1\n0 {10**19}\n", 2, "over the limit"),
        ("1 2 3\n", 1, "header"),
        ("hello\n", 1, "expected"),
        ("1 2 1 1 0 0\nTimes\n1 1\nMachines\n0 1\n", 5, "from 1 to 2"),
        ("2 2 1 1 0 0\nTimes\n1 1\nMachines\n1 2\n", 4, "'Machines' is not a number"),
        ("2 2\n0 1 -1 -1\n0 1 1\n", 3, "then -1 -1"),
        ("job,machine\nA,B\n", 1, "no column named 'duration'"),
        ("job,machine,time\n", 1, "no rows"),
        ("job,machine,time\nA,B\n", 2, "duration is missing"),
        ("job,machine,time\nA,B,1,5\n", 2, "surplus data"),
        ("job,machine,time\nA,B,1\nA,B,-1\n", 3, "negative"),
        ("job;machine;time\nA;B;1.500\n", 2, "thousands separator"),
        ("job,step,machine,time\nA,1,B,1\nA,1,C,1\n", 3, "already has step 1"),
        ("job,machine,time,time\nA,B,1,2\n", 1, "two columns"),
        ("job,machine,hours,minutes\nA,B,1,30\n", 1, "two columns could give the duration"),
        ("A,B,1\n1,2,3\n", 2, "job,machine,duration"),
        ('job,machine,time,note\nA,B,1,"open\nA,C,2,x\n', 2, "never closed"),
    ],
)
def test_bad_input_names_the_file_the_line_and_the_cause(capsys, content, line, cause):
    Path("shop.txt").write_text(content)
    run = command(capsys, "solve", "jobshop", "shop.txt")
    assert (run.status, run.out) == (2, "")
    assert re.fullmatch(rf"error: shop.txt, line {line}: .*{cause}.*\n", run.err)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b" \n", "empty"),
        ("job,machine,time\nä,b,1\n".encode() + b"\xff,b,1", "line 3: this is not utf-8"),
        (b"PK\x03\x04", "save it as CSV"),
        (b"1 1\n0 \0 1 2 3 4", "not a text file"),
    ],
)
def test_files_that_are_not_instances(content, cause):
    with pytest.raises(gs.InputError, match=cause):
        read(content)


@settings(max_examples=400)
@given(strategies.sampled_from(sorted(LAYOUTS)), strategies.data())
def test_a_damaged_file_is_read_or_refused_but_never_crashes(layout, choices):
    content = LAYOUTS[layout][0].encode()
    start = choices.draw(strategies.integers(0, len(content)))
    stop = choices.draw(strategies.integers(start, len(content)))
    noise = choices.draw(
        strategies.binary(max_size=3) | strategies.text('-"\n,9 e.', max_size=4).map(str.encode)
    )
    with contextlib.suppress(gs.InputError):
        problem = read(content[:start] + noise + content[stop:])
        assert gs.solve(problem, iterations=2, population=2, threads=1).objective >= problem.bound


def test_files_of_several_instances(data):
    folder = data / "jobshop"
    names = re.findall(r"(?m)^ *instance (\w+)", (folder / "original/jobshop1.txt").read_text())
    assert len(names) == 82
    for number, name in list(enumerate(names, start=1))[::9]:
        for select in (number, name.upper()):
            chosen = gs.read("jobshop", folder / "original/jobshop1.txt", select=select)
            assert (chosen.name, chosen.jobs) == (
                name,
                gs.read("jobshop", folder / f"{name}.txt").jobs,
            )
    for group, path in enumerate(sorted(folder.glob("original/tai*"))):
        chosen = gs.read("jobshop", path, select=10)
        assert chosen.name == f"ta{group + 1}0"
        assert chosen.jobs == gs.read("jobshop", chosen.name).jobs
    commented = gs.read("jobshop", folder / "original/ft06_jsplib_comments.txt")
    assert commented.jobs == gs.read("jobshop", folder / "ft06.txt").jobs


@pytest.mark.parametrize(
    ("select", "cause"), [(None, "holds 2 instances"), (0, "from 1 to 2"), ("secnd", "'second'")]
)
def test_selecting_wrongly(select, cause):
    with pytest.raises(gs.InputError, match=cause):
        read("instance first\n1 1\n0 1\ninstance second\n1 1\n0 2\n", select=select)


def test_names_survive_the_output_and_stay_text(capsys):
    names = ["=1+1", "+Säge", "@x", "-y", 'a,"b"', "$\\oops$", "'=z", "#1"]
    with Path("plan.csv").open("w", encoding="utf-8", newline="") as file:
        rows = [(f"'{name}" if name[0] == "'" else name, name[::-1], 3) for name in names]
        csv.writer(file).writerows([("job", "machine", "duration"), *rows])
    solve = ["solve", "jobshop", "plan.csv", "--plot", "chart.svg"]
    for out in ("schedule.csv", "schedule.json"):
        assert command(capsys, *solve, "--out", out).status == 0
        assert command(capsys, "check", "jobshop", "plan.csv", out).out.startswith("feasible")
    with Path("schedule.csv").open(encoding="utf-8-sig") as file:
        assert not any(cell[0] in "=+-@" for row in csv.reader(file) for cell in row)
    assert gs.read("jobshop", "schedule.csv").job_names == names
    assert [row["job"] for row in json.loads(Path("schedule.json").read_text())["rows"]] == names


def test_near_namesakes_are_a_warning_even_without_progress(capsys):
    problem = read("job,machine,duration\nA,Saw,3\nB,saw,2\n")
    gs.solve(problem, iterations=0, progress=False)
    assert "warning: 'Saw' and 'saw' count as two machines" in capsys.readouterr().err
