PYTHON ?= $(shell command -v python3.11 || command -v python3)
BIN := .venv/bin
INTERPRETED = $(shell grep -rl --include='test_*.py' 'mark.interpreted' tests)

.PHONY: run install help native test test-long lint test-compose test-clean bench reading soak scenarios capacity dispatchers crowded saw-bys displib runtime timetable supply empties campaign stops masking mutate search fuzz docs protocol requirements

run: .venv/.run ## Run the demo as processes; pass options in ARGS
	$(BIN)/atcs up --exit-when-done $(ARGS)

install: .venv/.run ## Install atcs in .venv, and run nothing
	@echo "atcs is installed. To put it on this shell's PATH: . .venv/bin/activate"

help: ## List these targets
	@sed -n 's/^\([a-z-]*\):.*## /\1|/p' Makefile | awk -F'|' '{ printf "%-14s%s\n", $$1, $$2 }'

# There are more workers than CI's two cores, since many tests spend their time waiting.
test: lint native ## Lint, then the tests that need no Docker
	$(BIN)/pytest -n 3 --dist worksteal -m 'not compose and not long and not interpreted'
	ATCS_NATIVE=0 $(BIN)/pytest -n 2 -m 'interpreted and not long' $(INTERPRETED)

native: .venv/.dev ## Compile the source again, if it has changed. Until then, it is interpreted
	$(BIN)/python -m atcs.native.build

test-long: native ## The further cases that `make test` leaves out
	$(BIN)/pytest -n 2 -m 'long and not interpreted and not compose'
	ATCS_NATIVE=0 $(BIN)/pytest -m 'long and interpreted' $(INTERPRETED)

lint: .venv/.dev ## ruff, mypy and import-linter
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

test-compose: .venv/.dev ## Build the image, and run railroads in containers
	$(BIN)/pytest -m compose tests/test_compose.py $(ARGS)

test-clean: ## Run the README's two commands in a container that has only Python and make
	tests/clean-container 'make run && make test && make install && . .venv/bin/activate && atcs --version'

bench: native ## Measure speed and memory against SUMO and the targets; ARGS="sumo scale" picks parts
	$(BIN)/python -m benchmarks.speed $(ARGS)

reading: .venv/.dev ## Time the reading of large scenarios, and the refusal of those past a limit
	$(BIN)/python -m benchmarks.reading

soak: native ## Run 1,000 random railroads without faults
	$(BIN)/atcs campaign --runs 1000 --faults 0 --out out/soak $(ARGS)

scenarios: native ## Run the reference scenarios whole, under each signalling setting
	$(BIN)/python -m benchmarks.scenarios

capacity: native ## Compare the signalling systems on plain line, single track and double track, and draw the charts
	$(BIN)/python -m benchmarks.capacity $(ARGS)

dispatchers: native ## Compare the dispatchers on the two real railroads
	$(BIN)/python -m benchmarks.dispatchers $(ARGS)

crowded: native ## Run 500 random crowded lines under each signalling setting
	$(BIN)/python -m benchmarks.crowded $(ARGS)

saw-bys: native ## Run random lines whose sidings are blocked by cars, and upset a saw-by at every stage
	$(BIN)/python -m benchmarks.saw_bys $(ARGS)

displib: native ## Solve the DISPLIB problems, and compare with the best known plans
	$(BIN)/python -m benchmarks.displib

runtime: native ## Compare running times and energy with published results, and with lone trains in the world
	$(BIN)/python -m benchmarks.runtime $(ARGS)

timetable: native ## Make timetables, and see how well they are kept
	$(BIN)/python -m benchmarks.timetable $(ARGS)

supply: .venv/.dev ## Time the load flows of a supply network
	$(BIN)/python -m benchmarks.supply

empties: .venv/.dev ## Time plans for empty wagons on large networks
	$(BIN)/python -m benchmarks.empties

campaign: native ## Run 5,000 random railroads with faults
	$(BIN)/atcs campaign --runs 5000 --out out/campaign $(ARGS)

stops: native ## Make 10,000 enforced stops, and compare stopping distances with published tables
	$(BIN)/python -m benchmarks.stops $(ARGS)
	$(BIN)/python -m benchmarks.artc

masking: native ## Measure how long close following keeps a track circuit from showing a broken rail
	$(BIN)/python -m benchmarks.masking

mutate: .venv/.dev ## Mutate the safety system and enforcement, and see that the tests notice
	ATCS_NATIVE=0 $(BIN)/python -m benchmarks.mutate $(ARGS)

search: .venv/.dev ## Search the safety system's states exhaustively
	ATCS_NATIVE=0 $(BIN)/python -m benchmarks.search $(ARGS)

fuzz: .venv/.dev ## Fuzz the message decoder, a railroad with a lying node, and the scenario readers; ARGS=SECONDS for each
	$(BIN)/pip install -q atheris==3.0.0
	ATCS_NATIVE=0 $(BIN)/python -m benchmarks.fuzz $(ARGS)

docs: .venv/.dev ## Write the commands and options in docs/cli.md again
	$(BIN)/python -m tests.docs.cli_page

protocol: .venv/.dev ## Write protocol/'s generated files and the scenarios' JSON Schema again
	$(BIN)/atcs schema > scenarios/scenario.schema.json
	$(BIN)/python -m tests.protocol.generate
	$(BIN)/python -m tests.mis.generate

requirements: .venv/.dev ## Pin the dependencies again
	$(BIN)/pip install -q uv
	$(BIN)/uv pip compile -q --universal --python-version 3.11 --no-header --no-annotate pyproject.toml \
		-o requirements.txt
	$(BIN)/uv pip compile -q --universal --python-version 3.11 --no-header --no-annotate pyproject.toml \
		--all-extras -c requirements.txt -o requirements-dev.txt

# Debian's Python can't put pip in an environment unless python3-venv is installed. Its own pip can.
$(BIN)/pip:
	@$(or $(PYTHON),false) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "atcs needs Python 3.11 or later. Install it, or name it: make PYTHON=/path/to/python" >&2; exit 1; }
	@if $(PYTHON) -c 'import ensurepip' 2>/dev/null || ! $(PYTHON) -c 'import pip' 2>/dev/null; \
		then $(PYTHON) -m venv .venv; \
		else $(PYTHON) -m venv --without-pip .venv && $(PYTHON) -m pip --python $(BIN)/python install -q pip; fi

.venv/.run: pyproject.toml requirements.txt | $(BIN)/pip
	@echo "Installing atcs. Where there is a C compiler, this takes a few minutes."
	$(BIN)/pip install -q $(PIP_FLAGS) -r requirements.txt -e .
	touch $@

# The tests import little of what is installed, so compiling it all would only cost them time.
.venv/.dev: PIP_FLAGS = --no-compile
.venv/.dev: .venv/.run requirements-dev.txt
	$(BIN)/pip install -q $(PIP_FLAGS) -r requirements-dev.txt
	touch $@
