# Each target first creates .venv and installs memdlib into it.
# Pass options with ARGS, as in: make study ARGS="park_motor_imagery --full"
PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed

.PHONY: study test lab lint install

study: $(INSTALLED)
	$(BIN)/memdlib study $(ARGS)

# The tests already run side by side, so more threads would only get in each other's way.
test: $(INSTALLED)
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 \
	$(BIN)/python -m pytest --numprocesses=auto --maxprocesses=4 --dist=worksteal $(ARGS)

lab: $(INSTALLED)
	$(BIN)/jupyter lab notebooks $(ARGS)

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

install: $(INSTALLED)

$(INSTALLED): pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --disable-pip-version-check --editable ".[recordings,lab,lsl,test,lint]"
	touch $@

# pip is the last thing that venv makes, so a creation that failed half way is tried again.
$(BIN)/pip:
	@"$(PYTHON)" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null || { \
	  echo "memdlib needs Python 3.11 or later, and $(PYTHON) is $$("$(PYTHON)" --version 2>/dev/null || echo 'missing or too old')." >&2; \
	  echo "Name another one, as in: make $(MAKECMDGOALS) PYTHON=python3.12" >&2; exit 1; }
	"$(PYTHON)" -m venv .venv
	rm -f $(INSTALLED)
