# shellcheck shell=bash
# The settings of your cluster. This is the only file to edit. If it is not yours to edit, copy it
# and set ETDBEAM_SITE to the copy.

# Modules, loaded at the start of each job:
# module load gcc openmpi hdf5-parallel petsc

# Account and partition. sbatch reads them before a job starts, so submit through submit.sh:
# export SBATCH_ACCOUNT=my_project
# export SBATCH_PARTITION=compute

# How ranks are started in a job: srun or mpirun, with any flags.
: "${ETDBEAM_LAUNCHER:=srun --mpi=pmix}"

# The program. By default, the one built or installed with these scripts, or else the one on PATH.
# ETDBEAM=$HOME/bin/etdbeam

# Where each job's options and its copy of the program are kept. All nodes must see it.
# ETDBEAM_KEEP=$SCRATCH/etdbeam-jobs
