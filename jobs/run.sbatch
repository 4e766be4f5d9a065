#!/bin/bash
# One run in one allocation. If time runs out first, it ends with a checkpoint and status 75.
#
#   sbatch --ntasks=64 --time=2:00:00 jobs/run.sbatch CASE [parmm's options]
#
# A job that SLURM started again would refuse its own results, or overwrite them.
#SBATCH --no-requeue
#SBATCH --job-name=parmm

# SLURM runs a copy of this file, so its folder comes from site.sh or from the queue.
: "${PARMM_JOBS:=$(squeue -h -j "${SLURM_JOB_ID:?submit this with sbatch}" -o %o | sed 's|/[^/]*\.sbatch.*||;q')}"
source "$PARMM_JOBS/common.sh" || exit 2

run_parmm "$@"
