module Bare = Even
module Even : module type of struct include Even end = Checked

let show name use =
  let attempt cheat value =
    Even.cheat := cheat;
    match use value with
    | () | (exception Exit) -> "fine"
    | exception Checked.Repok.Violation v -> (if v.blamed = Caller then "caller at " else "module at ") ^ v.position
  in
  let fresh () = Obj.obj (Obj.dup (Obj.repr Bare.zero)) in
  assert (attempt false (fresh ()) = "fine");
  Printf.printf "%s\n  %s\n  %s\n" name (attempt false (Bare.odd ())) (attempt true (fresh ()))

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
  show "operator" (fun t -> ignore (zero +! t))
