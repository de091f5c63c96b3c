# Commands run in the current opam switch, where there is one.
IN_SWITCH := $(shell opam switch show >/dev/null 2>&1 && echo opam exec --)
# The version that `make test-ocaml5` runs on.
OCAML ?= 5.3
ON_OCAML5 := scripts/on-ocaml $(OCAML)
HOSTS := --manifest-path examples/hosts/Cargo.toml
PREFIX ?= $(HOME)/.local

.PHONY: demo test lint test-ocaml5 check-macos bench install opam-install setup

demo: setup
	cargo build --release
	$(IN_SWITCH) target/release/repok infer examples/search_tree/int_set.ml --spec examples/search_tree/int_set.spec.ml

test: lint
	$(IN_SWITCH) cargo test

lint: setup
	cargo fmt --check
	cargo fmt --check $(HOSTS)
	cargo check --no-default-features
	cargo clippy --all-targets -- -D warnings
	$(IN_SWITCH) cargo clippy $(HOSTS) --target-dir target/hosts-lint --features ocaml -- -D warnings
	$(IN_SWITCH) dune build @check

test-ocaml5: setup
	cargo test --no-run
	cargo fetch $(HOSTS)
	$(ON_OCAML5) cargo clippy $(HOSTS) --target-dir target/hosts-lint5 --features interop -- -D warnings
	$(ON_OCAML5) cargo test --tests --no-fail-fast

check-macos:
	scripts/check-macos

bench: setup
	cargo build --release
	$(IN_SWITCH) benches/monitor-cost

install:
	cargo install --path . --locked --root "$(PREFIX)"
	mkdir -p "$(PREFIX)/share/man/man1" "$(PREFIX)/share/bash-completion/completions"
	"$(PREFIX)/bin/repok" man > "$(PREFIX)/share/man/man1/repok.1"
	"$(PREFIX)/bin/repok" completions bash > "$(PREFIX)/share/bash-completion/completions/repok"

opam-install:
	rm -rf target/dist && mkdir -p target && scripts/dist target/dist
	opam pin add --yes --kind path target/dist

setup:
	@scripts/setup
