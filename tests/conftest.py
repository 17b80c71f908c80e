import sys

import pytest


def pytest_runtest_setup(item):
    if sys.platform == "win32" and item.get_closest_marker("posix"):
        pytest.skip("needs the signals, limits or files of POSIX")
