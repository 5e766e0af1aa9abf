"""The files of QAP, flow shop, max-cut, QUBO and TSP."""

import csv
from pathlib import Path

import pytest

import gpusearch as gs
from gpusearch.registry import PROBLEMS


def read(kind, text, encoding="utf-8", **options):
    Path("instance.txt").write_text(text, encoding=encoding, newline="")
    return gs.read(kind, "instance.txt", **options)


def tsplib(body, metric="EUC_2D", n=3, more=""):
    return (
        f"NAME : t\nTYPE : TSP\nDIMENSION : {n}\nEDGE_WEIGHT_TYPE : {metric}\n{more}{body}\nEOF\n"
    )


def explicit(layout, numbers):
    body = f"EDGE_WEIGHT_SECTION\n{numbers}"
    return tsplib(body, "EXPLICIT", 4, f"EDGE_WEIGHT_FORMAT: {layout}\n")


CITIES = "NODE_COORD_SECTION\n1 0 0\n3 -3.000 4.000\n2 1.250 0"
SHOP = gs.FlowShop([[1, 2], [3, 4], [5, 6]])
TABLE = gs.TSP(distances=[[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]])
SAME = [
    ("qap", "2\n\n0 1\n2 0\n\n3 4\n5 6\n", gs.QAP([[0, 1], [2, 0]], [[3, 4], [5, 6]])),
    ("qap", "2 14\n0 1 2\n0\n3 4 5 6.5\n", gs.QAP([[0, 1], [2, 0]], [[3, 4], [5, 6.5]])),
    ("flowshop", "3 2\n1 3 5\n2 4 6\n", SHOP),
    ("flowshop", "3 2\n1 2\n3 4\n5 6\n", SHOP),
    ("flowshop", "3 2\n0 1 1 2\n0 3 1 4\n0 5 1 6\n", SHOP),
    ("flowshop", "jobs, machines, seed :\n3 2 77 0 0\ntimes :\n1 3\n5\n2 4\n6\n", SHOP),
    ("maxcut", "3 2\n1 2 1\n3 2 -4\n", gs.MaxCut(edges=[(0, 1, 1), (2, 1, -4)])),
    ("maxcut", "4 2\n1 2\n3 2\n", gs.MaxCut(edges=[(0, 1), (2, 1)], vertices=4)),
    ("qubo", "1 -4\n0 2.5\n", gs.QUBO([[1, -4], [0, 2.5]])),
    ("qubo", "2 3\n1 1 1\n2 1 -2\n2 2 3\n", gs.QUBO([[1, -4], [0, 3]])),
    ("qubo", "1\n2 3\n1 1 1\n1 2 -2\n2 2 3\n", gs.QUBO([[1, -4], [0, 3]], maximize=True)),
    ("qubo", "c 2 bits\np qubo 0 2 2 1\n0 0 1\nc\n0 1 -4\n1 1 3\n", gs.QUBO([[1, -4], [0, 3]])),
    ("tsp", tsplib(CITIES), gs.TSP([[0, 0], [1.25, 0], [-3, 4]], metric="euc_2d")),
    ("tsp", "x y\n0 0\n1.25 0\n-3 4\n", gs.TSP([[0, 0], [1.25, 0], [-3, 4]])),
    ("tsp", explicit("FULL_MATRIX", "9 1 2 3\n1 9 4 5\n2 4 9 6\n3 5 6 9"), TABLE),
    ("tsp", explicit("UPPER_ROW", "1 2 3 4 5 6"), TABLE),
    ("tsp", explicit("UPPER_COL", "1 2 4 3 5 6"), TABLE),
    ("tsp", explicit("LOWER_DIAG_ROW", "0 1 0 2 4\n0 3 5 6 0"), TABLE),
    ("tsp", explicit("UPPER_DIAG_ROW", "0 1 2 3 0 4 5 0 6 0"), TABLE),
]


