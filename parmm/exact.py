"""Exact solutions in 1D: the Riemann problem between any two laws, and whole cases."""

from parmm.analysis.exact import NoSolution, Riemann, State, solution

__all__ = ["NoSolution", "Riemann", "State", "solution"]
