(** What [Calendar.Bookings] means, with no care for speed. *)

type t

val empty : t
val book : from:int -> until:int -> t -> t option
val cancel : from:int -> t -> t
val count : t -> int
