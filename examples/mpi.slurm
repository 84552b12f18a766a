#!/bin/bash
# One job on several nodes: sbatch mpi.slurm shots.sgy primaries.sgy
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=2
#SBATCH --cpus-per-task=16
#SBATCH --time=2:00:00
set -euo pipefail

srun --cpus-per-task="$SLURM_CPUS_PER_TASK" seistool marchenko "$1" --emit primaries -o "$2"
