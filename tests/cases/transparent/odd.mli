type t

val make : int -> t
val force : t -> int
val counter : t -> unit -> int
val locked : t -> (unit -> unit) -> unit
external same : t -> t = "%identity"

module Infix : sig
  val ( +! ) : t -> int -> t
end
