"""The `gpusearch` command: its subcommands, and how errors end it."""

import gc
import os
import sys
import time
from typing import Annotated

import typer

from gpusearch.cli import benchmark, doctor, instances, listing, logs, search, studies, submit
from gpusearch.cluster.launcher import find_launcher
from gpusearch.cluster.world import print_once
from gpusearch.errors import exit_status
from gpusearch.run.signals import ignore_signals
from gpusearch.version import __version__

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
app.command()(search.solve)
app.command()(search.resume)
app.command()(search.replay)
app.command()(studies.study)
app.command()(logs.show)
app.command()(logs.plot)
app.command()(instances.check)
app.command()(instances.generate)
app.command(context_settings={"allow_interspersed_args": False})(submit.submit)
app.command("list")(listing.list_all)
app.command()(doctor.doctor)
app.command()(benchmark.benchmark)


@app.callback(invoke_without_command=True)
def root(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """GPU-parallel population search. Try: gpusearch solve jobshop ta21"""
    if version:
        print(f"gpusearch {__version__}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        print(context.get_help())


def run(arguments: list[str]) -> int:
    command = typer.main.get_command(app)
    try:
        with command.make_context("gpusearch", list(arguments)) as context:
            command.invoke(context)
        sys.stdout.flush()
    except typer.Exit as stop:
        return stop.exit_code
    except typer.TyperException as error:
        _report_usage(error.format_message(), alone="--no-mpi" in arguments)
        return 2
    except BrokenPipeError:  # As in `gpusearch list | head`.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (Exception, KeyboardInterrupt) as error:
        print_once(error)
        return exit_status(error)
    return 0


def _report_usage(message: str, alone: bool) -> None:
    """Every task has the same command line, so the first speaks for all."""
    if alone or find_launcher().rank == 0:
        print(f"error: {message} (see --help)", file=sys.stderr, flush=True)
    else:
        time.sleep(2)


def main() -> None:
    gc.freeze()  # Or the collector goes through all that was imported again, and at the exit.
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    status = run(sys.argv[1:])
    ignore_signals()
    sys.exit(status)
