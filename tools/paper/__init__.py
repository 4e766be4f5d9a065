"""Reproduces the seven tests of Billaud Friess and Kokh's paper: `python -m tools.paper`."""
