type 'a cells = Nil | Cell of 'a * 'a cells Lazy.t
type 'a t = int * 'a cells Lazy.t * int * 'a cells Lazy.t

let empty = (0, lazy Nil, 0, lazy Nil)
let left item (lefts, sinister, rights, dexter) = (lefts + 1, lazy (Cell (item, sinister)), rights, dexter)
let right item (lefts, sinister, rights, dexter) = (lefts, sinister, rights + 1, lazy (Cell (item, dexter)))
