"""The recorded points on which both GDP separators are tested."""

import csv

from dominotsp import SupportGraph
from dominotsp.instances.formats.lp_points import read_point
from helpers import VECTORS, support_graph, vectors

POINTS = {entry["name"]: entry for entry in vectors("points.json")}
TSPLIB = list(csv.DictReader((VECTORS / "tsplib/expected.csv").read_text().splitlines()))


def point(name, **options):
    return support_graph(POINTS[name]["n"], POINTS[name]["edges"], **options)


def tsplib_point(name, **options):
    return SupportGraph(*read_point(VECTORS / f"tsplib/{name}.x"), **options)


def best(graph, answer):
    return graph.violations(answer.cuts).max(initial=0)
