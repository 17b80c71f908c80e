"""What the benchmark takes from LKH's output, with a stand-in."""

import subprocess

import pytest

from dominotsp.benchmarks.lkh import lkh_length
from helpers import stand_in

pytestmark = pytest.mark.posix


def test_the_least_whole_length_before_the_limit_counts(tmp_path):
    printed = r"Cost = 920, Time\n* 1: Cost = 870, Time\nCost = 905, Time\nCost = 8"
    program = stand_in(tmp_path, f"printf '{printed}'; exec sleep 600", "LKH")
    assert lkh_length(program, "cities.tsp", "quick", 2) == 870


def test_a_failure_is_not_taken_for_a_slow_run(tmp_path):
    assert (
        lkh_length(stand_in(tmp_path, "exec sleep 600", "LKH"), "cities.tsp", "quick", 0.1) is None
    )
    with pytest.raises(subprocess.CalledProcessError):
        lkh_length(stand_in(tmp_path, "exit 1", "LKH"), "cities.tsp", "quick", 60)
