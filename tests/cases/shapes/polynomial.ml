type term = { coefficient : int; degree : int }
type t = term list

let zero = []

let monomial ~coefficient ~degree =
  if degree < 0 then invalid_arg "monomial" else if coefficient = 0 then [] else [ { coefficient; degree } ]

let rec add p q =
  match (p, q) with
  | [], r | r, [] -> r
  | a :: p', b :: q' ->
      if a.degree > b.degree then a :: add p' q
      else if a.degree < b.degree then b :: add p q'
      else
        let coefficient = a.coefficient + b.coefficient in
        if coefficient = 0 then add p' q' else { a with coefficient } :: add p' q'

let neg = List.map (fun term -> { term with coefficient = -term.coefficient })
