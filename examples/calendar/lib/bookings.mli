(** The times at which a room is taken, in minutes. *)

type t

val empty : t

val book : from:int -> until:int -> t -> t option
(** [None] if the span is empty, or the room is taken during part of it. *)

val cancel : from:int -> t -> t
(** Drops the booking that starts at this time, if there is one. *)

val count : t -> int
