## An operand that is computed from an argument is solved for, and the script shows the fault.
$ repok check safe.ml --json | script; verdict safe.mli safe.ml script.ml
module Invariant = struct
  [@@@warning "-a"]

  type t = { tries : int }
  let invariant t = t.tries >= 0
end

let () =
  match Safe.dial 700001 Safe.closed with
  | result -> assert (Invariant.invariant (Obj.magic result))
  | exception _ -> ()
fails
## A call is repeated until a count passes the code's constant.
$ repok check odometer.ml --json | script; verdict odometer.mli odometer.ml script.ml
module Invariant = struct
  [@@@warning "-a"]

  type t = { mutable ticks : int; mutable shown : int }
  let invariant t = t.shown = t.ticks
end

let () =
  let v1 = Odometer.create () in
  (try
     let call _ = Odometer.tick v1 in
     for i = 0 to 9998 do ignore (call i) done;
     call 9999
   with _ -> ());
  assert (Invariant.invariant (Obj.magic v1))
fails
## A callback makes the same call again.
$ repok check desk.ml --tests 1000000000 --json | script; verdict desk.mli desk.ml script.ml
module Invariant = struct
  [@@@warning "-a"]

  type t = { mutable papers : (int * string) list; mutable next : int }
  let invariant t = t.next = List.length t.papers
end

let () =
  let v1 = Desk.create () in
  (try
     let is_first = ref true in
     let again call =
       if !is_first then (is_first := false; try ignore (call ()) with _ -> ())
     in
     let rec call () =
       Desk.stamp
         v1
         (fun _ ->
            again call;
            "")
     in
     call ()
   with _ -> ());
  assert (Invariant.invariant (Obj.magic v1))
fails
## The caller writes to bytes that it was given.
$ repok check digits.ml --json | script; verdict digits.mli digits.ml script.ml
module Invariant = struct
  [@@@warning "-a"]

  type t = { text : bytes }
  let invariant t = Bytes.for_all (fun c -> '0' <= c && c <= '9') t.text
end

let () =
  let v1 = Digits.of_int 0 in
  (try
     ignore
       (let got = Digits.bytes v1 in
        Bytes.set got 0 '\001';
        got)
   with _ -> ());
  assert (Invariant.invariant (Obj.magic v1))
fails
## That is only a hazard where the interface warns of it.
$ echo '(** The result is shared with the value. *)' >> digits.mli
$ repok check digits.ml --json | json 'r["status"], [h["operation"] for h in r["hazards"]]'
holds ['bytes']
## A site that never ran is a gap, and no clause says that it cannot.
$ repok infer vault.ml --coverage vault.info --json | tee first.json | json '[c["says"] for c in r["clauses"]], r["gaps"], r["coverage"]'
['coins is at least 0'] [{'says': 'Some code that writes the type never ran: vault.ml:8.'}] {'reached': 3, 'total': 4, 'unreached': [{'file': 'vault.ml', 'line': 8}]}
$ cat vault.info
SF:WORK/vault.ml
DA:4,1
DA:7,1
DA:8,0
DA:9,1
LH:3
LF:4
end_of_record
## The same seed gives the same report.
$ repok infer vault.ml --json | cmp - first.json
## An installed module is counted too.
$ repok infer Stack --json | json 'r["coverage"]["reached"] > 20, r["coverage"]["unreached"]'
True []
## Where most of the code never ran, only the surest clauses go in.
$ repok infer cellar.ml --explain --json | json '[c["says"] for c in r["clauses"]], len(r["gaps"]), "surest-only" in r["explanation"]["rules"]'
['count equals the length of bottles'] 2 True
