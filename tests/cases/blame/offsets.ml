type t = int list

let empty = []
let rec add x = function y :: rest when y < x -> y :: add x rest | y :: _ as t when y = x -> t | t -> x :: t
let rec remove x = function y :: rest when y < x -> y :: remove x rest | y :: rest when y = x -> rest | t -> t
let shift by = List.map (( + ) by)
let rec mem x = function y :: rest -> y = x || (y < x && mem x rest) | [] -> false
let elements t = t
