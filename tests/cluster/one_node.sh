#!/bin/bash
# A one-node SLURM cluster that lives in FOLDER until standard input is closed.
#
#   unshare --net --uts --pid --mount-proc --kill-child bash one_node.sh FOLDER
#
# In those namespaces nothing outside can reach the daemons, and no daemon or job outlives the script.
set -euo pipefail
folder=$1
export SLURM_CONF=$folder/slurm.conf

hostname localhost
# Every such cluster counts its jobs from 1, and MPI names its shared memory after the job.
mount -t tmpfs tmpfs /dev/shm
ip link set lo up
# The resolver ignores IPv4 until an address other than 127.0.0.1 exists.
ip address add 127.0.0.2/8 dev lo

mkdir "$folder/state" "$folder/spool"
cat >"$SLURM_CONF" <<END
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$folder/munge.socket
StateSaveLocation=$folder/state
SlurmdSpoolDir=$folder/spool
SlurmctldPidFile=$folder/slurmctld.pid
SlurmdPidFile=$folder/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
DefMemPerCPU=1000
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0,sched_interval=1
MailProg=/bin/true
NodeName=localhost NodeAddr=127.0.0.1 CPUs=4 RealMemory=8000
PartitionName=main Nodes=ALL Default=YES DefaultTime=10
PartitionName=other Nodes=ALL DefaultTime=10
END

mungekey --create --keyfile "$folder/munge.key"
munged --force --key-file "$folder/munge.key" --socket "$folder/munge.socket" \
    --pid-file "$folder/munged.pid" --seed-file "$folder/munged.seed" --log-file "$folder/munged.log" >&2
slurmctld -D >&2 &
slurmd -D >&2 &

for _ in {1..300}; do
    if [[ $(sinfo --noheader --partition main --format %T) == idle ]]; then
        echo ready
        read -r _ || true
        kill $(jobs -p) "$(<"$folder/munged.pid")"
        exit 0
    fi
    sleep 0.1
done
echo "the node never became idle" >&2
exit 1
