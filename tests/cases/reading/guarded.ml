type t = { mutable once : int; mutable twice : int }

let lock = Mutex.create ()
let create () = { once = 0; twice = 0 }
let bump t = Mutex.lock lock; t.once <- t.once + 1; t.twice <- t.twice + 2; Mutex.unlock lock
