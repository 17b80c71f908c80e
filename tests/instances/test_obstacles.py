"""The simple reasons for "infeasible", against trying every order."""

import itertools
import re

import networkx as nx
import numpy as np
import pytest

from dominotsp import Instance
from dominotsp.instances.obstacles import why_infeasible


def has_tour(allowed, directed, path, start, end, fixed, forbidden):
    n = len(allowed)
    for order in itertools.permutations(range(n)):
        if path and (start not in (None, order[0]) or end not in (None, order[-1])):
            continue
        steps = list(itertools.pairwise(order if path else order + order[:1]))
        taken = {*steps, *(() if directed else (step[::-1] for step in steps))}
        if taken >= set(fixed) and taken.isdisjoint(forbidden) and all(allowed[s] for s in steps):
            return True
    return False


@pytest.mark.filterwarnings("ignore::dominotsp.InputWarning")
def test_a_reason_is_given_only_if_there_is_no_tour():
    random, kinds, unexplained, infeasible = np.random.default_rng(0), set(), 0, 0
    for trial in range(1200):
        n, kind = int(random.integers(2, 7)), trial % 3
        allowed = random.random((n, n)) < (1 if kind == 2 else random.uniform(0.3, 1.1))
        directed = kind < 2 and bool(random.integers(2))
        allowed = allowed if directed else np.triu(allowed) | np.triu(allowed).T
        weights = np.where(
            allowed, random.choice([1, 1, 1e18] if directed else [1], (n, n)), np.inf
        )
        weights[(weights == 1e18) & (np.sum(weights == 1) < 3 * n)] = 1
        if kind == 0:
            instance = Instance.from_matrix(weights)
        elif kind == 1:
            edges = np.argwhere(allowed).astype(np.int32)
            instance = Instance.from_edges(range(n), edges, weights[allowed], directed=directed)
        else:
            instance = Instance.from_points(random.random((n, 2)))
        path = bool(random.integers(2))
        ends = random.permutation(n)[:2].tolist()
        start, end = (city if path and random.integers(2) else None for city in ends)
        fixed, forbidden = (
            [tuple(random.permutation(n)[:2].tolist()) for _ in range(count)]
            for count in random.choice([0, 0, 0, 1, 2, 3, 4], 2)
        )
        limits = {"path": path, "start": start, "end": end, "fixed": fixed, "forbidden": forbidden}
        reason = why_infeasible(instance.constrained(**limits))
        if has_tour(allowed, instance.directed, **limits):
            assert reason is None
        else:
            infeasible, unexplained = infeasible + 1, unexplained + (reason is None)
            kinds.add(re.sub(r"[\d, ]+", " ", reason or ""))
    assert len(kinds) > 18 and unexplained < infeasible / 4


def graph(edges, kind=nx.Graph):
    return Instance.from_graph(kind([tuple(edge) for edge in edges.split()]), None)


FULL = Instance.from_matrix(np.ones((5, 5)), labels="abcde")


@pytest.mark.parametrize(
    ("instance", "reason"),
    [
        (graph("ab bc ca da", nx.DiGraph), "city 'd' cannot be reached"),
        (graph("ab bc ca ad", nx.DiGraph), "city 'd' cannot be left"),
        (graph("ab bc ca cd"), "city 'd' has only one neighbour"),
        (graph("ab bc ca de ef fd"), "'a' and 'd' lie in two parts"),
        (graph("ab bc ca de ef fd cd", nx.DiGraph), "'a' cannot be reached from 'd'"),
        (graph("ab ac ad").constrained(path=True), "so must 'b', 'c', 'd'"),
        (FULL.constrained(fixed=[("a", x) for x in "bcd"]), "3 fixed edges meet at 'a'"),
        (FULL.constrained(fixed=[("a", "b"), ("b", "c"), ("c", "a")]), "only 3 of 5"),
        (FULL.constrained(fixed=[("a", "b")], forbidden=[("b", "a")]), "fixed and forbidden"),
        (FULL.constrained(start="a", end="b", fixed=[("a", "b")]), "start 'a' to the end 'b'"),
    ],
)
def test_a_reason_names_the_cities(instance, reason):
    assert reason in why_infeasible(instance)
