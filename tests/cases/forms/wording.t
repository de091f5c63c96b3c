## A clause is worded with the names of its fields, whatever those are.
$ printf '%s\n' 'type t' 'val empty : t' 'val add : int -> int -> t -> t' 'val get : t -> (int * int) list' > mail.mli
$ printf '%s\n' 'type t = { headers : (int * int) list }' 'let empty = { headers = [] }' 'let get t = t.headers' \
>   'let add a b t = if a <= b then { headers = (a, b) :: t.headers } else t' > mail.ml
$ clauses mail.ml
invariant
  at every (x, y) :: rest of headers, x is at most y
