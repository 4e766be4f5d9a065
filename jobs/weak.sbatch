#!/bin/bash
# A weak scaling study: 1, 2, 4 ... of the job's tasks, on a grid that grows with them.
#
#   sbatch --ntasks=256 --exclusive jobs/weak.sbatch CASE [options of python -m tools.scaling]
#
#SBATCH --job-name=parmm-weak

# SLURM runs a copy of this file, so its folder comes from site.sh or from the queue.
: "${PARMM_JOBS:=$(squeue -h -j "${SLURM_JOB_ID:?submit this with sbatch}" -o %o | sed 's|/[^/]*\.sbatch.*||;q')}"
source "$PARMM_JOBS/common.sh" || exit 2

run_study weak "$@"
