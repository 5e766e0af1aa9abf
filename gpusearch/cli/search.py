"""The commands that run a search."""

import functools
import json
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import typer

from gpusearch.cli import flags
from gpusearch.cli.instances import read_instance
from gpusearch.run import jobs
from gpusearch.run.driver import Context, Outcome
from gpusearch.run.report import make_reporter
from gpusearch.run.signals import catch_signals
from gpusearch.settings.config import Config, parse_value
from gpusearch.settings.groups import Files, Machine

_NOT_SETTINGS = ("problem", "instance", "run", "config", "assignments", "as_json")


def solve(
    problem: flags.Problem,
    instance: flags.Instance = None,
    method: flags.Method = None,
    assignments: flags.Set = None,
    time: flags.Time = None,
    iterations: flags.Iterations = None,
    evaluations: flags.Evaluations = None,
    stagnation: flags.Stagnation = None,
    target: flags.Target = None,
    seed: flags.Seed = None,
    islands: flags.Islands = None,
    population: flags.Population = None,
    topology: flags.Topology = None,
    no_mpi: flags.NoMpi = None,
    backend: flags.Backend = None,
    threads: flags.Threads = None,
    select: flags.Select = None,
    start: flags.Start = None,
    prove: flags.Prove = None,
    log: flags.Log = None,
    overwrite: flags.Overwrite = None,
    out: flags.Out = None,
    plot: flags.Plot = None,
    config: flags.Config = None,
    as_json: flags.Json = False,
) -> None:
    """Search for the best solution of an instance."""
    given = dict(locals())

    def job(settings: Config, context: Context) -> Outcome:
        read = read_instance(problem, instance, settings)
        inputs = filter(None, (problem, instance, config))
        context.world.on_root(lambda: jobs.check_outputs(settings.group(Files), *inputs))
        return jobs.start_run(read, settings, context)

    _run(job, given)


def resume(
    run: flags.LogFile,
    time: flags.AddedTime = None,
    iterations: flags.Iterations = None,
    evaluations: flags.Evaluations = None,
    stagnation: flags.Stagnation = None,
    target: flags.Target = None,
    no_mpi: flags.NoMpi = None,
    backend: flags.Backend = None,
    threads: flags.Threads = None,
    out: flags.Out = None,
    plot: flags.Plot = None,
    as_json: flags.Json = False,
) -> None:
    """Continue a logged run, by default to the end of its budget.

    This runs the code of a user's problem or rule that the log holds, as replay does.
    """
    _run(functools.partial(jobs.resume_run, Path(run).expanduser(), None), locals())


def replay(
    run: flags.LogFile,
    no_mpi: flags.NoMpi = None,
    backend: flags.Backend = None,
    threads: flags.Threads = None,
    as_json: flags.Json = False,
) -> None:
    """Repeat a logged run from its start, and check that it ends alike."""
    _run(functools.partial(jobs.replay_run, Path(run).expanduser(), None), locals())


def configure(given: Mapping[str, Any]) -> Config:
    """A command's flags over its `--set`, over its `--config`."""
    values = {name: value for name, value in given.items() if name not in _NOT_SETTINGS}
    for name in ("target", "topology"):
        if values.get(name) is not None:
            values[name] = parse_value(values[name])
    return Config(given.get("config")).assign(given.get("assignments") or ()).update(values)


def _run(job: Callable[[Config, Context], Outcome], given: Mapping[str, Any]) -> None:
    joined = jobs.joined(lambda: configure(given), None, given["no_mpi"])
    # A signal that comes after the search must not cost its result.
    with catch_signals(), joined as (config, world):
        reporter = make_reporter(True, world.rank)
        outcome = job(config, Context(world, config.group(Machine), reporter))
        result = outcome.result

        def finish() -> bool:
            try:
                print(json.dumps(result.to_dict()) if given["as_json"] else result, flush=True)
            finally:
                failures = jobs.save_outputs(outcome, config.group(Files))
            for failure in failures:
                print(f"error: {failure}", file=sys.stderr)
            if failures and not given["as_json"]:
                print(f"{'solution':<11} {json.dumps(result.solution)}", flush=True)
            return bool(failures)

        failed = world.broadcast(world.on_root(finish))
    raise typer.Exit(
        1 if failed else 3 if result.stop_reason == "signal" else 0 if result.feasible else 4
    )
