exception Unanswered

(* Rust makes these. It is [Busy] while it answers another domain or thread. *)
type reply = Raise | Busy | Return of Obj.t [@@warning "-37"]

external answer : int -> Obj.t list -> reply = "repok_answer"
external shelter : Obj.t -> unit = "repok_shelter"
external bigarray_words : unit -> int = "repok_bigarray_words"

external burn : int -> bool = "repok_burn"

(* A finaliser of a young value runs at the next minor collection, and what it raises interrupts the program. So a call
   that allocates without end is stopped at the same point on every run, and needs no new process. *)
let rec meter () =
  let before = Gc.minor_words () in
  Gc.finalise_last
    (fun () ->
      meter ();
      if burn (int_of_float (Gc.minor_words () -. before)) then raise Unanswered)
    (Sys.opaque_identity (ref ()))

let operations values = Callback.register "repok.operations" values
let catchers values = Callback.register "repok.catchers" values
let scripts values = Callback.register "repok.scripts" values
let helpers values = Callback.register "repok.helpers" values
let explainer invariant = Callback.register "repok.judge" (Repok_trail.explain invariant)
let judge invariant = explainer (fun _ value -> invariant value)

(* A function of [arity] arguments whose results come from Rust. *)
let closure id arity =
  let rec ask args =
    match answer id args with
    | Return result -> result
    | Raise -> raise Unanswered
    (* Allocating lets the collector, and so the other domain, get on. *)
    | Busy -> ask (List.rev (List.rev (Sys.opaque_identity args)))
  in
  let rec collect missing args =
    if missing > 0 then Obj.repr (fun arg -> collect (missing - 1) (arg :: args))
    else ask (List.rev args)
  in
  collect arity []

let orders : Obj.t list =
  [ Obj.repr compare; Obj.repr (fun a b -> compare b a); Obj.repr ( <= ); Obj.repr ( >= ); Obj.repr ( = ) ]

let take count sequence =
  let rec go count sequence =
    match if count = 0 then Seq.Nil else sequence () with Nil -> [] | Cons (item, rest) -> item :: go (count - 1) rest
  in
  go count sequence

(* The collector is lazy, so the garbage of calls that had to be stopped would pile up. A heap this small has none to speak of. *)
let small_heap_words = 4_000_000
let release () = if (Gc.quick_stat ()).heap_words > small_heap_words then Gc.full_major ()

(* The numbers are those of [Failure] on the Rust side. *)
let classify = function
  | Unanswered ->
      release ();
      0
  | Assert_failure _ | Match_failure _ -> 1
  | Stack_overflow -> 2
  | Out_of_memory -> 3
  | _ -> 0

(* Empty if the value cannot be marshalled; raises if it is too large for a snapshot. *)
let marshal =
  let buffer = lazy (Bytes.create 200_000) in
  fun (value : Obj.t) ->
    let buffer = Lazy.force buffer in
    match Marshal.to_buffer buffer 0 (Bytes.length buffer) value [ Closures ] with
    | length -> Bytes.sub_string buffer 0 length
    | exception Invalid_argument _ -> ""

let unmarshal text =
  let value : Obj.t = Marshal.from_string text 0 in
  shelter value;
  value

let allocated () =
  let minor, promoted, major = Gc.counters () in
  int_of_float (minor +. major -. promoted) + bigarray_words ()

let retained : Obj.t list ref = ref []

let () =
  let publish name value = Callback.register ("repok." ^ name) value in
  meter ();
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
  publish "allocated" allocated;
  publish "retain" (fun value -> retained := value :: !retained)
