(lang dune 2.9)

(name repok)

(generate_opam_files true)

(license MIT)

(authors "The repok maintainers")

(maintainers "The repok maintainers")

(package
 (name repok)
 (synopsis "Run-time support for the monitors that repok generates")
 (description
  "Checks a module's representation invariant wherever a value crosses its boundary, and says who is to blame.")
 (depends
  (ocaml
   (>= 4.13))))

(package
 (name repok-cli)
 (synopsis "Finds, checks and monitors representation invariants")
 (description
  "The repok command. It finds the invariants and the faults of OCaml modules, compares their versions, and has dune test guard them.")
 (depends
  (ocaml
   (>= 4.13))
  ocamlfind
  (conf-rust-2024 :build)))
