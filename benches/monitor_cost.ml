module Bare = Set.Make (Int)
module Repok = Set_checked.Repok

let repeats = 9

(* One round is a [mem], an [add] and a [remove] of random keys, which leave the size as it was.
   The two loops are written out, so that each calls its module directly. *)
let bare keys set =
  let set = ref set in
  for i = 0 to Array.length keys - 1 do
    ignore (Sys.opaque_identity (Bare.mem (keys.(i) - 1) !set));
    set := Bare.remove keys.(i) (Bare.add keys.(i) !set)
  done

let monitored keys set =
  let set = ref set in
  for i = 0 to Array.length keys - 1 do
    ignore (Sys.opaque_identity (Set_checked.mem (keys.(i) - 1) !set));
    set := Set_checked.remove keys.(i) (Set_checked.add keys.(i) !set)
  done

let nanoseconds loop keys set =
  let start = Sys.time () in
  loop keys set;
  (Sys.time () -. start) *. 1e9 /. float (3 * Array.length keys)

let median times = List.nth (List.sort compare times) (List.length times / 2)

let measure size =
  let set = Bare.of_list (List.init size (fun i -> 2 * i)) in
  let keys rounds = Array.init rounds (fun _ -> (2 * Random.int size) + 1) in
  let many = keys 500_000 and few = keys (max 1 (200_000 / size)) in
  let under mode keys =
    Repok.set_mode mode;
    nanoseconds monitored keys set
  in
  (* This uses up the checks that sampling makes at the start of a program. *)
  ignore (under Sampled many);
  let run _ =
    let base = nanoseconds bare many set in
    [ base; under Off many /. base; under Sampled many /. base; under Full few /. base ]
  in
  let runs = List.init repeats run in
  let column index = median (List.map (fun run -> List.nth run index) runs) in
  Printf.printf "| %d | %.0f ns | %.2f | %.2f | %.0f |\n%!" size (column 0) (column 1) (column 2) (column 3)

let () =
  print_endline "| elements | bare | `off` | `sampled` | `full` |\n| --- | --- | --- | --- | --- |";
  List.iter measure [ 1_000; 100_000; 1_000_000 ]
