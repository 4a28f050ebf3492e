"""What programs may rely on, as plain data. `python -m tests.released.surface` records it for a release."""

import dataclasses
import inspect
import json
import re
from pathlib import Path

import click

import passat
import passat.plots.design
from layouts.server.settings import Settings
from passat.cli import main

RECORD = Path(__file__).with_name("surface.json")
PACKAGE = Path(passat.__file__).parent


def _parameters(function):
    """Each argument as "position name=default", where keyword-only ones have no position."""
    described = []
    for position, each in enumerate(inspect.signature(function).parameters.values()):
        place = position if each.kind is each.POSITIONAL_OR_KEYWORD else each.kind.name.lower()
        plain = isinstance(each.default, str | int | float | None)
        described.append(f"{place} {each.name}" + (f"={each.default!r}" if plain else ""))
    return described


def _members(kind):
    if hasattr(kind, "model_fields"):
        fields = list(kind.model_fields)
    elif dataclasses.is_dataclass(kind):
        fields = [f"{position} {field.name}" for position, field in enumerate(dataclasses.fields(kind))]
    else:
        fields = []
    own = (name for base in kind.__mro__ if base.__module__.startswith("passat") for name in vars(base))
    return fields + sorted({name for name in own if not name.startswith(("_", "model_"))})


def _flags(command, path):
    context = click.Context(command)
    found = {path: [flag for each in command.params for flag in (*each.opts, *each.secondary_opts)]}
    for name in command.list_commands(context) if isinstance(command, click.Group) else ():
        found |= _flags(command.get_command(context, name), f"{path} {name}")
    return found


def _returned():
    """Objects that exported functions return, though their classes are not exported."""
    scene = passat.preset("narrowband")
    result = passat.estimate(passat.simulate(scene))
    sweep = passat.sweep(scene, "snr_db", [10], trials=2, method="ml")
    (compared,) = passat.compare({"A": scene}, trials=2)
    accumulator = passat.Accumulator(scene.receiver)
    accumulator.add(passat.simulate(scene).samples)
    objects = {
        "evidence": result.evidence,
        "sweep point": sweep.points[0],
        "totals": sweep.points[0].totals,
        "interval": sweep.points[0].totals.detection,
        "compared": compared,
        "assessment": passat.assess(scene),
        "decomposition": passat.decompose(passat.simulate(scene), 2),
        "experiment": passat.experiment("overlap"),
        "statistics": accumulator.statistics(),
    }
    document = result.to_dict()
    return {name: _members(type(value)) for name, value in objects.items()} | {
        "estimate keys": list(document),
        "source keys": list(document["sources"][0]),
        "warning keys": list(document["warnings"][0]),
        "sweep row keys": list(sweep.rows()[0]),
        "comparison row keys": list(compared.row()),
    }


def _warning_codes():
    """The codes in the manual's tables of warnings that the source also holds."""
    source = "".join(path.read_text(encoding="utf-8") for path in PACKAGE.rglob("*.py"))
    manual = "".join(path.read_text(encoding="utf-8") for path in (PACKAGE.parent / "docs").glob("*.md"))
    tables = "".join(re.findall(r"^\| Code \|.*?\n\n", manual + "\n", flags=re.MULTILINE | re.DOTALL))
    cells = "".join(re.findall(r"^\|[^|]*", tables, flags=re.MULTILINE))
    return sorted({code for code in re.findall(r"`(\w+)`", cells) if f'"{code}"' in source})


def surface():
    names = {}
    for module in (passat, passat.plots.design):
        for name in module.__all__:
            value = getattr(module, name)
            describe = _members if inspect.isclass(value) else _parameters
            names[f"{module.__name__}.{name}"] = describe(value)
    settings = [f"PASSAT_{name.upper()}" for name in Settings.model_fields]
    return names | _flags(main, "$ passat") | _returned() | {"codes": _warning_codes(), "settings": settings}


if __name__ == "__main__":
    lines = (f"{json.dumps(name)}: {json.dumps(values)}" for name, values in surface().items())
    RECORD.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
