"""Scaling studies, and a model of the time per step: see docs/scaling.md."""
