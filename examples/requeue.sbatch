#!/bin/bash
# A long run as a Slurm array: each element is a shard, and requeues itself until it is done.
#
#     sbatch examples/requeue.sbatch estimate --size 2^21 --out "$SCRATCH/area"
#     mandelarea merge "$SCRATCH/area"
#
# To run only some of the elements again, say how many there are in all:
#
#     SHARDS=16 sbatch --array=5,9 examples/requeue.sbatch estimate --size 2^21 --out "$SCRATCH/area"
#
# Options given to sbatch override these. Add your partition and, for GPUs, --gpus-per-task.
#SBATCH --job-name=mandelarea
#SBATCH --array=0-15
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=8
#SBATCH --time=24:00:00
#SBATCH --signal=USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append

# Slurm sends the signal to what srun starts. The program then saves, and exits with 75.
srun --cpus-per-task="$SLURM_CPUS_PER_TASK" "${MANDELAREA:-mandelarea}" "$@" --shard "auto${SHARDS:+/$SHARDS}"
status=$?

if [ "$status" -eq 75 ]; then
    scontrol requeue "${SLURM_ARRAY_JOB_ID}_${SLURM_ARRAY_TASK_ID}"
fi
exit "$status"
