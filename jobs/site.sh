# shellcheck shell=bash
# Everything that depends on your cluster. Edit it once, and `source jobs/site.sh` before you submit:
# sbatch reads the SBATCH_ variables from your shell. Every job reads this file too.

# export SBATCH_ACCOUNT=my_project
# export SBATCH_PARTITION=compute
# module load python openmpi hdf5-parallel

PARMM_JOBS=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
export PARMM_JOBS

# The environment that holds parmm: the one of docs/cluster.md, else the one of tools/start.py.
if [[ -z ${PARMM_VENV:-} ]]; then
    PARMM_VENV=${PARMM_JOBS%/*}/.venv-cluster
    [[ -d $PARMM_VENV ]] || PARMM_VENV=${PARMM_JOBS%/*}/.venv
fi

# How srun starts your MPI; `srun --mpi=list` gives the choices. MPICH needs pmi2, Open MPI pmix.
if [[ -z ${PARMM_MPI:-} ]]; then
    PARMM_MPI=pmix
    [[ ! -e $PARMM_VENV/bin/mpiexec.hydra ]] || PARMM_MPI=pmi2
fi

# --wait ends the other ranks when one has died, and unlike --kill-on-bad-exit it keeps status 75.
PARMM_LAUNCHER=(srun "--mpi=$PARMM_MPI" --wait=10)

# Where the compiled kernels are kept. It should be shared by the nodes.
# export PARMM_CACHE=$SCRATCH/parmm-cache
