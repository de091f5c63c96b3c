module Repok = Vector_checked.Repok

let repeats = 9
let rounds = 10_000_000

(* The two loops are written out, since a call through a functor would cost as much as what is being timed. *)
let bare vector size =
  for round = 1 to rounds do
    Vector.push vector round;
    ignore (Sys.opaque_identity (Vector.get vector (round land (size - 1)) + Vector.pop vector))
  done

let monitored vector size =
  for round = 1 to rounds do
    Vector_checked.push vector round;
    ignore (Sys.opaque_identity (Vector_checked.get vector (round land (size - 1)) + Vector_checked.pop vector))
  done

let measure size =
  let vector = Vector.create () in
  for item = 1 to size do Vector.push vector item done;
  let nanoseconds mode loop =
    Repok.set_mode mode;
    let start = Sys.time () in
    loop vector size;
    (Sys.time () -. start) *. 1e9 /. float (3 * rounds)
  in
  let run _ =
    let base = nanoseconds Off bare in
    let ratio mode = nanoseconds mode monitored /. base in
    [ base; ratio Off; ratio Sampled; ratio Full ]
  in
  let runs = List.init repeats run in
  let column index = List.nth (List.sort compare (List.map (fun run -> List.nth run index) runs)) (repeats / 2) in
  Printf.printf "| %d | %.1f ns | %.2f | %.2f | %.0f |\n%!" size (column 0) (column 1) (column 2) (column 3)

let () =
  print_endline "| items | bare | `off` | `sampled` | `full` |\n| --- | --- | --- | --- | --- |";
  List.iter measure [ 1 lsl 10; 1 lsl 20 ]
