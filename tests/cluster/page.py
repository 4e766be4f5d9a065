"""The shell commands of docs/cluster.md, for the tests and CI to run as they stand.

python3 tests/cluster/page.py "One run"
"""

import re
import sys
from pathlib import Path

DOCS = Path(__file__).parents[2] / "docs"


def commands(page="cluster.md"):
    """Heading -> the text of its `sh` blocks, for the sections that have any."""
    _, *parts = re.split(r"^## (.+)\n", (DOCS / page).read_text(), flags=re.MULTILINE)
    found = {
        heading: "".join(re.findall(r"^```sh\n(.*?)^```", body, re.MULTILINE | re.DOTALL))
        for heading, body in zip(parts[::2], parts[1::2], strict=True)
    }
    return {heading: text for heading, text in found.items() if text}


if __name__ == "__main__":
    print(commands()[sys.argv[1]], end="")
