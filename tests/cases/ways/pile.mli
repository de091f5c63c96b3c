(** A mutable list with its length, and every way to change one that does not name it. *)

type t
type handle = { cancel : unit -> unit }

val create : unit -> t
val push : t -> int -> unit
val copy : t -> t
val subscribe : t -> int -> unit -> unit
val checkpoint : t -> unit -> unit
val handle : t -> handle option
val keep : t -> unit
val reset : unit -> unit
val clearf : t -> ('a, unit, string, unit) format4 -> 'a

module Cursor : sig
  type cursor

  val first : t -> cursor
  val delete : cursor -> unit
end
