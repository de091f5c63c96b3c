(** The reflector: answers one question about compiled OCaml, in JSON. *)
