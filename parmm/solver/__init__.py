"""What the time loop stands on: the blocks of all ranks, acting as one grid."""
