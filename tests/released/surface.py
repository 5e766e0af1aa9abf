"""Finds the public surface by using the package as a program would, and compares two of them."""

import contextlib
import csv
import importlib
import importlib.metadata
import inspect
import io
import json
import re
from pathlib import Path

import typer

import gpusearch as gs
from tests.released import HERE, cases

MODULES = (
    "gpusearch",
    *(f"gpusearch.{name}" for name in ("analysis", "difficulty", "plots", "theory")),
)
# What a program can do with an object without naming an attribute.
PROTOCOLS = "__len__", "__iter__", "__getitem__", "__fspath__", "_repr_html_"
# A wrong value of each is answered with the right ones.
CHOICES = {
    "jobshop": {
        "tabu": ("strategy", "move_values", "constraints", "neighborhood", "backend", "topology"),
        "memetic": ("local_search", "migration.emigrants", "migration.replace"),
        "anneal": ("acceptance",),
        "ga": ("selection", "replacement", "crossover", "mutation"),
        "multistart": ("improvement", "neighborhood"),
        "sgmpcs": ("limits", "backtracking", "diversity", "upper_bound"),
    },
    "onemax": {"ga": ("crossover", "mutation"), "tabu": ("neighborhood",)},
    "balance": {"ga": ("mutation",), "tabu": ("neighborhood",)},
    "tardiness": {"dynasearch": ("descent",), "grasp": ("direction",)},
    "multiprocessor": {"tgr": ("tabus", "choice", "access")},
}


def describe():
    """It writes files into the current folder."""
    names, signatures = {}, {}
    for label, thing in exported():
        if inspect.isclass(thing):
            bases = [base.__name__ for base in thing.__mro__[1:] if is_public(base)]
            names[f"bases of {label}"] = bases
            names[f"attributes of {label}"] = attributes(thing)
            for name, method in inspect.getmembers(thing, inspect.isfunction):
                if not name.startswith("_"):
                    signatures[f"{label}.{name}"] = signature(method)
        if inspect.isfunction(thing) or inspect.isfunction(getattr(thing, "__init__", None)):
            signatures[label] = signature(thing if inspect.isfunction(thing) else thing.__init__)
    names |= {f"names in {name}": importlib.import_module(name).__all__ for name in MODULES}
    for name, command in typer.main.get_command(entry_module().app).commands.items():
        signatures[f"command {name}"] = command_signature(command)
    for part in (listed_settings, choices, outputs, study_outputs):
        names |= part()
    return {"names": {key: sorted(set(value)) for key, value in names.items()}, "calls": signatures}


def breaks(released, present):
    """How a program written against the first surface could fail on the second."""
    for group, names in released["names"].items():
        for name in set(names) - set(present["names"].get(group, ())):
            yield f"{name} is gone from the {group}"
    for label, old in released["calls"].items():
        if (new := present["calls"].get(label)) is None:
            yield f"{label} is gone"
            continue
        if new["positional"][: len(old["positional"])] != old["positional"]:
            yield f"{label} no longer begins with {old['positional']}"
        for name in set(old["named"]) - set(new["named"]):
            yield f"{label} no longer takes {name}"
        for name in set(new["required"]) - set(old["required"]):
            yield f"{label} now requires {name}"


def exported():
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            yield f"{module.__name__}.{name}", getattr(module, name)


def is_public(base):
    return base.__module__ == "builtins" or getattr(gs, base.__name__, None) is base


def attributes(thing):
    names = [*dir(thing), *getattr(thing, "__dataclass_fields__", ())]
    # A newer Python may drop what its own classes have.
    inherited = {*dir(Exception), *dir(dict)} - set(PROTOCOLS)
    return [
        name
        for name in names
        if name not in inherited and (not name.startswith("_") or name in PROTOCOLS)
    ]


def signature(function):
    given = inspect.signature(function).parameters.values()
    given = [entry for entry in given if entry.name != "self"]
    plain = [
        entry for entry in given if entry.kind not in (entry.VAR_KEYWORD, entry.VAR_POSITIONAL)
    ]
    return {
        "positional": [entry.name for entry in plain if entry.kind != entry.KEYWORD_ONLY],
        "named": sorted(entry.name if entry in plain else entry.kind.name for entry in given),
        "required": [entry.name for entry in plain if entry.default is entry.empty],
    }


