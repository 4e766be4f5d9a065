"""One block's kernels. Start at `sweep.py`, which lists the stages of the scheme."""
