(** A growable array, whose operations are about as cheap as any can be. *)

type t

val create : unit -> t
val push : t -> int -> unit
val pop : t -> int
val get : t -> int -> int
