(** Correct modules, each of which a careless model would accuse. *)

module Network : sig
  type t

  val empty : t
  val is_empty : t -> bool
  val add_node : t -> int -> t
  val add_link : t -> int -> int -> t
  val nodes : t -> int list
  val links : t -> (int * int) list
end

module Pairing : sig
  type t

  val empty : t
  val add : int -> int -> t -> t
  val add_list : (int * int) list -> t -> t
  val to_list : t -> (int * int) list
end

module Slots : sig
  type t

  val of_list : int option list -> t
  val to_list : ?from:int -> t -> int option list
  val exists : (int option -> bool) -> t -> bool
  val cons : int option -> t -> t
end

module Unique (Key : Set.OrderedType) : sig
  type t
  type witness

  val marked : witness Lazy.t Stack.t option
  val empty : t
  val add : Key.t -> t -> t
  val mem : Key.t -> t -> bool
  val elements : t -> Key.t list
  val choose : t -> Key.t option

  val of_ordered : Key.t list -> t
  (** The keys must be in rising order. *)
end

module Again = Pairing

module Counts : sig
  type t

  val empty : t
  val add_mult : t -> int -> int -> t
  val remove_all : t -> int -> t

  val fold : t -> 'a -> ('a -> int -> int -> 'a) -> 'a
  (** The count comes before the element. *)
end

module Layers : sig
  type t

  val empty : t
  val replace : t -> int -> int -> t
  val of_list : (int * int) list -> t
  val add_list : t -> (int * int) list -> t
  val to_list : t -> (int * int) list

  val add : t -> int -> int -> t
  (** An old binding is shadowed. *)
end
