type 'mode t
type reading
type writing

exception Rejected of reading t

module type Source = sig val items : int list end

val empty : writing t
val add : int -> writing t -> writing t
val freeze : writing t -> reading t
val tail : reading t -> reading t
val of_buffer : Buffer.t -> writing t
val of_source : (module Source) -> writing t
val of_generator : (unit -> int option) -> writing t
val of_float : float -> writing t
val by_parity : 'mode t -> (bool, reading t) Hashtbl.t
val reject : writing t -> unit
val print : Format.formatter -> writing t -> writing t
val bind : (int -> writing t) -> writing t -> writing t
val invariant : 'mode t -> bool

module Infix : sig
  val ( ++ ) : writing t -> writing t -> writing t
end
