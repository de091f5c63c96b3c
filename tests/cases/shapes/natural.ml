type t = int list

let base = 1000
let rec of_int n = if n < 0 then invalid_arg "of_int" else if n = 0 then [] else (n mod base) :: of_int (n / base)

let rec sum carry a b =
  match (a, b) with
  | [], [] -> of_int carry
  | x :: a, [] | [], x :: a -> ((x + carry) mod base) :: sum ((x + carry) / base) a []
  | x :: a, y :: b -> ((x + y + carry) mod base) :: sum ((x + y + carry) / base) a b

let add = sum 0
let to_string t = String.concat "" (List.rev_map (Printf.sprintf "%03d") t)
