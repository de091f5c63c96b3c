module Standard = struct
  module Stdlib = Stdlib

  type standard_unit = unit = ()
  type standard_bool = bool = false | true
end

exception Unanswered
exception Cut_short

(* Rust makes these. It is [Busy] while it answers another domain or thread. *)
type reply = Raise | Busy | Return of Obj.t [@@warning "-37"]

external answer : int -> Obj.t list -> reply = "repok_answer"
external reaches : int -> unit = "repok_reaches" [@@noalloc]
external compares : int -> 'a -> 'b -> unit = "repok_compares" [@@noalloc]
external shelter : Obj.t -> unit = "repok_shelter"
external abridge_digest : (unit -> unit) -> unit = "repok_abridge_digest" [@@noalloc]
external bigarray_words : unit -> int = "repok_bigarray_words"

external burn : int -> bool = "repok_burn"
external current_call : unit -> int = "repok_current_call"
external admit_lazy : unit -> bool = "repok_admit_lazy"
external refuel : unit -> int = "repok_refuel"
external lacks_descriptors : unit -> bool = "repok_lacks_descriptors" [@@noalloc]

(* A lazy value keeps any exception that ends it, for all later calls. One that a top-level definition holds is really a
   part of loading the module. So the meter waits for it, and its words do not count against the call. *)
let is_waiting = ref (fun () -> false)
let uncounted = ref 0

let waits_for_lazy () =
  match Repok_heap.global_lazy_under_way () with
  | Some is_under_way when admit_lazy () ->
      uncounted := !uncounted + refuel ();
      is_waiting := is_under_way;
      true
  | _ -> false

(* Such a value may run out of time before it runs out of words, so a long call is asked about it early. Asking takes a
   search, which a module whose calls are all long should not pay for each time. *)
let long_call_words = 200_000
let early_searches_left = ref 8

(* Whether these words make the current call a long one. *)
let becomes_long =
  let call = ref 0 and used = ref 0 in
  fun words ->
    let before = if current_call () = !call then !used else 0 in
    call := current_call ();
    used := before + words;
    !call > 0 && before < long_call_words && long_call_words <= !used

let charge words =
  if !is_waiting () then uncounted := !uncounted + words
  else if burn words then (if not (waits_for_lazy ()) then raise Cut_short)
  else if !early_searches_left > 0 && becomes_long words && not (waits_for_lazy ()) then decr early_searches_left

(* A finaliser of a young value runs at the next minor collection, and what it raises interrupts the program. So a call
   that allocates without end is stopped at the same point on every run, and needs no new process. *)
let rec meter () =
  let before = Gc.minor_words () in
  Gc.finalise_last
    (fun () ->
      meter ();
      charge (int_of_float (Gc.minor_words () -. before)))
    (Sys.opaque_identity (ref ()))

let operations values = Callback.register "repok.operations" values
let catchers values = Callback.register "repok.catchers" values
let scripts values = Callback.register "repok.scripts" values
let helpers values = Callback.register "repok.helpers" values
let explainer invariant = Callback.register "repok.explainer" (Repok_trail.explain invariant)
let judge invariant = Callback.register "repok.judge" (Repok_trail.explain (fun _ value -> invariant value))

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

(* The numbers are those of [classify] on the Rust side. The last is for a failure that is repok's doing: a lazy value
   that an earlier call left cut short, or the descriptors that all the earlier calls left open. *)
let classify = function
  | Unanswered ->
      release ();
      0
  | Cut_short ->
      release ();
      4
  | _ when lacks_descriptors () -> 4
  | Assert_failure _ | Match_failure _ -> 1
  | Stack_overflow -> 2
  | Out_of_memory -> 3
  | _ -> 0

(* An exception's constructor and its arguments, whatever printers have been registered. Those of the standard
   exceptions that hold a message or a position are left out. *)
let spell error =
  let name = Printexc.exn_slot_name error in
  match error with
  | Failure _ | Invalid_argument _ | Sys_error _ | Assert_failure _ | Match_failure _ | Out_of_memory | Stack_overflow -> name
  | _ -> Printexc.to_string_default error

(* Empty if the value cannot be marshalled; raises if it is too large for a snapshot. *)
let marshal =
  let buffer = lazy (Bytes.create 200_000) in
  fun (value : Obj.t) ->
    let buffer = Lazy.force buffer in
    match Marshal.to_buffer buffer 0 (Bytes.length buffer) value [ Closures ] with
    | length -> Bytes.sub_string buffer 0 length
    | exception Invalid_argument _ -> ""

let unmarshal text =
  let value = Repok_heap.unmarshal text in
  shelter value;
  value

(* Writes an item at the start of an array or of bytes, and gives the one that was there. *)
let overwrite (store : Obj.t) (item : Obj.t) =
  let is_text = Obj.tag store = Obj.string_tag in
  let old = if is_text then Obj.repr (Bytes.get (Obj.obj store) 0) else Array.get (Obj.obj store : Obj.t array) 0 in
  if is_text then Bytes.set (Obj.obj store) 0 (Obj.obj item) else Obj.set_field store 0 item;
  old

let allocated () =
  let minor, promoted, major = Gc.counters () in
  int_of_float (minor +. major -. promoted) + bigarray_words () - !uncounted

let () =
  (* At the top level, it would make the lazy values of these closures seem global. *)
  let retained : Obj.t list ref = ref [] in
  let publish name value = Callback.register ("repok." ^ name) value in
  abridge_digest release;
  meter ();
  publish "closure" closure;
  publish "orders" orders;
  publish "take" take;
  publish "to_seq" List.to_seq;
  publish "force" Lazy.force;
  publish "lazy" Lazy.from_val;
  publish "classify" classify;
  publish "describe" Printexc.to_string;
  publish "spell" spell;
  publish "marshal" marshal;
  publish "unmarshal" unmarshal;
  publish "random" (fun seed -> Random.State.make [| seed |]);
  publish "exception" Exit;
  publish "minor" Gc.minor;
  publish "overwrite" overwrite;
  publish "allocated" allocated;
  publish "retain" (fun value -> retained := value :: !retained)
