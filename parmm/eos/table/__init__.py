"""Tables of density, pressure and energy: reading them, and interpolating in them."""
