type point = { x : float; y : float }
type boxless = Boxless of int [@@unboxed]
type wrapper = { only : string } [@@unboxed]

type 'a plain =
  | Nothing
  | Scalars of char * float * string * bytes * bool * unit
  | Wide of int32 * int64 * nativeint
  | Inline of { first : 'a; mutable rest : 'a forest }
  | Flat of point * float array
  | Unboxed of boxless * wrapper
  | Tagged of [ `Off | `On of int * 'a ]
  | Delayed of 'a list Lazy.t

and 'a forest = { trees : 'a plain list; table : (int * 'a option) array }

type 'a t

val of_plain : 'a plain -> 'a t
val knots : int -> 'a t
val closure : int -> 'a t
val both : 'a t -> 'a t -> 'a t
val churn : 'a t -> 'a t
