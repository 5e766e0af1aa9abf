#!/bin/bash
# Independent runs of one instance, a seed and a GPU each.
#
#   sbatch --array=1-30 slurm/array.sbatch jobshop ta41 --time 600
#
#SBATCH --job-name=gpusearch
#SBATCH --time=00:15:00
#SBATCH --array=1-10
#SBATCH --ntasks=1
#SBATCH --gpus-per-task=1
#SBATCH --signal=USR1@120

# Load modules and activate your environment here; see docs/clusters.md.

srun gpusearch solve --backend cuda --seed "$SLURM_ARRAY_TASK_ID" \
  --log "run-$SLURM_ARRAY_JOB_ID-$SLURM_ARRAY_TASK_ID.h5" "$@"
