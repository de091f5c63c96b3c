(** What a proof reads in place of some functions of the standard library. Each is a plain recursion, whose contract can
    be guessed, with the results and the order of calls that the manual gives. Each module is named after a unit.
    [rust/prove] gives the meaning of the [repok_] externals. *)

module Stdlib : sig
  val ( @ ) : 'a list -> 'a list -> 'a list
end

module Stdlib__List : sig
  external length : 'a list -> int = "repok_length"

  val append : 'a list -> 'a list -> 'a list
  val init : int -> (int -> 'a) -> 'a list
  val map : ('a -> 'b) -> 'a list -> 'b list
  val mapi : (int -> 'a -> 'b) -> 'a list -> 'b list
  val fold_left : ('a -> 'b -> 'a) -> 'a -> 'b list -> 'a
  val filter : ('a -> bool) -> 'a list -> 'a list
  val find_all : ('a -> bool) -> 'a list -> 'a list
  val filter_map : ('a -> 'b option) -> 'a list -> 'b list
  val partition : ('a -> bool) -> 'a list -> 'a list * 'a list
  val sort : ('a -> 'a -> int) -> 'a list -> 'a list
  val stable_sort : ('a -> 'a -> int) -> 'a list -> 'a list
  val fast_sort : ('a -> 'a -> int) -> 'a list -> 'a list
  val sort_uniq : ('a -> 'a -> int) -> 'a list -> 'a list
end
