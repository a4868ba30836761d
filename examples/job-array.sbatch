#!/bin/bash
# Runs 100,000 replicates as a Slurm job array, and joins them once every shard is done:
#
#   array=$(sbatch --parsable job-array.sbatch sir.toml)
#   sbatch --dependency=afterok:$array --wrap 'stochata merge shard-*.h5 -o sir.h5'
#
#SBATCH --array=0-99
#SBATCH --cpus-per-task=8
#SBATCH --requeue

# The number of shards is written out, so that `sbatch --array=17` can repeat one that failed.
exec stochata run "$1" --seed 1 --replicates 100000 --threads "$SLURM_CPUS_PER_TASK" \
  --shard "$SLURM_ARRAY_TASK_ID/100" -o "shard-$SLURM_ARRAY_TASK_ID.h5" --resume
