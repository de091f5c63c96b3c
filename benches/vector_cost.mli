(** Prints what a monitor adds to the operations of {!Vector}. *)
