"""Cuts that flow back to the root, and restarts, leave proofs that the checker accepts."""

import pytest

import dominotsp
from dominotsp.instances.library.generate import generate
from dominotsp.solver.parameters import Parameters, RootAgainParameters
from dominotsp.solver.search.tree import Tree
from dominotsp.solver.settings import Settings

INSTANCE = generate("uniform", 140, 2)
WEAK = "subtour,blossom"  # so that there is a tree
OFTEN = RootAgainParameters(first_after=0, spacing=2, growing=0, most_closed=1)
RESTARTING = OFTEN._replace(restart_at=1.0)


@pytest.fixture(scope="module")
def optimum():
    return dominotsp.solve(INSTANCE, threads=1).length


@pytest.fixture
def tuned(monkeypatch):
    """Sets the parameters of `solve`, and returns a list of the trees' sizes at restarts."""
    restarts, restart = [], Tree.restart

    def recording(tree, root):
        restarts.append(tree.search_nodes)
        restart(tree, root)

    def tune(again):
        usual = Parameters()
        hasty = tuple(stage._replace(gain=1) for stage in usual.tree_stages)  # cuts are left over
        parameters = usual._replace(root_again=again, root_stages=hasty)
        seed, threads, _, *others = Settings.__init__.__defaults__
        monkeypatch.setattr(Settings.__init__, "__defaults__", (seed, threads, parameters, *others))
        return restarts

    monkeypatch.setattr(Tree, "restart", recording)
    return tune


def test_the_root_bound_rises_after_the_root_has_branched(tuned, optimum):
    tuned(OFTEN._replace(first_after=10**9))
    without = dominotsp.solve(INSTANCE, separators=WEAK, threads=1)
    tuned(OFTEN._replace(restart_at=0))
    again = dominotsp.solve(INSTANCE, separators=WEAK, threads=1)
    assert without.root_bound < again.root_bound <= optimum == again.length


@pytest.mark.parametrize("how", [{"threads": 1}, {"threads": 2}, {"scheduler": "local"}], ids=str)
def test_a_search_that_restarts_is_certified(tuned, optimum, tmp_path, how):
    # With two threads, the first visit must come before the second search node is handed out.
    restarts, proof = tuned(RESTARTING._replace(first_after=-1)), tmp_path / "proof"
    result = dominotsp.solve(INSTANCE, separators=WEAK, certificate=proof, **{"threads": 1} | how)
    assert restarts
    assert result.length == optimum
    assert dominotsp.verify(INSTANCE, proof, strict=True).status == "optimal"


def test_a_checkpoint_from_just_after_a_restart_resumes(tuned, optimum, tmp_path):
    restarts, bounds = tuned(RESTARTING), []
    options = {"separators": WEAK, "threads": 1, "checkpoint": tmp_path / "saved"}

    def until_restart(progress):
        bounds.append(progress.lower_bound)
        return bool(restarts)

    stopped = dominotsp.solve(INSTANCE, progress=until_restart, **options)
    assert stopped.status != "optimal"
    assert bounds == sorted(bounds)
    resumed = dominotsp.solve(INSTANCE, certificate=tmp_path / "proof", **options)
    assert resumed.length == optimum
    assert dominotsp.verify(INSTANCE, tmp_path / "proof", strict=True).status == "optimal"
