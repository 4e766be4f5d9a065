"""Filling in what a case leaves out."""

from typing import Any

from parmm.case.declared import values_of
from parmm.case.grid import AXES
from parmm.case.names import field_names, matching
from parmm.keys import Section

_FIELD_GROUPS = ("velocity", "fraction", "partial_density")


def completed(data: dict[str, Any]) -> dict[str, Any]:
    """A tidied case, with the defaults and spellings that depend on its grid and materials."""
    axes = AXES[: 2 if "y" in data["grid"] else 1]
    materials = data.get("materials", {})

    def state(table: Any) -> Any:
        if not isinstance(table, dict) or not isinstance(name := table.get("material"), str):
            return table
        return table | {"material": matching(name, materials) or name}

    regions = [state(region) for region in data.get("regions", [])]
    for index, region in enumerate(regions):
        regions[index] = region | {"velocity": region.get("velocity", [0.0] * len(axes))}
    boundary = {key: state(side) for key, side in data["boundary"].items()}
    output = dict(data.get("output", {}))
    if "fields" in output and all(isinstance(word, str) for word in output["fields"]):
        output["fields"] = _fields(output["fields"], field_names(axes, materials))
    return data | {"regions": regions, "boundary": boundary, "output": output}


def _fields(words: list[str], known: tuple[str, ...]) -> list[str]:
    names = []
    for word in words:
        if group := matching(word, _FIELD_GROUPS):
            names += [name for name in known if name.startswith(f"{group}_")]
        else:
            names.append(matching(word, known) or word)
    return list(dict.fromkeys(names))


def with_defaults(value: Any, typed: Any) -> Any:
    """`typed`, from which `value` was made, with the default of each key that it leaves out."""
    if isinstance(value, Section):
        value = values_of(value)
    if isinstance(value, dict):
        entries = {key: with_defaults(item, (typed or {}).get(key)) for key, item in value.items()}
        return {key: item for key, item in entries.items() if item not in (None, {})}
    if isinstance(value, tuple) and all(isinstance(item, Section) for item in value):
        return [with_defaults(*pair) for pair in zip(value, typed, strict=True)]
    return getattr(value, "text", value) if typed is None else typed
