"""Snapshots, checkpoints and the other files of a run's folder."""
