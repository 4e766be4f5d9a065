"""Measures how fast parmm is, as ratios within one run."""
