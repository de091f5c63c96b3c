type t = { item : int; mutable next : t }

let one item =
  let rec ring = { item; next = ring } in
  ring

let insert ring item = ring.next <- { item; next = ring.next }
