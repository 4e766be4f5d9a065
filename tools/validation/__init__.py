"""Measurements of the solver against exact solutions, theory and experiment."""
