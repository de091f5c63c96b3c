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

(* From then on, any value may have been made unchecked. *)
let has_been_off = ref (mode () = Off)
let catch call = match call () with result -> Ok result | exception Violation violation -> Error (to_string violation)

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
    mutable exempt : Obj.t;  (** The latest mutable one. It may shrink, so it counts as large for a few calls only. *)
    mutable calls_left : int;  (** Those of its exemption. They are 0 in any mode but [Sampled]. *)
    mutable calls_granted : int;  (** Those that the exemption began with. *)
    mutable is_listed : bool;  (** Whether it is in {!exempting}. *)
    history : History.t;
    mutable can_turn_bad : bool;  (** Whether a value that has passed the invariant may fail it later. *)
    mutable has_lazies : bool;
    running : int Atomic.t;  (** The calls under way, of a module that has locks. *)
    begun : int Atomic.t;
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

  (* The most calls on a large mutable value that go by with no look at its size. *)
  let longest_exemption = 100

  let create name layout ~immutable invariant explaining =
    let probe = Shape.probe layout in
    {
      name;
      layout;
      probe;
      immutable;
      invariant;
      explaining;
      debt = -allowance * price;
      large = Obj.repr probe;
      exempt = Obj.repr probe;
      calls_left = 0;
      calls_granted = 0;
      is_listed = false;
      history = History.of_module name;
      can_turn_bad = not immutable;
      has_lazies = false;
      running = Atomic.make 0;
      begun = Atomic.make 0;
    }

  let expect_leaks monitor = History.note_leak monitor.history
  let expect_way_out monitor name = History.note_way_out monitor.history name
  let expect_changes monitor = monitor.can_turn_bad <- true
  let expect_lazies monitor = monitor.has_lazies <- true

  let shared monitor operation value =
    expect_way_out monitor operation;
    value

  let during monitor call =
    Atomic.incr monitor.running;
    Atomic.incr monitor.begun;
    Fun.protect call ~finally:(fun () -> Atomic.decr monitor.running)

  let is_orderly monitor = function
    | Sys.Break | Stack_overflow | Out_of_memory ->
        expect_leaks monitor;
        false
    | _ -> true

  let report violation =
    Atomic.incr violations;
    match Atomic.get reaction with
    | Raise -> raise (Violation violation)
    | Log -> prerr_endline (to_string violation)
    | Handle handle -> handle violation

  type verdict = Holds | Fails | Unknown

  (* A test is a function of its argument. So an exception that it does not raise a second time came from outside, as
     a signal handler's does, and is passed on. *)
  let judge test argument =
    let attempt () = match test argument with holds -> Ok holds | exception error -> Error error in
    match attempt () with
    | Ok true -> Holds
    | Error (Stack_overflow | Out_of_memory) -> Unknown
    | Error Sys.Break -> raise Sys.Break
    | first -> (
        match (first, attempt ()) with
        | Ok _, Ok holds -> if holds then Holds else Fails
        | Error a, Error b when Printexc.exn_slot_id a = Printexc.exn_slot_id b -> Fails
        | Error error, _ | _, Error error -> raise error)

  let doubt monitor value =
    if !has_been_off then expect_leaks monitor;
    let is_always_checked = (not monitor.can_turn_bad) && Shape.is_small monitor.probe value in
    History.doubt monitor.history value ~is_always_checked

  let blame monitor operation position supplier value =
    let clause = match Trail.explain monitor.explaining value with None | Some "" -> "invariant" | Some text -> text in
    let position, blamed =
      match if supplier = Caller then doubt monitor value else None with
      | Some doubt -> (position ^ ", " ^ doubt, Module)
      | None -> (position, supplier)
    in
    (* The caller may catch the violation and go on, with a bad value that the module has left in its hands. *)
    if blamed = Module then expect_leaks monitor;
    report { subject = monitor.name; operation; position; value = Shape.to_string monitor.layout value; clause; blamed }

  (* A call that begins on another thread meanwhile may be changing the value, so a failure then proves nothing. *)
  let verify monitor operation position supplier value =
    let begun = Atomic.get monitor.begun in
    let is_hidden = Atomic.get monitor.running > 0 || (monitor.has_lazies && Shape.is_delayed value) in
    match if is_hidden then Unknown else judge monitor.invariant value with
    | Holds ->
        Atomic.incr checked;
        if monitor.can_turn_bad then History.remember monitor.history value
    | Fails when Atomic.get monitor.begun = begun ->
        Atomic.incr checked;
        blame monitor operation position supplier value
    | Fails | Unknown ->
        incr skipped;
        expect_leaks monitor

  let[@inline] let_pass monitor =
    monitor.debt <- monitor.debt - 1;
    incr skipped

  (* The monitors that have granted an exemption. A change of mode ends those, so a wrapper need not read the mode. *)
  let exempting : t Weak.t list Atomic.t = Atomic.make []

  let rec add_exempting monitor =
    let known = Atomic.get exempting and entry = Weak.create 1 in
    Weak.set entry 0 (Some monitor);
    if Atomic.compare_and_set exempting known (entry :: List.filter (fun other -> Weak.check other 0) known) then
      monitor.is_listed <- true
    else add_exempting monitor

  (* Starts an exemption, and pays for the calls of the last one, each of which stands for two crossings. *)
  let grant monitor value calls =
    let crossings = 2 * (monitor.calls_granted - monitor.calls_left) in
    monitor.debt <- monitor.debt - crossings;
    skipped := !skipped + crossings;
    if calls > 0 && not monitor.is_listed then add_exempting monitor;
    if monitor.exempt != value then monitor.exempt <- value;
    monitor.calls_left <- calls;
    monitor.calls_granted <- calls

  let end_exemptions () =
    let revoke monitor = grant monitor monitor.exempt 0 in
    List.iter (fun entry -> Option.iter revoke (Weak.get entry 0)) (Atomic.get exempting)

  (* The debt must cover the exemption that is still to be paid for, and the next. *)
  let[@inline] can_exempt monitor = monitor.debt > 4 * longest_exemption

  (* These are apart because ocamlopt makes plain jumps of a test only if it has no effect. *)
  let[@inline] is_exempt monitor value = Obj.repr value == monitor.exempt && monitor.calls_left > 0
  let[@inline] count_exempt monitor = monitor.calls_left <- monitor.calls_left - 1
  let[@inline] spares monitor value = is_exempt monitor value && (count_exempt monitor; true)

  let renews monitor value =
    let value = Obj.repr value in
    value == monitor.exempt && can_exempt monitor
    && Atomic.get current == Sampled
    && (not (Shape.is_small monitor.probe value))
    && (grant monitor value longest_exemption; count_exempt monitor; true)

  (* A small value is always checked. Checking a large one runs up a debt in proportion to its size, and large values
     pass unchecked until they have paid that off, at one for each crossing. *)
  let[@inline] sample monitor operation position supplier value =
    if value != monitor.large && Shape.is_small monitor.probe value then begin
      if value == monitor.exempt then grant monitor value 0;
      verify monitor operation position supplier value
    end
    else begin
      if monitor.immutable then monitor.large <- value
      else grant monitor value (if can_exempt monitor then longest_exemption else 0);
      if monitor.debt > 0 then let_pass monitor
      else begin
        monitor.debt <- monitor.debt + (price * Shape.words value);
        (* Before the check, which may raise. *)
        if monitor.debt > 0 then History.note_sampling monitor.history;
        verify monitor operation position supplier value
      end
    end

  let consider monitor operation position supplier value =
    (match Atomic.get current with
    | Sampled -> sample monitor operation position supplier (Obj.repr value)
    | Full -> verify monitor operation position supplier (Obj.repr value)
    | Off -> ());
    value

  (* The commonest case is a value that has just crossed the other way. That takes no call. *)
  let[@inline] check monitor operation position supplier value =
    if Obj.repr value == monitor.large && monitor.debt > 0 && Atomic.get current == Sampled then begin
      let_pass monitor;
      value
    end
    else consider monitor operation position supplier value

  let require { name; _ } operation precondition =
    if judge precondition () = Fails then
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
  if mode = Off then has_been_off := true;
  Atomic.set current mode;
  Monitor.switch.off <- mode = Off;
  if mode <> Sampled then Monitor.end_exemptions ()
