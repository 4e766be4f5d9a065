# shellcheck shell=bash
# What the job scripts share. Nothing here depends on the site: that is in site.sh.

# Before `set -u`, which many sites' module commands do not survive.
source "$(dirname "${BASH_SOURCE[0]}")/site.sh"
set -euo pipefail

refuse() {
    printf '%s\n' "$*" >&2
    exit 2
}

python=$PARMM_VENV/bin/python
[[ -x $python ]] || refuse "$PARMM_VENV is not a Python environment: set PARMM_VENV in $PARMM_JOBS/site.sh"

# srun does not inherit these two from sbatch in every version of SLURM.
export SLURM_EXPORT_ENV=ALL
[[ -z ${SLURM_CPUS_PER_TASK:-} ]] || export SRUN_CPUS_PER_TASK=$SLURM_CPUS_PER_TASK

# Runs parmm on every task of the job, and returns its exit status.
# A SIGUSR1 to the script goes on to the ranks. SLURM sends them SIGTERM itself; the script must
# only outlive it, since the job ends with the script, even in the middle of a checkpoint.
run_parmm() {
    local launcher status interrupted=yes
    "${PARMM_LAUNCHER[@]}" "$python" -m parmm "$@" &
    launcher=$!
    trap 'interrupted=yes; kill -USR1 "$launcher"' USR1
    trap 'interrupted=yes; terminated=yes' TERM
    while [[ $interrupted ]]; do
        interrupted= status=0
        wait "$launcher" || status=$?
    done
    trap - USR1 TERM
    return "$status"
}

# Sets $folder to the output folder of `parmm CASE [options]`.
find_folder() {
    local name=${1##*/}
    folder=output/${name%.*}
    while (($#)); do
        case $1 in
            --output) folder=${2:-} ;;
            --output=*) folder=${1#*=} ;;
        esac
        shift
    done
}

# Runs the study `strong` or `weak` on 1, 2, 4 ... of the job's tasks, packed on the fewest nodes.
run_study() {
    local launcher
    launcher=$("$python" -c 'import shlex, sys; print(shlex.join(sys.argv[1:]))' \
        "${PARMM_LAUNCHER[@]}" "--nodes=1-$SLURM_JOB_NUM_NODES" --distribution=block,pack)
    PYTHONPATH=${PARMM_JOBS%/*}${PYTHONPATH:+:$PYTHONPATH} exec "$python" -m tools.scaling "$1" \
        --launcher "$launcher" --max-ranks "${SLURM_NTASKS:-$SLURM_JOB_NUM_NODES}" "${@:2}"
}
