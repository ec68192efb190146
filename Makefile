PYTHON ?= python3
BIN := .venv/bin
PROTOS := $(sort $(wildcard proto/shipmentroute/v1/*.proto))
OUT ?= generated

.PHONY: demo test lint generate check-generated bench

demo: .venv/.installed
	$(BIN)/shiproute validate examples/response.json --request examples/request.json
	$(BIN)/shiproute metrics examples/response.json --request examples/request.json
	$(BIN)/shiproute validate examples/broken-response.json --request examples/request.json; test $$? -eq 1

test: .venv/.dev
	$(BIN)/pytest

lint: .venv/.dev check-generated
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/buf lint
	$(BIN)/buf format --diff --exit-code

generate: .venv/.dev
	rm -rf $(OUT)/shipmentroute && mkdir -p $(OUT)
	PATH="$(CURDIR)/$(BIN):$$PATH" python -m grpc_tools.protoc -I proto \
		--python_out=$(OUT) --mypy_out=quiet:$(OUT) $(PROTOS)
	PATH="$(CURDIR)/$(BIN):$$PATH" python -m grpc_tools.protoc -I proto \
		--grpc_python_out=$(OUT) --mypy_grpc_out=quiet:$(OUT) proto/shipmentroute/v1/service.proto
	cd $(OUT)/shipmentroute && touch __init__.py py.typed v1/__init__.py

check-generated: .venv/.dev
	$(MAKE) --silent generate OUT=build/generated
	diff -r -x __pycache__ generated build/generated

.venv/.installed: pyproject.toml $(PROTOS)
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	touch $@

.venv/.dev: .venv/.installed
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@
