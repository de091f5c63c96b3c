(** Registers the functions that the two Rust hosts call. *)
