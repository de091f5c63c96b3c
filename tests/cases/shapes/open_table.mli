type t
val create : unit -> t
val add : t -> int -> unit
val mem : t -> int -> bool
