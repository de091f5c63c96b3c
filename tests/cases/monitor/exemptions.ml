module Vector = Vector_checked
module Repok = Vector.Repok

let vector = Vector.create ()

let checks calls =
  Repok.reset_counters ();
  for _ = 1 to calls do ignore (Vector.get vector 0) done;
  (Repok.counters ()).checked

let () =
  for item = 1 to 1000 do Vector.push vector item done;
  let sampled = checks 1_000_000 in
  Printf.printf "seldom: %b\n" (0 < sampled && sampled < 100);
  Repok.set_mode Full;
  Printf.printf "in full: %d\n" (checks 10);
  Repok.set_mode Sampled;
  ignore (checks 1);
  Obj.set_field (Obj.repr vector) 0 (Obj.repr [| 0 |]);
  match checks 101 with _ -> print_endline "missed" | exception Repok.Violation _ -> print_endline "caught"
