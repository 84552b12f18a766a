#!/bin/bash
# A job array with no MPI, and a merge that runs once every part has succeeded:
#   job=$(sbatch --parsable array.slurm shots.sgy)
#   sbatch --dependency=afterok:$job --wrap 'seistool merge part-*.sgy -o primaries.sgy'
#SBATCH --array=1-16
#SBATCH --cpus-per-task=8
#SBATCH --time=2:00:00
set -euo pipefail

# The count is written out, so that one failed part can be run again with --array=N.
seistool marchenko "$1" --emit primaries \
  --shard "$SLURM_ARRAY_TASK_ID/16" -o "part-$SLURM_ARRAY_TASK_ID.sgy"
