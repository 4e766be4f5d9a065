"""Our figures beside the paper's, as Markdown tables."""

from collections.abc import Iterable
from typing import NamedTuple


class Finding(NamedTuple):
    """`holds` says whether the figure meets `target`, if it has one."""

    what: str
    paper: str
    ours: str
    target: str = ""
    holds: bool = True


def stated(what: str, paper: float | str, ours: float | str) -> Finding:
    return Finding(what, _shown(paper), _shown(ours))


def at_most(what: str, paper: float | str, ours: float, limit: float) -> Finding:
    return Finding(what, _shown(paper), _shown(ours), f"at most {limit:g}", ours <= limit)


def near(what: str, paper: float, ours: float, tolerance: float, form: str = "g") -> Finding:
    holds = abs(ours - paper) <= tolerance
    return Finding(what, f"{paper:{form}}", f"{ours:{form}}", f"within {tolerance:.2g}", holds)


def table(findings: Iterable[Finding]) -> str:
    rows = [("", "Paper", "parmm", "Target"), ("---",) * 4]
    for what, paper, ours, target, holds in findings:
        rows.append((what, paper, ours, target if holds else f"**MISSED:** {target}"))
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def _shown(value: float | str) -> str:
    return f"{value:.3g}" if isinstance(value, float) else str(value)