@pytest.mark.parametrize(("kind", "text", "expected"), SAME)
def test_each_layout_however_it_is_saved(kind, text, expected):
    assert read(kind, text)._identity() == expected._identity()
    messy = "# saved by hand\r\n\r\n" + text.replace(" ", "\t").replace("\n", " \r\n")
    assert read(kind, messy, "utf-16")._identity() == expected._identity()


@pytest.mark.parametrize(
    ("kind", "text", "cause"),
    [
        ("qap", "2\n0 1\n2 0\n3 4\n", "line 4: the file ends .* row 2 of the second"),
        ("qap", "2\n0 1\n2\n3 4\n5 6\n", "line 4: a value is missing or surplus"),
        ("qap", "2\n0 1\n2 0\n3 4\n5 6\n7\n", "line 6: surplus"),
        ("qap", "999999999\n", "line 1: .* not from 1 to 2,000"),
        ("flowshop", "3 2\n1 3 5\n2 -4 6\n", "line 3: the time -4 is negative"),
        ("flowshop", "3 2\n1 3 5\n2 4\n", "line 3: the file ends"),
        ("flowshop", "2 2\n0 1 1 2\n1 3 0 4\n", "job 1 is out of line"),
        ("flowshop", "99999999 99999999\n1\n", "line 1: a flow shop has"),
        ("maxcut", "3 2\n0 1 1\n1 2 1\n", "line 2: the index 0 is not from 1 to 3"),
        ("maxcut", "3 3\n1 2 1\n1 3\n2 3 1\n", "line 3: expected two indices and a value"),
        ("maxcut", "3 3\n1 2 1\n", "ends after 1 of the 3"),
        ("maxcut", "3 1\n1 2 1\n2 3 1\n", "line 3: surplus"),
        ("maxcut", "1 2 1\n2 3 1\n", "line 1: expected the header"),
        ("maxcut", "5 99999999999\n", "line 1: .* over the limit"),
        ("qubo", "2 2\n1 2 5\n2 1 5\n", "the pair 1 2 is listed twice"),
        ("qubo", "1 2 3\n4 5 6\n", "ends after 0 of the 3 numbers of row 3"),
        ("tsp", tsplib(CITIES, n=4), "line 8: the file ends"),
        ("tsp", tsplib(CITIES, n=2), "line 8: surplus"),
        ("tsp", tsplib(CITIES, n=10**9), "line 3: DIMENSION must be from 1 to 100,000"),
        ("tsp", tsplib(CITIES.replace("2 1.", "3 1.")), "line 8: the city 3 is repeated"),
        ("tsp", tsplib(CITIES.replace("1 0 0", "1 0")), "line 6: expected a city's number"),
        ("tsp", tsplib(CITIES, "XRAY1"), "line 4: .* XRAY1 is not one of"),
        ("tsp", tsplib(CITIES).replace(": TSP", ": ATSP"), "line 2: the TYPE is ATSP"),
        ("tsp", tsplib(CITIES + "\nFIXED_EDGES_SECTION\n1 2\n-1"), "line 9: FIXED_EDGES_SECTION"),
        ("tsp", explicit("UPPER_ROW", "1 2 3 4 5"), "ends after 5 of the 6"),
        ("tsp", "1 2\n3 4\n", "expected TSPLIB's layout"),
    ],
)
def test_a_bad_file_names_its_line_and_cause(kind, text, cause):
    with pytest.raises(gs.InputError, match=cause):
        read(kind, text)


@pytest.mark.parametrize("name", ["qap", "flowshop", "maxcut", "qubo", "tsp"])
def test_a_generated_file_reads_back(name):
    (problem,) = PROBLEMS[name].samples()
    assert read(name, PROBLEMS[name].format(problem, ""))._identity() == problem._identity()


def best_known(folder):
    with (folder / "best_known.csv").open() as file:
        return {row["name"]: int(row["best_known"]) for row in csv.DictReader(file)}
