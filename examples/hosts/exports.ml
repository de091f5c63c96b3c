module Sorted = Sorted_checked

let on_list operation list = Repok.catch (fun () -> Sorted.to_list (operation (Sorted.of_list list)))

let () =
  (* These go through the monitor, whose contracts come from the signature. *)
  Callback.register "insert" (fun x -> on_list (Sorted.insert x));
  Callback.register "negate" (on_list Sorted.negate);
  (* This has no signature to derive a contract from, so the hosts write one. *)
  Callback.register "cons" List.cons
