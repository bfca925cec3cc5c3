#!/usr/bin/env bash
# Starts a one-node Slurm cluster on loopback, runs a sensitivity study through it and locally,
# compares the numbers, and stops the cluster. Run as root, with notake's environment active, after
#   apt-get install slurmctld slurmd slurm-client munge
set -euo pipefail

here=$(cd "$(dirname "$0")" && pwd)
# The executor drops SLURM_* variables inside jobs, so SLURM_CONF cannot point elsewhere.
conf=/etc/slurm/slurm.conf

if [ -e "$conf" ] || [ -L "$conf" ]; then
    echo "error: $conf exists; this test will not touch a configured Slurm" >&2
    exit 2
fi
[ "$(id -u)" = 0 ] || { echo "error: run this as root" >&2; exit 2; }
for program in slurmctld slurmd sbatch munged snakemake notake; do
    command -v "$program" >/dev/null || { echo "error: $program is not installed" >&2; exit 2; }
done

scratch=$(mktemp -d)
chmod 755 "$scratch"
daemons=()
configured=false
stop() {
    if $configured; then
        scancel --partition=test 2>/dev/null || true
    fi
    kill "${daemons[@]}" 2>/dev/null || true
    wait
    if $configured; then rm -f "$conf"; fi
    rm -rf "$scratch"
}
trap stop EXIT

mkdir -p "$scratch/state" "$scratch/spool" "$(dirname "$conf")"
(umask 077 && head -c 1024 /dev/urandom >"$scratch/munge.key")
munged --foreground --force --key-file "$scratch/munge.key" --socket "$scratch/munge.socket" \
    --pid-file "$scratch/munge.pid" --seed-file "$scratch/munge.seed" 2>"$scratch/munge.log" &
daemons+=($!)

host=$(hostname -s)
set -o noclobber
cat >"$conf" <<CONF
ClusterName=notake
SlurmctldHost=$host(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket=$scratch/munge.socket
SlurmUser=root
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SlurmdParameters=config_overrides
ReturnToService=2
StateSaveLocation=$scratch/state
SlurmdSpoolDir=$scratch/spool
SlurmctldPidFile=$scratch/slurmctld.pid
SlurmdPidFile=$scratch/slurmd.pid
NodeName=$host NodeAddr=127.0.0.1 CPUs=2 RealMemory=8000
PartitionName=test Nodes=ALL Default=YES MaxTime=INFINITE State=UP
CONF
configured=true
set +o noclobber

slurmctld -D >"$scratch/slurmctld.log" 2>&1 &
daemons+=($!)
slurmd -D >"$scratch/slurmd.log" 2>&1 &
daemons+=($!)
for _ in $(seq 60); do
    [ "$(sinfo --noheader --format=%t 2>/dev/null)" = idle ] && break
    sleep 1
done
[ "$(sinfo --noheader --format=%t)" = idle ] || { tail "$scratch"/*.log >&2; exit 1; }

for place in cluster local; do
    notake init "$scratch/$place"
    rm "$scratch/$place"/config/studies/*
    cp "$here/sensitivity.yaml" "$scratch/$place/config/studies/"
done
(cd "$scratch/local" && snakemake --cores 2 --quiet all)
(cd "$scratch/cluster" && snakemake --profile workflow/profiles/slurm --config points_per_job=80 \
    --slurm-no-account --slurm-status-command squeue --slurm-init-seconds-before-status-checks 5)

submitted=$(squeue --noheader --states=completed | wc -l)
[ "$submitted" -ge 5 ] || { echo "error: only $submitted jobs went through Slurm" >&2; exit 1; }
python - "$scratch"/{local,cluster}/results/sensitivity/data.nc <<'PYTHON'
import sys

import xarray as xr

import notake

local, cluster = map(notake.load, sys.argv[1:])
assert (local.status == 0).all()
xr.testing.assert_identical(local, cluster)
print(f"{local.sizes['sample']} samples: identical through Slurm and locally")
PYTHON
echo "$submitted jobs went through Slurm"
