#!/bin/bash
# The self-test and the benchmark on one GPU. The report is benchmark-JOB.md; see docs/gpu.md.
#
#   sbatch slurm/benchmark.sbatch
#
#SBATCH --job-name=gpusearch-benchmark
#SBATCH --time=01:00:00
#SBATCH --ntasks=1
#SBATCH --gpus-per-task=1
#SBATCH --exclusive

# Load modules and activate your environment here; see docs/clusters.md.
# The site's CUDA module usually has compute-sanitizer.

srun gpusearch benchmark --out "benchmark-$SLURM_JOB_ID.md" "$@"
