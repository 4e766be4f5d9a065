"""The check for the libraries that only the `plot` extra installs."""

from importlib.util import find_spec

from parmm.errors import CaseError


def require(purpose: str, *modules: str) -> None:
    """Say what to install, if a module that `purpose` needs is missing."""
    for module in modules:
        if find_spec(module) is None:
            raise CaseError(
                f"{purpose} needs {module}, which is not installed. Install parmm's plot extra: "
                'run  pip install ".[plot]"  in parmm\'s folder.'
            )
