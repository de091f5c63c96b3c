(** One member for each reason to skip. *)

type 'a t

val make : int -> int t
val asked : int t -> int t
val accepted : int t -> int t
val unsafe_make : int -> int t

type token
type never = |

val needs_sibling : float t -> int t
val needs_abstract : token -> int t
val needs_opaque : < get : int > -> int t
val needs_empty : never -> int t

exception Rest of int t

val gives_sibling : unit -> string t
val gives_container : int t Weak.t -> unit
val gives_exception : unit -> exn
val gives_action : int t -> unit Lazy.t
val shares_slot : (int t ref -> unit) -> unit
val stores_function : (unit -> int t) ref -> unit

module Functor (_ : sig end) : sig val value : int t end

class a_class : object method get : int t end

type event = ..
type event += Extension of int t

module Inner : sig val value : int t end
module Alias = Inner
module A : sig module B : sig module C : sig module Deep : sig val value : int t end end end end
module type Holder = sig val value : int t end

type entry = private { value : int t }
type _ key = Current : int t key | Count : int key
type 'a nest = One of 'a | Pairs of ('a * 'a) nest

val an_event : unit -> event
val an_object : unit -> < get : int t >
val a_package : unit -> (module Holder)
val a_private : unit -> entry
val a_gadt : 'a key -> 'a
val a_nest : unit -> int t nest
val a_format : ('a, unit, string, int t) format4 -> 'a
