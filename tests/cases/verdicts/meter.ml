type t = { mutable reading : int }

let create () = { reading = 0 }
let tick t = t.reading <- t.reading + 1

let calibrate t =
  let start = Sys.time () in
  while Sys.time () -. start < 0.12 do
    for _ = 1 to 100_000 do ignore (Sys.opaque_identity 0) done
  done;
  t.reading <- -1

let invariant t = t.reading >= 0
