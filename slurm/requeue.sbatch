#!/bin/bash
# A search longer than the time limit. It checkpoints before each limit and requeues itself until
# its budget is spent. It also continues after pre-emption or the loss of a node.
#
#   sbatch slurm/requeue.sbatch jobshop ta41 --time 86400
#
# The solution goes to run-JOB.json. The arguments reach only the first segment, so put any other
# --out, --plot or --backend on both lines below.
#
#SBATCH --job-name=gpusearch
#SBATCH --time=04:00:00
#SBATCH --ntasks=2
#SBATCH --gpus-per-task=1
#SBATCH --requeue
#SBATCH --open-mode=append
# The signal goes to the ranks, which checkpoint and exit with status 3.
#SBATCH --signal=USR1@120

# Load the site's MPI module and activate your environment here; see docs/clusters.md.

log=run-$SLURM_JOB_ID.h5 # A requeued job keeps its number.
out=run-$SLURM_JOB_ID.json
if [ -e "$log" ]; then
  srun --kill-on-bad-exit gpusearch resume "$log" --backend cuda --out "$out"
else
  srun --kill-on-bad-exit gpusearch solve --backend cuda --log "$log" --out "$out" "$@"
fi
status=$?

# With status 138, the signal came while Python was starting.
if [ "$status" -eq 3 ] || [ "$status" -eq 138 ]; then
  scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
