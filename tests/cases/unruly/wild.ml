type t = { items : int list; count : int }

let () = print_endline "loading"
let empty = { items = []; count = 0 }
let add x t = { items = x :: t.items; count = t.count + 1 }
let on_one t misbehave = if t.items = [ 1 ] then misbehave () else 0
let crash t = on_one t (fun () -> String.length (Obj.magic (Sys.opaque_identity 0)))

let spin t =
  let rec forever n = forever (n + 1) in
  on_one t (fun () -> forever 0)

let hoard t =
  let rec grow blocks = grow (Bytes.create 100_000_000 :: blocks) in
  on_one t (fun () -> grow [])

let overflow t =
  let rec dive n = 1 + dive (n + 1) in
  on_one t (fun () -> dive 0)

let quit t = ignore (on_one t (fun () -> exit 7))
let insist t = assert (t.items <> [ 1 ])
let doze t = ignore (on_one t (fun () -> Unix.sleep 1000; 0))
let ask _ = read_line ()
let shout t = Printf.printf "%d\n%!" t.count; prerr_endline "!"
