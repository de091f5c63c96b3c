(** Books a morning, and cancels part of it. *)
