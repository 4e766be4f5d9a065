"""Pictures of results. Everything here needs matplotlib, and nothing touches pyplot's state."""
