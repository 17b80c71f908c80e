"""Which of several named costs to minimise, and what its title says about its unit."""

import re
from collections.abc import Sequence
from dataclasses import replace

from dominotsp.common.errors import InputError
from dominotsp.instances.formats.numerals import shown
from dominotsp.instances.instance import Instance

_LENGTHS = {
    "m": "m meter meters metre metres",
    "km": "km kms kilometer kilometers kilometre kilometres",
    "mi": "mi mile miles",
    "ft": "ft feet",
}
_TIMES = {"s": "s sec secs second seconds", "min": "min mins minutes", "h": "h hr hrs hours"}
_UNITS = {word: unit for unit, words in (_LENGTHS | _TIMES).items() for word in words.split()}
_KINDS = {
    "distance": "distance distances dist length distanz entfernung distancia distanza",
    "duration": "duration durations time times dauer zeit",
    "cost": "cost costs weight weights",
}
_KIND_OF = {word: kind for kind, words in _KINDS.items() for word in words.split()}


def _words(title: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title[:100]).lower())


def _unit(title: str) -> str | None:
    """The last word decides, since min_distance is not in minutes. Nor is km/h in hours."""
    words = _words(title)
    if not words or "per" in words or "/" in title or words in (["m"], ["s"], ["h"]):
        return None
    return _UNITS.get(words[-1])


def cost_kind(title: str) -> str | None:
    """One of "distance", "duration" and "cost", if the title tells."""
    kinds = [_KIND_OF[word] for word in _words(title) if word in _KIND_OF]
    unit = _unit(title)
    return kinds[0] if kinds else unit and ("distance" if unit in _LENGTHS else "duration")


def choose_cost(titles: Sequence[str], wanted: str | None) -> int:
    """The position of the wanted cost, or by default that of the distance."""
    listed = ", ".join(map(shown, titles[:12]))
    kinds = [cost_kind(title) for title in titles]
    if wanted is None:
        for kind in ("distance", "cost"):
            if kind in kinds:
                return kinds.index(kind)
        if len(titles) > 1 and kinds.count("duration") != 1:
            raise InputError(f"none of the costs {listed} is a distance; choose one with --cost")
        return kinds.index("duration") if len(titles) > 1 else 0
    words = _words(wanted)
    kind = _KIND_OF.get(" ".join(words), "")
    for fits in (
        [title == wanted for title in titles],
        [_words(title) == words for title in titles],
        [bool(words) and set(words) <= set(_words(title)) for title in titles],
        [other == kind for other in kinds],
    ):
        if fits.count(True) == 1:
            return fits.index(True)
        if any(fits):
            raise InputError(f"the cost {shown(wanted)} fits more than one of {listed}")
    raise InputError(f"there is no cost {shown(wanted)}, only {listed}")


def with_cost(instance: Instance, title: str, unit: str | None = None) -> Instance:
    return replace(instance, cost_name=title, unit=unit or _unit(title))
