type t = { capacity : int; mutable entries : (string * int) list }
let create capacity = if capacity < 1 then invalid_arg "" else { capacity; entries = [] }
let put t k v = t.entries <- List.filteri (fun i _ -> i < t.capacity) ((k, v) :: List.remove_assoc k t.entries)
let get t k = let r = List.assoc_opt k t.entries in Option.iter (put t k) r; r
