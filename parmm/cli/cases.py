"""`parmm cases`: list the shipped cases, or print one to start from."""

import argparse
import sys
import tomllib

from parmm.cli.messages import speaks


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("name", nargs="?", metavar="NAME", help="the case to print")


def main(arguments: argparse.Namespace) -> int:
    from parmm.case import shipped_names, shipped_text

    if arguments.name is not None:
        text = shipped_text(arguments.name)
    else:
        width = max(map(len, shipped_names()))
        titles = {name: tomllib.loads(shipped_text(name)).get("title") for name in shipped_names()}
        text = "".join(f"{name:{width}}  {title or ''}\n" for name, title in titles.items())
    if speaks():
        sys.stdout.write(text)
    return 0
