(** Just enough JSON to write a report with nothing but the compiler installed. *)

type t = Null | Bool of bool | Int of int | String of string | List of t list | Object of (string * t) list

val strings : string list -> t
val ints : int list -> t
val option : ('a -> t) -> 'a option -> t

val write : out_channel -> t -> unit
(** Bytes above 127 go out as they are. *)
