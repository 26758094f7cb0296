#!/bin/sh
# One hunt as a job array. Further arguments go to each shard:
#   sbatch --wait --array=1-8 slurm.sh --strategy fields --trials 100000
#   baddir merge shards/* --out whole
# A task that is requeued resumes, as it finds its own folder.
#SBATCH --job-name=baddir
#SBATCH --cpus-per-task=1
#SBATCH --requeue
baddir hunt --seed 1 --jobs 1 --shard "$SLURM_ARRAY_TASK_ID/$SLURM_ARRAY_TASK_COUNT" --out "shards/$SLURM_ARRAY_TASK_ID" "$@"
# Status 1 means that something was found, which is no failure of the job.
[ $? -le 1 ]
