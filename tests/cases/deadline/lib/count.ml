type t = int

let zero = 0
let next n = (n + 1) land 0xffff
let invariant n = n >= 0 [@@warning "-32"]
