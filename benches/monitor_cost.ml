module Bare = Set.Make (Int)
module Repok = Set_checked.Repok

let repeats = 9

(* One round is a [mem], an [add] and a [remove] of random keys, which leave the size as it was. *)
let rounds (module S : Set.S with type elt = int and type t = Bare.t) keys set =
  let set = ref set in
  for i = 0 to Array.length keys - 1 do
    ignore (Sys.opaque_identity (S.mem (keys.(i) - 1) !set));
    set := S.remove keys.(i) (S.add keys.(i) !set)
  done

let nanoseconds operations keys set =
  let start = Sys.time () in
  rounds operations keys set;
  (Sys.time () -. start) *. 1e9 /. float (3 * Array.length keys)

let median times = List.nth (List.sort compare times) (List.length times / 2)

let measure size =
  let set = Bare.of_list (List.init size (fun i -> 2 * i)) in
  let keys rounds = Array.init rounds (fun _ -> (2 * Random.int size) + 1) in
  (* One check of a million elements is meant to last for 100 million rounds, so a short run would time little else. *)
  let many = keys (max 500_000 (2 * size)) and few = keys (max 1 (200_000 / size)) in
  (* Each run has a new monitor, which checks large values from the start. So it has at least its share of checks. *)
  let under mode keys =
    Repok.set_mode mode;
    Repok.reset_counters ();
    nanoseconds (module Set_checked.Make (Int)) keys set
  in
  let run _ =
    let base = nanoseconds (module Bare) many set in
    let off = under Off many in
    let sampled = under Sampled many in
    let checks = float (Repok.counters ()).checked in
    [ base; off /. base; sampled /. base; checks; under Full few /. base ]
  in
  let runs = List.init repeats run in
  let column index = median (List.map (fun run -> List.nth run index) runs) in
  Printf.printf "| %d | %.0f ns | %.2f | %.2f | %.0f | %.0f |\n%!" size (column 0) (column 1) (column 2) (column 3)
    (column 4)

let () =
  print_endline "| elements | bare | `off` | `sampled` | its checks | `full` |\n| --- | --- | --- | --- | --- | --- |";
  List.iter measure [ 1_000; 100_000; 1_000_000 ]
