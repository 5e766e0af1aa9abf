#!/usr/bin/env bash
# Starts a two-node SLURM cluster on loopback, runs a command, and stops the cluster.
#
#   tests/with_slurm.sh pytest
#
# Needs root and Debian's slurmctld, slurmd, slurm-client, munge and iproute2. Each node claims two
# GPUs, which are dummy device files: enough for SLURM to set CUDA_VISIBLE_DEVICES. The command has
# mounts of its own, so a test may fill a small disk.
set -euo pipefail

# A network namespace keeps every port on loopback, those of srun and MPI too.
if [ -z "${GPUSEARCH_OWN_NETWORK:-}" ]; then
  GPUSEARCH_OWN_NETWORK=1 exec unshare --net --uts --mount bash "$0" "$@"
fi
# MPICH names shared memory by the job's number, and fails on what a killed job has left there.
mount --types tmpfs tmpfs /dev/shm
hostname localhost
ip link set lo up
ip address add 127.0.0.2/8 dev lo # With 127.0.0.1 alone, getaddrinfo sees no network.

folder=$(mktemp -d /tmp/gpusearch-slurm.XXXXXX)
chmod 755 "$folder"
daemons=()
# With more transports, an MPI address is sometimes too long for SLURM's PMI-2.
export UCX_TLS=self,posix
export SLURM_CONF=$folder/slurm.conf
export GPUSEARCH_TEST_SLURM=$SLURM_CONF

stop() {
  timeout 5 scancel --user=root 2>/dev/null || true
  for _ in $(seq 50); do
    [ -z "$(timeout 2 squeue --noheader 2>/dev/null)" ] && break
    sleep 0.2
  done
  kill "${daemons[@]}" 2>/dev/null || true
  wait
  rm -rf "$folder"
}
trap stop EXIT

mknod "$folder/gpu0" c 1 3
mknod "$folder/gpu1" c 1 3
echo "Name=gpu File=$folder/gpu[0-1]" >"$folder/gres.conf"
cat >"$SLURM_CONF" <<EOF
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$folder/munge.socket,cred_expire=5
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SlurmdParameters=config_overrides
SelectType=select/cons_tres
SelectTypeParameters=CR_Core
SchedulerParameters=sched_interval=1,batch_sched_delay=0
MpiDefault=pmi2
MailProg=/bin/true
GresTypes=gpu
ReturnToService=2
StateSaveLocation=$folder/state
SlurmctldPidFile=$folder/controller.pid
SlurmctldLogFile=$folder/controller.log
SlurmdSpoolDir=$folder/spool-%n
SlurmdPidFile=$folder/%n.pid
SlurmdLogFile=$folder/%n.log
NodeName=node1 NodeHostname=localhost NodeAddr=127.0.0.1 Port=17001 CPUs=8 Gres=gpu:2
NodeName=node2 NodeHostname=localhost NodeAddr=127.0.0.1 Port=17002 CPUs=8 Gres=gpu:2
PartitionName=gpu Nodes=node[1-2] Default=YES State=UP
EOF

start() {
  "$@" >>"$folder/daemons.log" 2>&1 &
  daemons+=($!)
}

await() {
  for _ in $(seq 150); do
    "$@" && return
    sleep 0.2
  done
  echo "the cluster did not start:" >&2
  tail -n 20 "$folder"/*.log >&2
  exit 1
}

both_nodes_idle() {
  [ "$(sinfo --noheader --states=idle --responding --format=%D 2>/dev/null)" = 2 ]
}

mungekey --create --keyfile="$folder/munge.key"
start munged --foreground --force --key-file="$folder/munge.key" --socket="$folder/munge.socket" \
  --pid-file="$folder/munge.pid" --seed-file="$folder/munge.seed"
await test -S "$folder/munge.socket"
start slurmctld -D
start slurmd -D -N node1
start slurmd -D -N node2
await both_nodes_idle

"$@"
