#!/bin/bash
# One search across nodes, with a rank for each GPU.
#
#   sbatch --nodes=8 slurm/many_nodes.sbatch jobshop ta41 --time 3000
#
#SBATCH --job-name=gpusearch
#SBATCH --time=01:00:00
#SBATCH --nodes=2
# Set both of these to the number of GPUs on a node. Each rank then takes its own.
#SBATCH --ntasks-per-node=2
#SBATCH --gres=gpu:2
#SBATCH --signal=USR1@120

# Load the site's MPI module and activate your environment here; see docs/clusters.md.
# If gpusearch says that MPI sees one task, add --mpi=pmix or --mpi=pmi2 to srun.

srun --kill-on-bad-exit gpusearch solve --backend cuda --log "run-$SLURM_JOB_ID.h5" "$@"
