(** Run-time support for the monitors that [repok monitor] generates.

    All settings are shared by every monitor in the program, and every function here may be called
    from any domain. *)

(** {1 Violations} *)

(** The side of a module's boundary that supplied a bad value. One that the module may have made
    unchecked, or changed since it was checked, is the module's, whoever passes it. *)
type party = Module | Caller

type violation = private {
  subject : string;  (** The monitored module. *)
  operation : string;
  position : string;  (** Such as ["the 1st argument of the 2nd argument"]. *)
  value : string;  (** In OCaml's syntax, cut short if it is long. *)
  clause : string;  (** The part of the invariant that failed, or the precondition. *)
  blamed : party;
}

exception Violation of violation
(** Its printer is registered with [Printexc]. *)

val to_string : violation -> string
(** Several lines, of which the last is [blaming: Foo] or [blaming: the caller of Foo]. *)

val catch : (unit -> 'a) -> ('a, string) result
(** Runs a call, and gives any violation as {!to_string} does. A Rust host parses that as a [Breach]. *)

(** What a monitor does about a violation. Unless it raises, the call goes on. *)
type reaction =
  | Raise  (** Raises {!Violation}. This is the default. *)
  | Log  (** Prints it on standard error. *)
  | Handle of (violation -> unit)

val set_reaction : reaction -> unit

(** {1 Modes} *)

type mode =
  | Full  (** Checks every value at every crossing. *)
  | Sampled
      (** Checks every small value, and large ones rarely enough that each call costs a constant more
          on average. This is the default. *)
  | Off

val mode : unit -> mode
(** At first, what the variable [REPOK_MONITOR] says: [full], [sampled] or [off]. *)

val set_mode : mode -> unit
(** Another domain that is using a large mutable value may make up to 100 more calls on it unchecked. *)

(** {1 Counters} *)

type counters = private {
  checked : int;  (** Values on which an invariant was run. *)
  skipped : int;  (** Values that were let pass. A lower bound, under several domains or for a mutable type. *)
  violations : int;
}

val counters : unit -> counters
(** The totals of all monitors, since the program began or since {!reset_counters}. *)

val reset_counters : unit -> unit

(** {1 For generated code} *)

module Trail = Trail

module Monitor : sig
  type t

  (** One type of a table, as {!Shape.t} describes it. *)
  type shape = Shape.t =
    | Any
    | Char
    | List of int
    | Array of int
    | Unboxed of int
    | Data of string array * (string * (string * int) array) array

  type switch = private { mutable off : bool }

  val switch : switch
  (** Whether the mode is {!Off}, where a wrapper can read it with no call. *)

  val create : string -> shape array -> immutable:bool -> (Obj.t -> bool) -> (Trail.t -> Obj.t -> bool) -> t
  (** [create name layout ~immutable invariant explaining] watches the module [name]. [explaining]
      is the invariant again, run only on a bad value to name the clause. *)

  val expect_leaks : t -> unit
  (** Says that some value may have passed unchecked. From now on, no bad argument is blamed on the caller. *)

  val expect_way_out : t -> string -> unit
  (** The same, because this member of the module can hand out values where no wrapper sees them. *)

  val shared : t -> string -> 'a -> 'a
  (** [shared monitor operation slot] is [slot], a mutable place that both sides now have. That is a way out too. *)

  val expect_changes : t -> unit
  (** Says that a value may turn bad although its type is immutable, since the invariant can see some state. *)

  val expect_lazies : t -> unit
  (** From now on, a value is checked only if none of its parts is still to be forced. *)

  val during : t -> (unit -> 'a) -> 'a
  (** Runs a call of a module that has locks. Meanwhile its values may be half changed, and none is checked. *)

  val is_orderly : t -> exn -> bool
  (** False for an exception that may have stopped a call at any point, after which nothing is checked. *)

  val check : t -> string -> string -> party -> 'a -> 'a
  (** [check monitor operation position supplier value] is [value], once it has been checked. *)

  val is_exempt : t -> 'a -> bool
  (** Whether a call on this mutable value may go unchecked, before and after, since it was large a few calls ago. *)

  val count_exempt : t -> unit
  (** Counts a call that {!is_exempt} has let pass. *)

  val renews : t -> 'a -> bool
  (** Whether a value that has used up its exemption gets another, of which this call is the first. *)

  val spares : t -> 'a -> bool
  (** {!is_exempt}, and {!count_exempt} if so. Monitors that earlier releases generated call this. *)

  val require : t -> string -> (unit -> bool) -> unit
  (** Blames the caller of this operation unless its precondition holds. *)

  val inspect_list : ('a -> 'b) -> 'a list -> 'a list
  (** The same list, once the function has seen each element. *)

  val inspect_array : ('a -> 'b) -> 'a array -> 'a array
  (** The same array, once the function has seen each element. *)

  val map_list : ('a -> 'b) -> 'a list -> 'b list
  (** [List.map], in constant stack. *)
end
