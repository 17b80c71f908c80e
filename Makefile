# Each target works alone on a fresh clone that has Python 3.11+, make and a C++20 compiler.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PACKAGES := api instances separators lp solver benchmarks cli
SOURCES := pyproject.toml CMakeLists.txt $(shell find $(PACKAGES) -type f -not -name '*.pyc')
NATIVE := $(filter %.cpp %.hpp,$(SOURCES))
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check

.PHONY: install sample test lint format sanitize

install: $(VENV)/installed

sample: install
	$(BIN)/dominotsp solve examples/uniform100.tsp

test: $(VENV)/tools install
	$(BIN)/python -m pytest -n auto

# mypy reads the installed package, where the top-level folders have their real names.
lint: $(VENV)/tools install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict -p dominotsp
	$(BIN)/clang-format --dry-run --Werror $(NATIVE)

format: $(VENV)/tools
	$(BIN)/ruff format .
	$(BIN)/clang-format -i $(NATIVE)

# Python itself is not instrumented, so the runtimes are preloaded and its own leaks ignored.
sanitize:
	$(MAKE) VENV=.venv-sanitize .venv-sanitize/tools \
		BUILD_FLAGS="-Cbuild-dir=build/sanitize -Ccmake.define.DOMINOTSP_SANITIZE=ON" install
	LD_PRELOAD="$$($(CXX) -print-file-name=libasan.so) $$($(CXX) -print-file-name=libstdc++.so)" \
		ASAN_OPTIONS=detect_leaks=0 .venv-sanitize/bin/python -m pytest -n auto -m "not memory"

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

# The build tools stay in the environment, so that a second build compiles only what changed.
$(VENV)/installed: $(SOURCES) | $(BIN)/python
	$(INSTALL) scikit-build-core nanobind cmake ninja
	PATH="$(abspath $(BIN)):$$PATH" $(INSTALL) --no-build-isolation $(BUILD_FLAGS) .
	touch $@

$(VENV)/tools: pyproject.toml | $(VENV)/installed
	PATH="$(abspath $(BIN)):$$PATH" $(INSTALL) --no-build-isolation $(BUILD_FLAGS) '.[dev]'
	touch $@
