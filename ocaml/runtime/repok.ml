type party = Module | Caller

type violation = {
  subject : string;
  operation : string;
  position : string;
  value : string;
  clause : string;
  blamed : party;
}

exception Violation of violation

let to_string { subject; operation; position; value; clause; blamed } =
  Printf.sprintf "contract violation in %s.%s\n  at: %s\n  value: %s\n  clause: %s\n  blaming: %s%s" subject operation
    position value clause
    (if blamed = Caller then "the caller of " else "")
    subject

let () = Printexc.register_printer (function Violation violation -> Some (to_string violation) | _ -> None)

type reaction = Raise | Log | Handle of (violation -> unit)
type mode = Full | Sampled | Off
type counters = { checked : int; skipped : int; violations : int }

let reaction = Atomic.make Raise
let set_reaction = Atomic.set reaction
let checked = Atomic.make 0
let violations = Atomic.make 0

(* Not atomic: domains would contend for it on the one path that must stay cheap. *)
let skipped = ref 0
let counters () = { checked = Atomic.get checked; skipped = !skipped; violations = Atomic.get violations }

let reset_counters () =
  Atomic.set checked 0;
  Atomic.set violations 0;
  skipped := 0

let current =
  Atomic.make
    (match Option.map String.lowercase_ascii (Sys.getenv_opt "REPOK_MONITOR") with
    | Some "full" -> Full
    | Some "off" -> Off
    | Some ("sampled" | "") | None -> Sampled
    | Some other ->
        Printf.eprintf "REPOK_MONITOR is %S, but must be full, sampled or off. Using sampled.\n%!" other;
        Sampled)

let mode () = Atomic.get current

module Trail = Trail

module Monitor = struct
  (* A race between domains on the mutable fields only changes which large values are sampled. *)
  type t = {
    name : string;
    layout : Shape.t array;
    probe : Shape.probe;
    immutable : bool;
    invariant : Obj.t -> bool;
    explaining : Trail.t -> Obj.t -> bool;
    mutable debt : int;  (** Large values to let pass before the next is checked. *)
    mutable large : Obj.t;  (** The latest immutable value found large, which need not be probed again. *)
  }

  type shape = Shape.t =
    | Any
    | Char
    | List of int
    | Array of int
    | Unboxed of int
    | Data of string array * (string * (string * int) array) array

  type switch = { mutable off : bool }

  let switch = { off = mode () = Off }

  (* Checking a large value buys this many unchecked crossings for each of its words. *)
  let price = 64

  (* Words that are checked before sampling starts, so that a short run is checked in full. *)
  let allowance = 200_000

  let create name layout ~immutable invariant explaining =
    let probe = Shape.probe layout in
    { name; layout; probe; immutable; invariant; explaining; debt = -allowance * price; large = Obj.repr probe }

  let report violation =
    Atomic.incr violations;
    match Atomic.get reaction with
    | Raise -> raise (Violation violation)
    | Log -> prerr_endline (to_string violation)
    | Handle handle -> handle violation

  let holds test argument = match test argument with holds -> holds | exception Sys.Break -> raise Sys.Break | exception _ -> false

  let verify monitor operation position blamed value =
    Atomic.incr checked;
    if not (holds monitor.invariant value) then
      let clause = match Trail.explain monitor.explaining value with None | Some "" -> "invariant" | Some text -> text in
      report { subject = monitor.name; operation; position; value = Shape.to_string monitor.layout value; clause; blamed }

  let is_due monitor value =
    if value != monitor.large && Shape.is_small monitor.probe value then true
    else begin
      if monitor.immutable && value != monitor.large then monitor.large <- value;
      if monitor.debt > 0 then begin
        monitor.debt <- monitor.debt - 1;
        incr skipped;
        false
      end
      else begin
        monitor.debt <- monitor.debt + (price * Obj.reachable_words value);
        true
      end
    end

  let check monitor operation position supplier value =
    let is_checked = match Atomic.get current with Sampled -> is_due monitor (Obj.repr value) | Full -> true | Off -> false in
    if is_checked then verify monitor operation position supplier (Obj.repr value);
    value

  let require { name; _ } operation precondition =
    if not (holds precondition ()) then
      let clause = "pre_" ^ operation in
      report { subject = name; operation; position = "the arguments"; value = "(not shown)"; clause; blamed = Caller }

  let inspect_list inspect items =
    List.iter (fun item -> ignore (inspect item)) items;
    items

  let inspect_array inspect items =
    Array.iter (fun item -> ignore (inspect item)) items;
    items

  let map_list wrap items = List.rev (List.rev_map wrap items)
end

let set_mode mode =
  Atomic.set current mode;
  Monitor.switch.off <- mode = Off
