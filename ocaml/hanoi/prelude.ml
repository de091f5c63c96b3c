type nat = int [@@repok.natural]

let and_ a b = a && b
let or_ a b = a || b
let implies a b = (not a) || b
let add (a : nat) (b : nat) : nat = a + b
let nat_eq (a : nat) (b : nat) = a = b
let nat_lt (a : nat) (b : nat) = a < b
let nat_lte (a : nat) (b : nat) = a <= b
let nat_between (a : nat) (b : nat) (c : nat) = a < b && b < c
