module Repok = Set_checked.Repok
module Strings = Set_checked.Make (String)
module Reversed = Set_checked.Make (struct type t = int let compare a b = compare b a end)

let counted use =
  Repok.reset_counters ();
  use ();
  Repok.counters ()

let () =
  let small = Strings.of_list [ "a"; "b" ] and large = Reversed.of_list (List.init 100_000 Fun.id) in
  let look () = for i = 1 to 20 do ignore (Reversed.mem i large); ignore (Strings.mem "a" small) done in
  let { Repok.checked; skipped; _ } = counted look in
  Printf.printf "checked %d, skipped %d\n%!" checked skipped;
  let broken : Set_checked.t = Obj.magic (Reversed.of_list [ 1; 2 ]) in
  Repok.set_mode Full;
  Repok.set_reaction Log;
  ignore (Set_checked.cardinal broken);
  Repok.set_reaction (Handle (fun violation -> print_endline ("handled in " ^ violation.operation)));
  Printf.printf "violations %d\n" (counted (fun () -> ignore (Set_checked.is_empty broken))).violations;
  Repok.set_mode Off;
  Printf.printf "checked %d when off\n" (counted look).checked
