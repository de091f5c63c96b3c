(** The layout of a concrete type, for looking at its values from outside. *)

(** One type of a table. The integers are indices into the same table. *)
type t =
  | Any
  | Char
  | List of int
  | Array of int
  | Unboxed of int
  | Data of string array * (string * (string * int) array) array
      (** The constant constructors, then the others with their fields. Names may be empty. *)

val to_string : t array -> Obj.t -> string
(** A value of the table's first type in OCaml's syntax, cut short if it is long or cyclic. *)

type probe
(** The fields of a type that lead to more blocks. *)

val probe : t array -> probe
(** That of the table's first type. *)

val is_small : probe -> Obj.t -> bool
(** Whether the value has at most 12 blocks and array slots, not counting its elements' own. *)

val words : Obj.t -> int
(** The size of all the blocks that can be reached from the value, each counted once. *)

val is_delayed : Obj.t -> bool
(** Whether the value may hold a lazy value that has not been forced. *)
