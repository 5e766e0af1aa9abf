#!/bin/bash
# One search on one GPU.
#
#   sbatch slurm/one_gpu.sbatch jobshop ta41 --time 600
#
#SBATCH --job-name=gpusearch
#SBATCH --time=00:15:00
#SBATCH --ntasks=1
#SBATCH --gpus-per-task=1
# Two minutes before the limit, stop with a checkpoint and a result instead of being killed.
#SBATCH --signal=USR1@120

# Load modules and activate your environment here; see docs/clusters.md.

# With --backend cuda, a job without a working GPU fails at once rather than running on a CPU.
srun gpusearch solve --backend cuda --log "run-$SLURM_JOB_ID.h5" "$@"
