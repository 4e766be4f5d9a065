"""Finds the fenced examples of a page, and runs them in order in the current folder.

| Fence | What happens |
| --- | --- |
| `sh`, `bash` | Run by bash, or in this process if all are parmm's. A failure fails the page. |
| `python` | Run in one namespace for the whole page, as in a notebook. |
| `toml` | Checked as a case, or as part of one. A first line `# name.toml` also saves it. |
| `csv` | Saved, if a comment names its file. |
| `text` | Nothing, unless a comment says that it is printed. |

A comment on the line before a fence says more:

    <!-- save as NAME -->    write the block to that file
    <!-- add to NAME -->     append it to that file
    <!-- printed -->         the block before must have printed this; `...` stands for anything
    <!-- status 2 -->        the commands must end with this status
    <!-- run by FILE -->     that test file runs it, since it installs something or takes long
"""

import contextlib
import io
import os
import re
import shlex
import subprocess
import sys
import textwrap
from pathlib import Path
from typing import NamedTuple

import tomli

from parmm.cli import main

ROOT = Path(__file__).parents[2]
_FENCE = re.compile(
    r"(?:^ *<!-- *(?P<note>[^\n]*?) *-->\n+)?^(?P<indent> *)```(?P<kind>\w*)[^\n]*\n"
    r"(?P<body>.*?)^(?P=indent)```$",
    re.MULTILINE | re.DOTALL,
)


class Example(NamedTuple):
    line: int
    kind: str
    note: str
    body: str


def examples(page):
    text = Path(page).read_text(encoding="utf-8")
    for match in _FENCE.finditer(text):
        line = text.count("\n", 0, match.start("body"))
        yield Example(line, match["kind"], match["note"] or "", textwrap.dedent(match["body"]))


def run_page(page):
    namespace, printed = {"__name__": "__main__"}, ""
    for example in examples(page):
        print(f"{page}:{example.line}", flush=True)
        _, kind, note, body = example
        if note.startswith("run by "):
            assert (ROOT / note.removeprefix("run by ")).is_file(), f"no such test: {note}"
        elif note == "printed":
            assert_printed(body, printed)
        elif note.startswith(("save as ", "add to ")) or kind == "toml":
            save(example)
        elif kind in ("sh", "bash"):
            printed = run_commands(body, int(note.removeprefix("status ") or 0))
        elif kind == "python":
            with contextlib.redirect_stdout(io.StringIO()) as output:
                exec(compile("\n" * example.line + body, str(page), "exec"), namespace)
            printed = output.getvalue()
        else:
            assert kind in ("text", "csv", "math"), f"no way to test a block of kind {kind!r}"


def run_commands(commands, expected):
    lines = commands.replace("\\\n", "").splitlines()
    is_plain = all(re.fullmatch(r"parmm( ('[^']*'|[\w./=,+-]*))*", line) for line in lines)
    status, printed = in_process(lines) if is_plain else in_bash(commands)
    assert status == expected, f"status {status} from\n{commands}{printed}"
    return printed


def in_process(lines):
    """Starting Python would take most of a small example's time."""
    output = io.StringIO()
    with contextlib.redirect_stdout(output), contextlib.redirect_stderr(output):
        statuses = (main(shlex.split(line)[1:]) for line in lines)
        return next(filter(None, statuses), 0), output.getvalue()


def in_bash(commands):
    done = subprocess.run(
        ["bash", "-e", "-o", "pipefail", "-c", commands],
        env=os.environ,  # without what MPI_Init has added in this process
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    return done.returncode, done.stdout


def assert_printed(expected, printed):
    parts = (re.escape(" ".join(part.split())) for part in expected.split("..."))
    assert re.search(".*".join(parts), " ".join(printed.split())), f"it printed:\n{printed}"


def save(example):
    _, kind, note, body = example
    named = re.match(r"# *(\S+\.toml)\b", body)
    if note.startswith("add to "):
        path = Path(note.removeprefix("add to "))
        body = path.read_text(encoding="utf-8") + "\n" + body
    elif note or named:
        path = Path(note.removeprefix("save as ") if note else named[1])
    else:
        path = None
    if path:
        path.write_text(body, encoding="utf-8")
    if kind == "toml" and not note.startswith("add to "):
        check_case(tomli.loads(body), saved=bool(path))


def check_case(keys, saved):
    """Load a whole case. Part of one is loaded inside a plain case, unless it is to be added to."""
    import parmm

    if "regions" not in keys and "grid" in keys and saved:
        return
    plain = {"grid": {"x": [0, 1], "cells": [8]}, "time": {"end": 1}, "boundary": {"x": "wall"}}
    if "regions" not in keys:
        materials = keys.get("materials", {}) | {"plain": {"eos": "ideal", "gamma": 1.4}}
        regions = [{"material": "plain", "density": 1, "pressure": 1}]
        keys = keys | {"materials": materials, "regions": regions}
    parmm.Case.load(plain | keys)


if __name__ == "__main__":
    run_page(sys.argv[1])
