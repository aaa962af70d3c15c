BIN := .venv/bin
CORES ?= 2
# The real terrain, logs and measurements. Only validate, bench and regression need them.
DATA ?= $(or $(FOAMABL_DATA),$(abspath ../shared/data))
export FOAMABL_DATA := $(DATA)
TUTORIALS := $(patsubst tutorials/%/tutorial.py,%,$(wildcard tutorials/*/tutorial.py))
CPP := $(shell find foamabl tests -name '*.[CH]')
LES := $(filter les-%,$(TUTORIALS))
# Debian's OpenFOAM lacks the sources of a boundary layer, and runs no large-eddy simulation.
ifeq ($(FOAMABL_OPENFOAM),v1912)
TUTORIALS := $(filter-out $(LES) $(patsubst tutorials/%/case.toml,%,$(shell grep -l boundary-layer tutorials/*/case.toml)),$(TUTORIALS))
endif
# Tests that use most of the libraries, and need little solving.
WIDE ?= tests/tables tests/flow/plots tests/cli tests/observations/weather tests/observations/test_formats.py \
	tests/terrain/test_rasters.py tests/terrain/test_vectors.py tests/output/test_exports.py \
	tests/output/test_assessment_report.py tests/analysis/energy tests/case tests/solvers/openfoam/engine

.PHONY: setup setup-dev demo test quick test-v1912 test-compilers test-oldest test-topfarm lint format docs regression validate validate-buildings validate-dispersion validate-les bench bench-les bench-more

setup:
	@scripts/setup

setup-dev:
	@scripts/setup dev

demo: setup
	$(BIN)/foamabl tutorial lake build/demo --force --cores $(CORES)
	@echo "The wind map is $(abspath build/demo/wind.png)"

test: setup-dev
	$(BIN)/pytest -q -n $(CORES) --dist loadfile

# The tests that need no solver, except those marked slow. Each process has one core, so one thread is quickest.
quick: setup-dev
	OMP_NUM_THREADS=1 $(BIN)/pytest -q -n $(CORES) --dist loadfile -m "not openfoam and not slow"

# The tests marked both_engines again, on Debian's OpenFOAM.
test-v1912: setup-dev
	FOAMABL_OPENFOAM=v1912 $(BIN)/pytest -q -n $(CORES) --dist loadfile -m both_engines

# All the C++ by Clang and for ARM, and the solvers' own tests with the libraries that Clang builds.
test-compilers: setup-dev
	FOAMABL_ALL_COMPILERS=1 CXX=clang++ FOAMABL_CACHE=$(abspath build/clang) $(BIN)/pytest -q -n $(CORES) --dist loadfile \
		tests/solvers/test_compilers.py tests/solvers/block tests/solvers/les/test_les_kernels.py \
		tests/solvers/les/test_exact_flows.py tests/case/solve/test_sst.py \
		tests/case/solve/test_block_solver.py::test_threads_change_no_digit \
		"tests/case/solve/test_block_solver.py::test_it_finds_what_openfoam_finds_alone[stable air]"

# Tests the lower bounds in pyproject.toml: first all together, then each with the newest of the other libraries.
test-oldest: setup-dev
	$(BIN)/python scripts/test_oldest.py all -- -n $(CORES) --dist loadfile
	$(BIN)/python scripts/test_oldest.py each -- -n $(CORES) --dist loadfile $(WIDE)

# The manual's recipe for TopFarm, which is too large for the dev extra and gets an environment of its own.
test-topfarm: setup-dev
	$(BIN)/uv venv --allow-existing --python $(BIN)/python build/topfarm
	$(BIN)/uv pip install --python build/topfarm topfarm h5py netCDF4
	FOAMABL_TOPFARM_PYTHON=$(abspath build/topfarm/bin/python) $(BIN)/pytest -q tests/study/test_topfarm.py

docs: setup-dev
	$(BIN)/sphinx-build -W --keep-going -q docs build/docs

lint: setup-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/clang-format --dry-run --Werror $(CPP)

format: setup-dev
	$(BIN)/ruff format .
	$(BIN)/clang-format -i $(CPP)

# A coarse version of every tutorial against its stored figures.
regression: setup
	@mkdir -p build
	@echo $(TUTORIALS) | xargs -n 1 -P $(CORES) sh -c \
		'if $(BIN)/foamabl check $$0 --coarse > build/check-$$0.log 2>&1; then echo "$$0: as stored"; \
		else tail -n 40 build/check-$$0.log; exit 1; fi'

validate: setup
	for site in askervein bolund big-southern-butte perdigao hovsore boundary-layer mountain-wave forest; do \
		$(BIN)/foamabl tutorial $$site build/validation/$$site --force --cores $(CORES) || exit 1; \
	done

# About an hour on two cores.
validate-buildings: setup
	code=0; for name in aij berlin against_snappy; do \
		$(BIN)/python benchmarks/$$name.py --cores $(CORES) || code=1; \
	done; exit $$code

# Tracer experiments, and the time of a year of hours.
validate-dispersion: setup
	$(BIN)/python benchmarks/dispersion.py --cores $(CORES)

# Up to an hour each. They run side by side.
validate-les: setup
	echo $(LES) | xargs -n 1 -P $(CORES) sh -c '$(BIN)/foamabl tutorial $$0 build/validation/$$0 --force'

# All benchmarks run, and make fails if any of them misses its target.
bench: setup
	code=0; for name in against_stock windninja wannsee sweep scaling confirmation; do \
		$(BIN)/python benchmarks/$$name.py --cores $(CORES) || code=1; \
	done; $(BIN)/python benchmarks/block_solver.py || code=1; exit $$code

bench-les: setup
	$(BIN)/python benchmarks/les.py
	$(BIN)/python benchmarks/les_ranks.py
	$(BIN)/python benchmarks/les_errors.py

bench-more: setup
	$(BIN)/python benchmarks/boundary_layer.py --cores $(CORES)
	for name in stratified steep speeds; do $(BIN)/python benchmarks/$$name.py --cores $(CORES) || exit 1; done
	-$(BIN)/python benchmarks/random_cases.py
	for part in drift wake station hovsore; do $(BIN)/python benchmarks/inflow_profile.py $$part || exit 1; done
	for name in energy wakes forecast logs box comfort design_wind; do $(BIN)/python benchmarks/$$name.py || exit 1; done
