//! What an MPI launcher tells the processes that it starts.

/// How many ranks an MPI launcher has started, by the variables that Open MPI and MPICH's PMI set.
pub(crate) fn launched_ranks() -> usize {
    let size = |name| std::env::var(name).ok()?.parse().ok();
    let unknown = std::env::var_os("PMIX_RANK").and_then(|_| size("SLURM_NTASKS"));
    size("OMPI_COMM_WORLD_SIZE").or_else(|| size("PMI_SIZE")).or(unknown).unwrap_or(1)
}

/// This process's rank, if a launcher has started several.
pub(crate) fn launched_rank() -> Option<usize> {
    let rank = |name| std::env::var(name).ok()?.parse().ok();
    let names = ["OMPI_COMM_WORLD_RANK", "PMI_RANK", "PMIX_RANK"];
    names.into_iter().find_map(rank).filter(|_| launched_ranks() > 1)
}
