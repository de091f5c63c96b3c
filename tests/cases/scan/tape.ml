type t = { mutable items : int list }

let create () = { items = [] }
let write t x = t.items <- t.items @ [ x ]
let read t = t.items
