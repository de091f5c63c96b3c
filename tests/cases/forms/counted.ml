module M = Map.Make (Int)
type 'a t = { map : 'a M.t; size : int }
let empty = { map = M.empty; size = 0 }
let add k v t = { map = M.add k v t.map; size = if M.mem k t.map then t.size else t.size + 1 }
let remove k t = if M.mem k t.map then { map = M.remove k t.map; size = t.size - 1 } else t
let size t = t.size
let bindings t = M.bindings t.map
