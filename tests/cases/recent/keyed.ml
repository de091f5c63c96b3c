type t = { hashes : int list; count : int }

let empty = { hashes = []; count = 0 }
let add (module K : Hashtbl.HashedType) (key : K.t) t = { hashes = K.hash key :: t.hashes; count = t.count + 1 }
