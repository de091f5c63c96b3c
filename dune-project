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
