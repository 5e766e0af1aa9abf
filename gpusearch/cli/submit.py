"""Submits a run to SLURM."""

from pathlib import Path
from typing import Annotated, Any

import typer

from gpusearch.cli.instances import read_instance
from gpusearch.cli.search import configure
from gpusearch.errors import InputError
from gpusearch.files.writing import check_new, check_writable, write_whole
from gpusearch.log.folder import refuse_existing
from gpusearch.model.problem import BaseProblem
from gpusearch.run.gpu_check import GpuCheck
from gpusearch.run.jobs import check_outputs, check_resumption, check_run
from gpusearch.run.settings import Settings
from gpusearch.settings.config import Config
from gpusearch.settings.groups import Files, Machine
from gpusearch.studies import slurm


def _flag(metavar: str, help: str, **limits: Any) -> Any:
    return typer.Option(metavar=metavar, help=help, **limits)


def submit(
    context: typer.Context,
    command: Annotated[
        list[str], typer.Argument(metavar="solve|resume ...", help="The command to run.")
    ],
    nodes: Annotated[int, _flag("N", "Nodes.", min=1)] = 1,
    gpus_per_node: Annotated[int, _flag("N", "Each gets a rank.", min=0)] = 1,
    cpus: Annotated[int | None, _flag("N", "Cores for each rank.", min=1)] = None,
    wall_time: Annotated[str, _flag("TIME", "MINUTES, HH:MM:SS or DAYS-HH:MM:SS.")] = "01:00:00",
    partition: Annotated[str | None, _flag("NAME", "The partition.")] = None,
    account: Annotated[str | None, _flag("NAME", "The account to charge.")] = None,
    name: Annotated[str, _flag("TEXT", "The job's name.")] = "gpusearch",
    setup: Annotated[list[str] | None, _flag("LINE", "A line of shell to run first.")] = None,
    mpi: Annotated[str | None, _flag("TYPE", "For srun --mpi, such as pmix or pmi2.")] = None,
    use_gres: Annotated[
        bool, typer.Option("--use-gres", help="Ask by --gres, not --gpus-per-task.")
    ] = False,
    sbatch: Annotated[list[str] | None, _flag("NAME=VALUE", "Any other option of sbatch.")] = None,
    script: Annotated[str | None, _flag("FILE", "Keep the script in this new file.")] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Print the script instead.")] = False,
) -> None:
    """Submit a run to SLURM. With a log, it requeues itself until its budget is spent.

    Example: gpusearch submit --gpus-per-node 4 solve jobshop ta41 --time 7200 --log run.h5
    """
    job = slurm.Job(
        name=name,
        nodes=nodes,
        ranks=nodes * max(gpus_per_node, 1),
        gpus=gpus_per_node > 0,
        cpus=cpus,
        whole_node_gpus=use_gres,
        wall_time=wall_time,
        partition=partition,
        account=account,
        mpi=mpi,
        directives=sbatch or (),
        setup=setup or (),
    )
    command = command[1:] if command[0] == "gpusearch" else command
    text = slurm.write_script(job, *_check_command(context, job, command))
    if not dry_run:
        slurm.check_sbatch()
    if script:
        path = Path(script).expanduser()
        check_new(path)
        write_whole(path, text.encode())
    if dry_run:
        print(text, end="")
    else:
        slurm.submit(text)


def _check_command(
    context: typer.Context, job: slurm.Job, command: list[str]
) -> tuple[list[str], slurm.Restart | None]:
    """Finds mistakes now rather than after the queue, and works out how to resume."""
    if not command or command[0] not in ("solve", "resume"):
        raise InputError("submit takes a `solve` or `resume` command after its own options")
    parser = context.find_root().command.commands[command[0]]  # type: ignore[attr-defined]
    given = parser.make_context(command[0], command[1:]).params
    config = configure(given)
    if job.gpus and config.get("backend") is None:  # A job must not hold GPUs and use a CPU.
        command = [*command, "--backend=cuda"]
        config.update({"backend": "cuda"})
    files, machine = config.group(Files), config.group(Machine)
    if command[0] == "solve":
        problem, settings = _check_solve(job, given, config)
    else:
        problem, settings = check_resumption(Path(given["run"]).expanduser(), config)
    if job.gpus and settings.method._needs_host:
        raise InputError(f"{settings.method._name} uses no GPU; give --gpus-per-node 0, and --cpus")
    if job.gpus and machine.backend != "cpu":
        GpuCheck().check(problem, settings.method)
    log = given.get("run") or files.log
    if not log:
        return command, None
    if machine.no_mpi and job.ranks > 1:
        raise InputError(
            f"with --no-mpi, each of the {job.ranks} tasks would write {log} on its own; leave that"
            " out, or make independent runs with `gpusearch study --slurm`"
        )
    kept = {
        "out": files.out,
        "plot": files.plot,
        "backend": machine.backend,
        "threads": machine.threads,
    }
    arguments = [f"--{name}={value}" for name, value in kept.items() if value not in (None, "auto")]
    arguments += ["--json"] * given["as_json"] + ["--no-mpi"] * machine.no_mpi
    path = str(Path(log).expanduser().absolute())
    return command, slurm.Restart(path, ["resume", path, *arguments])


def _check_solve(
    job: slurm.Job, given: dict[str, Any], config: Config
) -> tuple[BaseProblem, Settings]:
    files = config.group(Files)
    problem = read_instance(given["problem"], given["instance"], config)
    settings = check_run(problem, config, job.ranks)
    check_outputs(files, *filter(None, (given["problem"], given["instance"])))
    if files.log:
        check_writable(Path(files.log).expanduser())
        if not files.overwrite:
            refuse_existing(Path(files.log).expanduser())
    elif (settings.budget.time or 0) >= (usable := job.usable_seconds):
        raise InputError(
            f"--wall-time leaves {usable} s before the job is told to stop, which is too little"
            " for --time; raise it, or add --log to requeue"
        )
    return problem, settings
