module Bare = Even
module Even : module type of struct include Even end = Checked

let cases = Queue.create ()
let show name use = Queue.add (name, use) cases

let attempt cheat value use =
  Even.cheat := cheat;
  match use value with
  | () | (exception Exit) -> "fine"
  | exception Checked.Repok.Violation v -> (if v.blamed = Caller then "caller at " else "module at ") ^ v.position

(* The caller goes first, since it is never blamed once the module has been, or has been lent an array. *)
let run () =
  let cases = List.of_seq (Queue.to_seq cases) and fresh () = Obj.obj (Obj.dup (Obj.repr Bare.zero)) in
  let callers = List.map (fun (_, use) -> attempt false (Bare.odd ()) use) cases in
  List.iter (fun (_, use) -> assert (attempt false (fresh ()) use = "fine")) cases;
  List.iter2 (fun (name, use) caller -> Printf.printf "%s\n  %s\n  %s\n" name caller (attempt true (fresh ()) use)) cases callers

let () =
  let open Even in
  show "plain" (fun t -> ignore (plain t));
  show "labelled" (fun t -> ignore (labelled ~by:t ~start:zero ()));
  show "tuple" (fun t -> ignore (tuple (0, t)));
  show "option" (fun t -> ignore (option (Some t)));
  show "list" (fun t -> ignore (list [ zero; t ]));
  show "array" (fun t -> ignore (array [| t |]));
  show "record" (fun t -> ignore (record { first = 0; second = t }));
  show "variant" (fun t -> ignore (variant (Fork [ Fork []; Leaf t ])));
  show "tagged" (fun t -> ignore (tagged (`A t)));
  show "delayed" (fun t -> ignore (Lazy.force (delayed (lazy t))));
  show "sequence" (fun t -> Seq.iter ignore (sequence (Seq.return t)));
  show "callback" (fun t -> callback (fun _ -> t));
  show "returned" (fun t -> ignore (Option.get (returned ()) t));
  show "third order" (fun t -> third_order (fun f -> ignore (f t)));
  show "mutated" bump;
  show "mutated, then raised" fail;
  show "operator" (fun t -> ignore (zero +! t));
  run ()
