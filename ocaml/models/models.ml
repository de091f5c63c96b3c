module Stdlib = struct
  let rec ( @ ) front back = match front with [] -> back | x :: rest -> x :: (rest @ back)
end

module Stdlib__List = struct
  external length : 'a list -> int = "repok_length"

  let append = Stdlib.( @ )

  let rec map f = function
    | [] -> []
    | x :: rest ->
        let y = f x in
        y :: map f rest

  let rec fold f total = function [] -> total | x :: rest -> fold f (f total x) rest

  (* A fold of [fun total x -> total + e] is read with no accumulator, so that it is a measure of the list alone. *)
  external is_sum : ('a -> 'b -> 'a) -> bool = "repok_is_sum"
  external same : 'a -> 'b = "%identity"

  let rec sum f = function
    | [] -> 0
    | x :: rest ->
        let own = f 0 x in
        own + sum f rest

  let fold_left (f : 'a -> 'b -> 'a) (start : 'a) (list : 'b list) : 'a =
    if is_sum f then same (same start + sum (same f) list) else fold f start list

  let init length f =
    let rec from index left =
      if left = 0 then []
      else
        let x = f index in
        x :: from (index + 1) (left - 1)
    in
    if length < 0 then invalid_arg "List.init" else from 0 length

  let mapi f list =
    let rec from index = function
      | [] -> []
      | x :: rest ->
          let y = f index x in
          y :: from (index + 1) rest
    in
    from 0 list

  let rec filter keeps = function [] -> [] | x :: rest -> if keeps x then x :: filter keeps rest else filter keeps rest
  let find_all = filter

  let rec filter_map f = function
    | [] -> []
    | x :: rest -> ( match f x with Some y -> y :: filter_map f rest | None -> filter_map f rest)

  let rec partition keeps = function
    | [] -> ([], [])
    | x :: rest ->
        let is_kept = keeps x in
        let kept, others = partition keeps rest in
        if is_kept then (x :: kept, others) else (kept, x :: others)

  (* The library compares other pairs than an insertion sort does, so the two agree only on a total order. *)
  external demand_order : ('a -> 'a -> int) -> unit = "repok_demand_order"

  let rec insert compare x = function
    | [] -> [ x ]
    | y :: rest as all -> if compare x y <= 0 then x :: all else y :: insert compare x rest

  let rec insert_all compare = function [] -> [] | x :: rest -> insert compare x (insert_all compare rest)

  let sort compare list =
    demand_order compare;
    insert_all compare list

  let stable_sort = sort
  let fast_sort = sort

  (* The manual does not say which of two equal items is kept. *)
  external either : 'a -> 'a -> 'a = "repok_either"

  let rec insert_once compare x = function
    | [] -> [ x ]
    | y :: rest as all ->
        let order = compare x y in
        if order < 0 then x :: all else if order = 0 then either x y :: rest else y :: insert_once compare x rest

  let rec insert_all_once compare = function [] -> [] | x :: rest -> insert_once compare x (insert_all_once compare rest)

  let sort_uniq compare list =
    demand_order compare;
    insert_all_once compare list
end
