## A Rust program that embeds OCaml gets blame. ocaml-interop supports only OCaml 5.
$ version=$(ocamlopt -version)
$ host() { cargo run --quiet --locked --manifest-path "$PROJECT/examples/hosts/Cargo.toml" --target-dir "$PROJECT/target/hosts-$version" --features $1 --bin $2; }
$ cp "$PROJECT"/examples/hosts/sorted.ml* . && repok monitor sorted.ml 2>/dev/null | diff - "$PROJECT/examples/hosts/sorted_checked.ml"
$ host ocaml with_ocaml_rs | tee expected
[1, 2, 3]
Module is at fault:
contract violation in Sorted.negate
  at: the result
  value: [ -1; -2 ]
  clause: invariant
  blaming: Sorted
Caller is at fault:
contract violation in List.cons
  at: the 2nd component of the 1st argument
  value: [3, 1]
  clause: the list is sorted
  blaming: the caller of List
$ case $version in 5*) host interop with_interop | cmp - expected ;; esac
