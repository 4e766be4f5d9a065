#!/bin/bash
# A run of any length: whenever its time runs out it submits itself again, with the same resources.
#
#   sbatch --ntasks=64 --time=24:00:00 jobs/resubmit.sbatch CASE [parmm's options]
#
# The chain ends when the run finishes or fails, on scancel, and on a STOP file.
#
# After a preemption or a lost node, SLURM starts the job again and it goes on from its checkpoint.
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --job-name=parmm

# SLURM runs a copy of this file, so its folder comes from site.sh or from the queue.
: "${PARMM_JOBS:=$(squeue -h -j "${SLURM_JOB_ID:?submit this with sbatch}" -o %o | sed 's|/[^/]*\.sbatch.*||;q')}"
source "$PARMM_JOBS/common.sh" || exit 2

# Prints one entry of the run's summary, or nothing.
summary() {
    "$python" -c 'import json, sys; print(json.load(sys.stdin).get(sys.argv[1], ""))' "$1" \
        2>/dev/null <"$folder/summary.json" || true
}

# Adds an option to $resources, unless this job has no value for it.
keep() {
    [[ -z $2 || $2 == "(null)" ]] || resources+=("--$1=$2")
}

queued() {
    squeue --noheader --jobs="$SLURM_JOB_ID" --format="$1"
}

# Sets $resources to the sbatch options that ask for what this job has.
find_resources() {
    local setting details
    resources=()
    for setting in partition:%P account:%a qos:%q time:%l constraint:%f reservation:%v exclude:%x; do
        keep "${setting%:*}" "$(queued "${setting#*:}")"
    done
    keep job-name "$SLURM_JOB_NAME"
    keep nodes "$SLURM_JOB_NUM_NODES"
    keep ntasks "${SLURM_NTASKS:-}"
    keep ntasks-per-node "${SLURM_NTASKS_PER_NODE:-}"
    keep cpus-per-task "${SLURM_CPUS_PER_TASK:-}"
    keep mem "${SLURM_MEM_PER_NODE:-}"
    keep mem-per-cpu "${SLURM_MEM_PER_CPU:-}"
    [[ $(queued %h) != NO ]] || resources+=(--exclusive)
    details=$(scontrol show job "$SLURM_JOB_ID")
    if [[ $details =~ MailUser=([^[:space:]]+)\ MailType=([A-Z_,0-9]+) ]]; then
        keep mail-user "${BASH_REMATCH[1]}"
        keep mail-type "${BASH_REMATCH[2]}"
    fi
}

# Submits this script's own text, without the variables that describe this allocation.
submit_next() (
    local name previous=$SLURM_JOB_ID
    find_resources
    for name in "${!SLURM_@}" "${!SRUN_@}"; do
        [[ $name == SLURM_CONF* ]] || unset "$name"
    done
    sbatch "${resources[@]}" --export=ALL --dependency="afterany:$previous" "$0" "$@"
)

give_up() {
    echo "Not resubmitted: $*." >&2
    exit "$status"
}

(($#)) && [[ $1 != -* ]] || refuse "usage: sbatch resubmit.sbatch CASE [parmm's options]"
find_folder "$@"
first_step=$(summary steps) terminated= status=0
run_parmm "$@" --resume || status=$?

((status != 0)) || exit 0
((status == 75)) || give_up "the run failed with status $status"
case $(summary stop_reason) in
    "wall time" | SIGUSR1) ;;
    SIGTERM) [[ $terminated ]] || give_up "the run was terminated" ;;
    "") give_up "there is no summary in $folder" ;;
    *) give_up "the run was asked to stop" ;;
esac
# SLURM sends the same SIGTERM for scancel, for a preemption and at the time limit.
[[ -z $terminated || $(queued %r) == TimeLimit ]] || give_up "the job was cancelled"
[[ $(summary steps) != "${first_step:-0}" ]] || give_up "no step was taken, so give the job more time"

# A busy controller refuses for a moment.
for pause in 0 20 60; do
    sleep "$pause"
    submit_next "$@" && exit 0
done
give_up "sbatch refused the next job"
