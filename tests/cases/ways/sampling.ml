open Checked

let () =
  ignore (Marshal.to_string 123 [ No_sharing ]);
  let chain = ref empty in
  for _ = 1 to 10_000 do chain := push !chain done;
  let { Repok.checked; skipped; _ } = Repok.counters () in
  Printf.printf "size %d, most values skipped: %b\n" (size !chain) (skipped > 10 * checked)
