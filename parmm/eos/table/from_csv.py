"""Reads a table from delimited text, as spreadsheets, scripts and people write it."""

import csv
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress

import numpy as np

from parmm.eos.law import Array
from parmm.eos.table.rows import COLUMNS, UNIT, Rows, TableError, check_size, find_columns
from parmm.text import decode, quoted

_MAX_TITLE_ROWS = 1000
_SEPARATORS = (";", "\t", ",", "|", " ")
# What a spreadsheet shows in place of a number, in any language. It does not start a comment.
_FAILED_CELL = re.compile(r"#N[/.]?[A-Z]|#\S+[!?]|#{4,}")
_TYPESET = str.maketrans(
    {"−": "-", "–": "-", "’": "'", "\u200b": None, "\ufeff": None, "\x1a": None}
    | dict.fromkeys("\xa0\u2009\u202f", " ")
)


def _number(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:[1-9]\d{{0,2}}(?:[{group} ']\d{{3}})+|\d+)"
    return re.compile(rf"[-+]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eEdD][-+]?\d+)?")


# For each decimal mark: how a number looks, and how to make it one that `float` reads.
_NOTATIONS = {
    mark: (_number(mark, group), str.maketrans(f"{mark}dD", ".ee", f"{group} '"))
    for mark, group in (".,", ",.")
}


def read_csv(content: bytes) -> Rows:
    text = decode(content).translate(_TYPESET)
    lines = text.split("\n")
    start, separator, names = _header(lines)
    places = _places(names, start + 1)
    numbers: list[int] = []
    cells: list[str] = []
    for number, fields in _records(lines[start + 1 :], separator, start + 2):
        if not any(fields) or fields == names:
            continue
        if fields[0].startswith("#") and not (
            any(fields[1:]) and _FAILED_CELL.fullmatch(fields[0])
        ):
            continue
        if any(fields[len(names) :]) or (separator == " " and len(fields) < len(names)):
            raise TableError(
                f"has {len(fields)} values in row {number}, under {len(names)} column names. "
                f"Values are separated by {quoted(separator)}, so a number may not hold one."
            )
        wanted = [fields[place] if place < len(fields) else "" for place in places]
        if not numbers and not any(re.match(r"[-+.,]?\d", cell) for cell in wanted):
            continue  # a row of units, or a rule under the names
        numbers.append(number)
        cells += wanted
        check_size(len(numbers))
    density, pressure, energy = _values(cells, numbers, separator).reshape(-1, 3).T
    return Rows(density, pressure, energy, lambda index: f"row {numbers[index]}")


def _records(lines: Iterable[str], separator: str, first: int) -> Iterator[tuple[int, list[str]]]:
    """Each row's number in the file, and its fields."""
    if separator == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    try:
        for fields in reader:
            yield first + reader.line_num - 1, [field.strip() for field in fields]
    except csv.Error as error:
        raise TableError(f"is not CSV near row {first + reader.line_num - 1}: {error}") from None


def _header(lines: list[str]) -> tuple[int, str, list[str]]:
    """The index of the line that names the columns, its separator, and the names."""
    best: dict[str, list[int]] = {}
    header = None
    for index, line in enumerate(lines[:_MAX_TITLE_ROWS]):
        for separator in _SEPARATORS:
            plain = UNIT.sub("", line).lstrip("# ") if separator == " " else line
            _, names = next(_records([plain], separator, index + 1))
            found = find_columns(names)
            best = max(best, found, key=len)
            if len(found) == len(COLUMNS):  # a title may name them too, so the last line counts
                header = index, separator, names
                break
        else:
            if header and re.match(r"[\s\"]*[-+.]?\d", line):
                break
    if header:
        return header
    missing = " or ".join(column for column in COLUMNS if column not in best)
    raise TableError(
        f"has no column named {missing}. A row above the numbers should name density, pressure "
        "and energy (internal, per unit mass)."
    )


def _places(names: list[str], row: int) -> list[int]:
    found = find_columns(names)
    for column, places in found.items():
        if len(places) > 1:
            both = " and ".join(quoted(names[place]) for place in places[:2])
            raise TableError(f"has two columns for {column} in row {row}: {both}. Rename one.")
    return [places[0] for places in found.values()]


def _values(cells: list[str], numbers: list[int], separator: str) -> Array:
    """The cells as numbers, with the one decimal mark that suits them all."""

    def cell(index: int) -> str:
        column = list(COLUMNS)[index % 3]
        return f"{quoted(cells[index])} as the {column} in row {numbers[index // 3]}"

    if separator != ";":
        with suppress(ValueError):  # the usual notation needs none of the slow work below
            return np.array([float(text) for text in cells])
    readings, misfits = [], []
    may_have_decimal_commas = separator == ";" or any("," in text for text in cells)
    for mark in ".," if may_have_decimal_commas else ".":
        pattern, plain = _NOTATIONS[mark]
        unfit = [index for index, text in enumerate(cells) if not pattern.fullmatch(text)]
        if unfit:
            misfits.append((len(unfit), unfit[0], mark))
        else:
            readings.append(np.array([float(text.translate(plain)) for text in cells]))
    if not readings:
        _, index, mark = min(misfits)
        raise TableError(f"has {cell(index)}. It should be a number, such as 1{mark}25e5.")
    if (ambiguous := readings[0] != readings[-1]).any():
        index = int(ambiguous.argmax())
        raise TableError(
            f"has {cell(index)}, which could be {readings[0][index]:g} or {readings[1][index]:g}. "
            "Save the numbers in scientific notation, or with no thousands separator."
        )
    return readings[0]
