(** Prints what the monitor of [Set.Make (Int)] costs in each mode, against the bare module. *)
