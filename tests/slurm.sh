#!/usr/bin/env bash
# Run the demo through a real one-node Slurm, and compare its tables with a local run's.
# Given a command, run that beside the cluster instead.
#
# Run it as root after `make demo`. It needs Debian's slurmctld, slurmd, slurm-client,
# munge, iproute2 and procps, and snakemake-executor-plugin-slurm in `.venv`. The cluster
# lives in namespaces of its own, where loopback is the only network, and ends with the script.
set -euo pipefail
if [ $$ != 1 ]; then
  exec unshare --mount --net --uts --pid --fork --mount-proc bash "$0" "$@"
fi

root=$(cd "$(dirname "$0")/.." && pwd)
PATH="$root/.venv/bin:$PATH"
[ $# -gt 0 ] || [ -f "$root/reports/demo/claims.csv" ] || { echo "Run make demo first."; exit 1; }
work=$(mktemp -d)
chmod 755 "$work"
echo "Working in $work"
hostname localhost
ip link set lo up
# The resolver that Slurm uses finds no IPv4 name while 127.0.0.1 is the only address.
ip address add 127.0.0.2/8 dev lo

# The executor clears SLURM_CONF, so the config has to be at its usual place. Only this
# namespace sees the mount.
mkdir "$work/etc"
mount --bind "$work/etc" /etc/slurm
cat >"$work/etc/slurm.conf" <<CONF
ClusterName=loopback
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$work/munge.socket
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
SlurmctldLogFile=$work/slurmctld.log
SlurmdLogFile=$work/slurmd.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0
SlurmdParameters=config_overrides
MinJobAge=3600
NodeName=localhost NodeAddr=127.0.0.1 CPUs=$(nproc) RealMemory=$((4000 * $(nproc)))
PartitionName=main Nodes=localhost Default=YES State=UP
CONF
mkdir "$work/state" "$work/spool" "$work/cluster"
mungekey --create --keyfile "$work/munge.key"
munged --force --key-file "$work/munge.key" --socket "$work/munge.socket" \
  --pid-file "$work/munge.pid" --log-file "$work/munge.log" --seed-file "$work/munge.seed"
slurmctld
slurmd
timeout 60 srun true
if [ $# -gt 0 ]; then
  "$@"
  exit
fi

# This cluster keeps no accounts, so the executor asks squeue for the state of its jobs.
(cd "$work/cluster" && sparsebeat study --configfile config/demo.yaml --profile profiles/slurm \
  --slurm-no-account --slurm-status-command squeue --slurm-init-seconds-before-status-checks 5 \
  --seconds-between-status-checks 2)

jobs=$(squeue --noheader --states COMPLETED | wc -l)
echo "Slurm completed $jobs jobs."
[ "$jobs" -gt 1 ]
sparsebeat verify "$work/cluster/reports/demo" --against "$root/reports/demo" --tolerance 0
