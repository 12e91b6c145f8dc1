PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check
# Each of the two workers has one core, so NumPy must not start threads of its own.
PYTEST := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n 2 --dist loadgroup
ROBOT_OPTION = $(if $(ROBOT),--robot '$(subst ','\'',$(ROBOT))')

READY = .venv/.runtime $(if $(filter usb:%,$(ROBOT)),.venv/.usb)

.PHONY: help setup park flash-ev3 flash-bridge corridor convoy doctor calibrate pull-logs plot camera-check test test-long lint bench pictures

help:  ## List the targets
	@awk -F ':.*## ' '/^[a-z0-9-]+:.*## / {printf "  make %-12s %s\n", $$1, $$2}' Makefile
	@echo "  ROBOT=... chooses the robot, and ARGS=... passes further options."

setup: .venv/.runtime  ## Create .venv with the brickpilot command in it
	@$(BIN)/python -c 'from brickpilot.planner.planning import warm_up; warm_up()'

park: $(READY)  ## Park the car (a simulated one, unless ROBOT is given) and write a report
	@$(BIN)/brickpilot park $(ROBOT_OPTION) $(ARGS)

flash-ev3: $(READY)  ## Upload the car's program to an EV3
	@$(BIN)/brickpilot flash ev3 $(ROBOT_OPTION) $(ARGS)

flash-bridge: $(READY)  ## Upload the corridor robot's program to an Arduino-class board
	@$(BIN)/brickpilot flash bridge $(ROBOT_OPTION) $(ARGS)

corridor: $(READY)  ## Follow a wall round a building, and draw the plan
	@$(BIN)/brickpilot corridor $(ROBOT_OPTION) $(ARGS)

convoy: $(READY)  ## Drive a leader and its followers
	@$(BIN)/brickpilot convoy $(ROBOT_OPTION) $(ARGS)

doctor: $(READY)  ## Check a car or a rover, and say what to put right
	@$(BIN)/brickpilot doctor $(ROBOT_OPTION) $(ARGS)

calibrate: $(READY)  ## Measure a car or a rover, and update its profile
	@$(BIN)/brickpilot calibrate $(ROBOT_OPTION) $(ARGS)

pull-logs: .venv/.runtime  ## Fetch the logs that the brick has kept
	@$(BIN)/brickpilot logs pull $(ROBOT_OPTION) $(ARGS)

plot: .venv/.runtime  ## Draw the latest run, or RUN=folder
	@$(BIN)/brickpilot plot $(if $(RUN),"$(RUN)") $(ARGS)

camera-check: .venv/.runtime  ## Check RUN=folder against VIDEO=file; with neither, a simulated run
	@$(BIN)/brickpilot camera check $(if $(RUN),"$(RUN)") $(if $(VIDEO),"$(VIDEO)") $(ARGS)

test: .venv/.dev  ## Run the tests
	$(PYTEST) -m "not long" $(ARGS)

test-long: .venv/.dev  ## Run the tests of whole missions that `make test` has no time for
	$(PYTEST) -m long $(ARGS)

lint: .venv/.dev .venv/names  ## Check style, types and import rules
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --cache-dir .mypy_cache/firmware firmware examples
	$(BIN)/mypy host/brickpilot benchmarks docs/pictures/draw.py
	cd host/brickpilot/sim/virtual && $(CURDIR)/$(BIN)/mypy --config-file= --strict --explicit-package-bases --cache-dir $(CURDIR)/.mypy_cache/virtual .
	PYTHONPATH=.venv/names $(BIN)/lint-imports

bench: .venv/.dev  ## Measure the figures in docs/results.md (slow)
	$(BIN)/python -m benchmarks $(ARGS)

pictures: .venv/.runtime  ## Draw the manual's pictures again
	$(BIN)/python docs/pictures/draw.py

.venv/.runtime: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "brickpilot needs Python 3.11 or later: make PYTHON=python3.12 ...")'
	@echo "Setting up .venv; this takes a minute, once." >&2
	@test -x $(BIN)/python || $(PYTHON) -m venv .venv
	@$(INSTALL) -c constraints.txt -e .
	@touch $@

# The checkers need a real folder by the name that firmware/ has in a wheel.
.venv/names: | .venv/.runtime
	mkdir $@ && ln -s ../../firmware $@/brickpilot_firmware

.venv/.usb: .venv/.runtime
	@$(INSTALL) -c constraints.txt -e '.[usb]'
	@touch $@

# The two runtimes' stubs share a package name, so the older goes in a folder of its own.
.venv/.dev: .venv/.runtime
	$(INSTALL) -c constraints.txt -e '.[dev]'
	$(INSTALL) --no-deps --upgrade --target .venv/pybricks-2 pybricks==2.0.0.post2
	@touch $@
