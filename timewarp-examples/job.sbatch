#!/bin/bash
#SBATCH --job-name=timewarp --nodes=4 --ntasks-per-node=16 --time=2:00:00
# A run as a chain of Slurm jobs:  sbatch job.sbatch saved phold --lps 1e8 --end 1e4

folder=$1
# The wall time leaves ten minutes of the job to write the checkpoint.
flags=(--wall-time "${WALL_TIME:-1:50:00}" --checkpoint "$folder")
saved=("$folder"/checkpoint-*.twc)
if [[ -e ${saved[0]} ]]; then
  flags+=(--restore "$folder")
fi

# For MPICH, use --mpi=pmi2.
srun --mpi=pmix --kill-on-bad-exit timewarp "${@:2}" "${flags[@]}"
status=$?

# 130 means that the run was interrupted, and has written a checkpoint.
if ((status == 130)); then
  exec sbatch "$0" "$@"
fi
exit $status
