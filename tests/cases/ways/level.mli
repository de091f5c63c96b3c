(** A number that is never negative, with every way out that is checked. *)

type t
type account = { name : string; mutable balance : t }
type stream = Cons of t * (unit -> stream)

val zero : t
val succ : t -> t
val decr : t ref -> unit
val charge : account -> unit
val fill : t array -> unit
val enqueue : t Queue.t -> unit
val register : t ref -> unit
val tick : unit -> unit
val current : t ref
val select : int -> unit
val count : t -> t Seq.t
val copies : t -> t list
val iter : (t -> unit) -> t -> unit
val stream : t -> stream
val generator : t -> unit -> t option
val counter : t -> int * (unit -> t)
val makef : ('a, unit, string, t) format4 -> 'a
