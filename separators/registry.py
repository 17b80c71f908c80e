"""Separators by name: the built-in ones, `module:Name`, and installed plug-ins."""

from collections.abc import Iterable
from dataclasses import dataclass
from importlib import import_module
from typing import TypeAlias, cast

from dominotsp.common.errors import InputError, SeparatorError
from dominotsp.separators.cut import Cut
from dominotsp.separators.protocol import Separation, Separator
from dominotsp.separators.support_graph import SupportGraph

SeparatorChoice: TypeAlias = str | Separator | Iterable[str | Separator] | None

ENTRY_POINT_GROUP = "dominotsp.separators"
BUILT_IN = {
    "subtour": "dominotsp.separators.subtour:SubtourSeparator",
    "blossom": "dominotsp.separators.blossom:BlossomSeparator",
    "comb": "dominotsp.separators.combs.comb:CombSeparator",
    "dp": "dominotsp.separators.domino.dp:DominoParitySeparator",
    "gdp": "dominotsp.separators.domino.gdp:GdpSeparator",
    "gdp-exact": "dominotsp.separators.domino.gdp_exact:ExactGdpSeparator",
}
DEFAULT = ("subtour", "blossom", "comb", "dp", "gdp")


@dataclass(frozen=True)
class NamedSeparator:
    """A separator whose failures carry its name, and whose answers have one shape."""

    name: str
    separator: Separator

    def separate(self, graph: SupportGraph) -> Separation:
        try:
            answer = self.separator.separate(graph)
            if not isinstance(answer, Separation):
                answer = Separation(list(answer))
            strays = [cut for cut in answer.cuts if not isinstance(cut, Cut) or cut.n != graph.n]
        except Exception as error:
            raise SeparatorError(
                f"separator {self.name!r} failed: {type(error).__name__}: {error}"
            ) from error
        if strays:
            raise SeparatorError(
                f"separator {self.name!r} returned {strays[0]!r:.80}, "
                f"which is not a Cut on {graph.n} nodes"
            )
        return answer


def load_separators(choice: SeparatorChoice = None) -> list[NamedSeparator]:
    """Resolve names, a comma-separated string of them, or objects. None means the default set."""
    if choice is None:
        choice = DEFAULT
    elif isinstance(choice, str):
        choice = [name.strip() for name in choice.split(",") if name.strip()]
    elif not isinstance(choice, Iterable):
        choice = [choice]
    loaded: dict[str, NamedSeparator] = {}
    for entry in choice:
        if isinstance(entry, str):
            loaded[entry] = NamedSeparator(entry, _load(entry))
            continue
        separator = _instantiate(entry, repr(entry))
        name = base = str(getattr(separator, "name", type(separator).__name__))
        while name in loaded:
            name = f"{base}-{len(loaded) + 1}" if name == base else f"{name}'"
        loaded[name] = NamedSeparator(name, separator)
    return list(loaded.values())


def _load(name: str) -> Separator:
    target = BUILT_IN.get(name) or (name if ":" in name else _installed(name))
    module, _, attribute = target.partition(":")
    try:
        found = getattr(import_module(module), attribute)
    except Exception as error:
        raise InputError(
            f"cannot load separator {name!r}: {type(error).__name__}: {error}"
        ) from error
    return _instantiate(found, repr(name))


def _instantiate(found: object, label: str) -> Separator:
    try:
        separator = found() if isinstance(found, type) else found
    except Exception as error:
        raise SeparatorError(
            f"cannot create separator {label}: {type(error).__name__}: {error}"
        ) from error
    if not callable(getattr(separator, "separate", None)):
        raise InputError(f"{label} is not a separator: it has no method separate(graph)")
    return cast(Separator, separator)


def _installed(name: str) -> str:
    from importlib.metadata import entry_points

    plugins = {entry.name: entry.value for entry in entry_points(group=ENTRY_POINT_GROUP)}
    if name not in plugins:
        known = ", ".join([*BUILT_IN, *sorted(plugins)])
        raise InputError(f"unknown separator {name!r}: choose from {known}, or give module:Name")
    return plugins[name]
