"""Published optima of TSPLIB and HardTSPLIB instances, for checking and for reports.

They are found by content and not by NAME, which files get wrong: linhp318 calls itself lin318.
"""

import csv
from pathlib import Path

from dominotsp.instances.instance import Instance

_ROWS = list(csv.DictReader(Path(__file__).with_name("optima.csv").read_text().splitlines()))
_OPTIMA = {row["digest"]: int(row["optimum"]) for row in _ROWS}

DIGESTS = {row["name"]: row["digest"] for row in _ROWS}


def known_optimum(instance: Instance) -> int | None:
    return _OPTIMA.get(instance.digest())