def command_signature(command):
    arguments = [entry for entry in command.params if entry.param_type_name == "argument"]
    return {
        "positional": [entry.metavar or entry.name for entry in arguments],
        "named": sorted(
            flag + ("" if entry.is_flag else "=")
            for entry in command.params
            if entry not in arguments
            for flag in (*entry.opts, *entry.secondary_opts)
        ),
        "required": [entry.name for entry in command.params if entry.required],
    }


def entry_module():
    (script,) = importlib.metadata.entry_points(group="console_scripts", name="gpusearch")
    return importlib.import_module(script.module)


def printed(*arguments):
    with contextlib.redirect_stdout(io.StringIO()) as out:
        assert entry_module().run(list(map(str, arguments))) in (0, 4), arguments
    return out.getvalue()


def listed_settings():
    """From `gpusearch list`. A preset shows only the settings that it changes."""
    found = {}
    problems, methods, others = re.split(r"\nMethods,|\nOther settings", printed("list"))
    for kind, text in (("problem", problems), ("method", methods)):
        entries = re.findall(r"\n  (\S+?)[: ].*((?:\n    .*)*)", text)
        found[f"{kind}s"] = [name for name, _ in entries]
        found |= {f"settings of {kind} {name}": setting_names(lines) for name, lines in entries}
    return found | {"other settings": setting_names(others)}


def setting_names(lines):
    return re.findall(r"\n    ([a-z][\w.]*)", lines)


def choices():
    found = {}
    for name, methods in CHOICES.items():
        problem = cases.PROBLEMS[name]()
        for method, settings in methods.items():
            for setting in settings:
                message = refusal(problem, method, setting)
                listed = re.search(r"(?:choices are:|must be) (.*?)(?:, not .*)?$", message)[1]
                found[f"choices of {setting} for {method} on {name}"] = re.split(", | or ", listed)
    rules = refusal(cases.PROBLEMS["jobshop"](), "tabu", "start").partition("the rules ")[2]
    return found | {"start rules": rules.split(", ")}


def refusal(problem, method, setting):
    try:
        gs.solve(problem, method, iterations=1, settings={setting: "zzzz"})
    except gs.InputError as error:
        return str(error)
    raise AssertionError(f"{setting} takes any value")


def outputs():
    """The keys and the columns that results and logs have."""
    found = {}
    for log in sorted(HERE.glob("*/logs/*.h5")):
        run, name = gs.load(log), log.stem
        run.result.save("solution.csv")
        with Path("solution.csv").open() as file:
            found[f"columns of a solution of {name}"] = next(csv.reader(file))
        found[f"attributes of the problem {name}"] = attributes(run.problem)
    printed("generate", "jobshop", "8x8", "--seed", 1, "--out", "shop.txt")
    solve = "solve", "jobshop", "shop.txt", "--config", HERE / "every_setting.toml"
    for command in (solve, ("resume", "run.h5"), ("replay", "run.h5"), ("show", "run.h5")):
        found[f"keys of {command[0]}"] = json.loads(printed(*command, "--json"))
    checked = printed("check", "jobshop", "shop.txt", "result.json", "--json")
    found["keys of check"] = json.loads(checked)
    found["keys of a saved result"] = json.loads(Path("result.json").read_text())
    cases.short_run(cases.PROBLEMS["onemax"](), "gene-pool", log="pool.h5")
    for label, run in (("a log", gs.load("run.h5")), ("a gene pool's log", gs.load("pool.h5"))):
        for table in ("history", "improvements", "migrations"):
            found[f"columns of {table} in {label}"] = run.table(table).columns
        found[f"settings in {label}"] = run.settings
    found["keys of a segment"] = run.segments[0]
    found["keys of a segment's rank"] = run.segments[0]["ranks"][0]
    return found


def study_outputs():
    study = HERE / "every_study_key.toml"
    printed("study", study, "--slurm", "--dry-run", "--folder", "unused")
    Path("small.toml").write_text(
        'problem = "jobshop"\ninstances = ["shop.txt"]\nseeds = 2\n'
        "[settings]\niterations = 5\nislands = 1\npopulation = 2\n"
        "[vary]\npatience = [2, 3]\n[scaling]\nkinds = ['strong']\nthreads = [1]"
    )
    shown, runs = json.loads(printed("study", "small.toml", "--json")), gs.load("small.toml")
    return {
        "keys of study": shown,
        "keys of a study's run": shown["runs"][0],
        "attributes of runs": attributes(runs),
        "columns of summarize": gs.analysis.summarize(runs),
        "columns of scaling": gs.analysis.scaling(runs),
    }
