let () =
  let work () = List.fold_left (fun set n -> Set_checked.add n set) Set_checked.empty (List.init 20_000 Fun.id) in
  let sets = List.map Domain.join (List.init 4 (fun _ -> Domain.spawn work)) in
  assert (List.for_all (fun set -> Set_checked.cardinal set = 20_000) sets);
  assert ((Set_checked.Repok.counters ()).violations = 0)
