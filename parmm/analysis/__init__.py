"""Reading, drawing and comparing results. Nothing here needs MPI or the kernels."""
