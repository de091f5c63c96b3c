module Make (Key : Hashtbl.HashedType) : sig
  type t

  val create : unit -> t
  val add : t -> Key.t -> unit
  val add_list : t -> Key.t list -> unit
  val mem : t -> Key.t -> bool
end
