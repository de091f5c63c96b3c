type t = { entries : (int * string) list; count : int }
type token = int

let make entries = { entries; count = List.length entries }
let empty = make []

let add ~key data t =
  let rec insert = function
    | ((k, _) as entry) :: rest when k < key -> entry :: insert rest
    | (k, _) :: rest when k = key -> (key, data) :: rest
    | later -> (key, data) :: later
  in
  make (insert t.entries)

let find key t =
  let rec search = function (k, data) :: rest when k <= key -> if k = key then Some data else search rest | _ -> None in
  search t.entries

let keys t = List.map fst t.entries
let fold f t start = List.fold_right f (keys t) start
let unsafe_append key data t = make (t.entries @ [ (key, data) ])
let add_char c = add ~key:(Uchar.to_int c) ""
let redeem token = add ~key:token ""
