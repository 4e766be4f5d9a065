"""How the grid is shared among ranks, and how they talk."""
