type point = { x : float; y : float }
type boxless = Boxless of int [@@unboxed]
type wrapper = { only : string } [@@unboxed]
type knot = { id : int; mutable next : knot option }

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

type 'a t = Plain of 'a plain | Knots of knot * knot | Closure of (int -> int) | Both of 'a t * 'a t

let of_plain plain = Plain plain

let knots id =
  let knot = { id; next = None } in
  knot.next <- Some { id = 0; next = Some knot };
  Knots (knot, knot)

let closure n = Closure (fun m -> m + n)
let both a b = Both (a, b)

let churn value =
  ignore (Sys.opaque_identity (List.init 300 string_of_int));
  if Random.int 40 = 0 then Gc.compact () else Gc.minor ();
  value
