(** What a task in Hanoi's language may use without defining it. *)

type nat = int
(** Never negative. *)

val and_ : bool -> bool -> bool
val or_ : bool -> bool -> bool
val implies : bool -> bool -> bool
val add : nat -> nat -> nat
val nat_eq : nat -> nat -> bool
val nat_lt : nat -> nat -> bool
val nat_lte : nat -> nat -> bool

val nat_between : nat -> nat -> nat -> bool
(** Whether the three are in strictly increasing order. *)
