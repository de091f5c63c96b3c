exception Unanswered

external answer : int -> Obj.t list -> Obj.t option = "repok_answer"

let operations values = Callback.register "repok.operations" values
let helpers values = Callback.register "repok.helpers" values
let explainer invariant = Callback.register "repok.judge" (Repok_trail.explain invariant)
let judge invariant = explainer (fun _ value -> invariant value)

(* A function of [arity] arguments whose results come from Rust. *)
let closure id arity =
  let rec collect missing args =
    if missing > 0 then Obj.repr (fun arg -> collect (missing - 1) (arg :: args))
    else match answer id (List.rev args) with Some result -> result | None -> raise Unanswered
  in
  collect arity []

let orders : Obj.t list =
  [ Obj.repr compare; Obj.repr (fun a b -> compare b a); Obj.repr ( <= ); Obj.repr ( >= ); Obj.repr ( = ) ]

let take count sequence =
  let rec go count sequence =
    match if count = 0 then Seq.Nil else sequence () with Nil -> [] | Cons (item, rest) -> item :: go (count - 1) rest
  in
  go count sequence

(* The numbers are those of [Failure] on the Rust side. *)
let classify = function
  | Assert_failure _ | Match_failure _ -> 1
  | Stack_overflow -> 2
  | Out_of_memory -> 3
  | _ -> 0

(* Empty if the value cannot be marshalled; raises if it is too large for a snapshot. *)
let marshal =
  let buffer = lazy (Bytes.create 60_000) in
  fun (value : Obj.t) ->
    let buffer = Lazy.force buffer in
    match Marshal.to_buffer buffer 0 (Bytes.length buffer) value [ Closures ] with
    | length -> Bytes.sub_string buffer 0 length
    | exception Invalid_argument _ -> ""

let unmarshal text : Obj.t = Marshal.from_string text 0

let () =
  let publish name value = Callback.register ("repok." ^ name) value in
  publish "closure" closure;
  publish "orders" orders;
  publish "take" take;
  publish "to_seq" List.to_seq;
  publish "force" Lazy.force;
  publish "lazy" Lazy.from_val;
  publish "classify" classify;
  publish "describe" Printexc.to_string;
  publish "marshal" marshal;
  publish "unmarshal" unmarshal;
  publish "random" (fun seed -> Random.State.make [| seed |]);
  publish "exception" Exit;
  publish "minor" Gc.minor;
  publish "collect" Gc.full_major
