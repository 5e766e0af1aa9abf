"""Arguments and flags, each declared once."""

from typing import Annotated, Any

import typer


def flag(*names: str, metavar: str | None = None, help: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=help, show_default=False)


Problem = Annotated[
    str, typer.Argument(metavar="PROBLEM", help="See `gpusearch list`; or a FILE.py.")
]
Instance = Annotated[
    str | None, typer.Argument(metavar="INSTANCE", help="A file, a name such as ta21, or a size.")
]
LogFile = Annotated[str, typer.Argument(metavar="RUN.h5", help="A run's log.")]

Select = Annotated[
    str | None, flag(metavar="NUMBER|NAME", help="Pick from a file of several, from 1.")
]
Method = Annotated[str | None, flag(metavar="NAME", help="By default, the problem's strongest.")]
Set = Annotated[list[str] | None, flag("--set", metavar="KEY=VALUE", help="See `gpusearch list`.")]
Config = Annotated[str | None, flag(metavar="RUN.toml", help="Settings; flags override them.")]

Time = Annotated[float | None, flag(metavar="SECONDS", help="Search time (10 without any budget).")]
AddedTime = Annotated[float | None, flag(metavar="SECONDS", help="Search time to add.")]
Iterations = Annotated[int | None, flag(metavar="N", help="Total iterations of each searcher.")]
Evaluations = Annotated[int | None, flag(metavar="N", help="Total evaluations in the run.")]
Stagnation = Annotated[int | None, flag(metavar="N", help="Stop after N iterations without gain.")]
Target = Annotated[str | None, flag(metavar="VALUE", help="Stop at this objective or better.")]

Seed = Annotated[int | None, flag(metavar="S", help="Drawn and printed if absent.")]
Islands = Annotated[int | None, flag(metavar="I", help="By default, sized to the hardware.")]
Population = Annotated[int | None, flag(metavar="P", help="Members an island; alone, one island.")]
Topology = Annotated[
    str | None, flag(metavar="NAME", help="none, ring, torus, hypercube, random or broadcast.")
]
Start = Annotated[
    str | None,
    flag(metavar="SOLUTION", help="A .json, .csv or log; or a job-shop rule such as mwkr."),
]
Prove = Annotated[
    bool | None, flag("--prove", help="Go on to prove a job shop optimal, on CPU cores.")
]

Backend = Annotated[str | None, flag(metavar="auto|cuda|cpu", help="auto takes a working GPU.")]
Threads = Annotated[int | None, flag(metavar="T", help="CPU threads; by default all usable cores.")]
NoMpi = Annotated[bool | None, flag("--no-mpi", help="Run alone, even under mpiexec or srun.")]

Log = Annotated[str | None, flag(metavar="RUN.h5", help="Keep a log, which can be resumed.")]
Overwrite = Annotated[bool | None, flag("--overwrite", help="Replace an existing log.")]
OverwriteOut = Annotated[bool, flag("--overwrite", help="Replace an existing --out.")]
Out = Annotated[str | None, flag(metavar="FILE", help="Write the solution as .json or .csv.")]
Plot = Annotated[str | None, flag(metavar="FILE", help="Draw the solution: .png, .svg or .pdf.")]
Json = Annotated[bool, flag("--json", help="Print the result as one JSON object.")]
