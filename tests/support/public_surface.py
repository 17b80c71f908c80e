"""Describe the public surface of whichever dominotsp is installed, as plain values."""

import dataclasses
import inspect
import json
import subprocess
import sys
from importlib import import_module

import click

# Modules that the docs name, with what they offer beyond the package's `__all__`.
DOCUMENTED = {
    "dominotsp.separators.domino.dp": ["DominoParitySeparator"],
    "dominotsp.separators.domino.gdp_exact": ["ExactGdpSeparator"],
    "dominotsp.separators.families": [
        "comb",
        "bipartition",
        "clique_tree",
        "star",
        "path",
        "classify",
    ],
}
# The keys under these name cut families, activities or separators, and vary from run to run.
TALLIES = {"families", "phases", "cuts"}
POINTS = "examples/uniform100.tsp"
RUNS = {  # in order, since some read what an earlier one wrote
    "solve": f"solve {POINTS} --threads 1 --certificate proof --json",
    "verify": f"verify {POINTS} proof --json",
    "bound": f"bound {POINTS} --separators subtour --save-point point.x --history --json",
    "separate": "separate point.x --json",
    "compare": f"compare {POINTS} --set subtour,comb -o comparison.json --format json",
    "bench": "bench examples/streets12.atsp --config all --config few=subtour --out records.jsonl",
    "report": "report records.jsonl --format json",
}


def names():
    """Each public function and class by its dotted path."""
    modules = {name: import_module(name).__all__ for name in ("dominotsp", "dominotsp.compat")}
    return {
        f"{module}:{name}": describe(getattr(import_module(module), name))
        for module, listed in (modules | DOCUMENTED).items()
        for name in listed
    }


def describe(value):
    if not inspect.isclass(value):
        return {"parameters": parameters(value)}
    ours = [base for base in value.__mro__ if base.__module__.startswith("dominotsp")]
    members = {name for base in ours for name in vars(base) if not name.startswith("_")}
    fields = list(getattr(value, "_fields", []))
    if dataclasses.is_dataclass(value):
        fields = [field.name for field in dataclasses.fields(value)]
    return {
        "parameters": None if issubclass(value, BaseException) else parameters(value),
        "bases": sorted(base.__name__ for base in value.__mro__),
        "fields": fields,
        "members": {name: parameters(getattr(value, name)) for name in sorted(members - {*fields})},
    }


def parameters(function):
    """The name, kind and default of each. A default that is not a plain value is only noted."""
    if not callable(function):
        return None
    listed = []
    for parameter in inspect.signature(function).parameters.values():
        default = parameter.default
        plain = isinstance(default, bool | int | float | str | tuple | None)
        shown = "required" if default is parameter.empty else repr(default) if plain else "optional"
        listed.append([parameter.name, parameter.kind.name, shown])
    return listed


def flags():
    """For each command, every spelling of a flag with what it takes."""
    program = import_module("dominotsp.cli.main").main
    context = click.Context(program)
    commands = {name: program.get_command(context, name) for name in program.list_commands(context)}
    script = import_module("dominotsp.benchmarks.cluster_scaling")
    commands |= {"dominotsp": program, "cluster_scaling": script.main}
    return {
        name: {
            spelling: {
                "values": 0 if option.is_flag or option.count else option.nargs,
                "repeats": option.multiple,
                "required": option.required,
                "choices": sorted(getattr(option.type, "choices", [])),
            }
            for option in command.params
            if isinstance(option, click.Option)
            for spelling in option.opts + option.secondary_opts
        }
        for name, command in commands.items()
    }


def json_keys(folder):
    """Run each command in a folder that holds `examples`, and list the keys of its JSON."""
    keys = {}
    for name, line in RUNS.items():
        command = [sys.executable, "-m", "dominotsp", *line.split()]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=600)
        assert done.returncode == 0, done.stderr
        records = folder / "records.jsonl"
        text = records.read_text().splitlines()[0] if name == "bench" else done.stdout
        keys[name] = sorted(set(key_paths(json.loads(text))))
    return keys


def key_paths(value):
    if isinstance(value, list):
        for item in value:
            yield from key_paths(item)
    if isinstance(value, dict):
        for key, item in value.items():
            yield key
            if not (key in TALLIES and isinstance(item, dict)):
                yield from (f"{key}.{path}" for path in key_paths(item))
