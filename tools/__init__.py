"""Tools for users and maintainers. Run each from the checkout, as `python -m tools.<name>`."""
