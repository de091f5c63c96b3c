module Network = struct
  type t = { nodes : int list; links : (int * int) list }

  let add item items = if List.mem item items then items else item :: items
  let empty = { nodes = []; links = [] }
  let is_empty t = t.nodes = []
  let add_node t node = { t with nodes = add node t.nodes }
  let add_link t a b = { nodes = add a (add b t.nodes); links = add (a, b) t.links }
  let nodes t = t.nodes
  let links t = t.links
end

module Pairing = struct
  type t = (int * int) list

  let empty = []
  let add left right t = (left, right) :: List.filter (fun (l, r) -> l <> left && r <> right) t
  let add_list pairs t = List.fold_left (fun t (left, right) -> add left right t) t pairs
  let to_list t = t
end

module Slots = struct
  type t = int option list

  let of_list t = t
  let to_list ?(from = 0) t = if from = 1 then failwith "not a boundary" else List.filteri (fun at _ -> at >= from) t
  let exists = List.exists
  let cons = List.cons
end

module Unique (Key : Set.OrderedType) = struct
  type t = Key.t list
  type witness

  let marked = None
  let empty = []
  let add key t = List.sort_uniq Key.compare (key :: t)
  let rec mem key = function [] -> false | first :: rest -> Key.compare first key = 0 || (Key.compare first key < 0 && mem key rest)
  let elements t = t
  let choose t = List.nth_opt t (List.length t / 2)
  let of_ordered keys = keys
end

module Again = Pairing

module Counts = struct
  type t = (int * int) list

  let empty = []
  let remove_all t x = List.remove_assoc x t
  let add_mult t x n = (x, n + Option.value (List.assoc_opt x t) ~default:0) :: remove_all t x
  let fold t start f = List.fold_left (fun result (x, n) -> f result n x) start t
end

module Layers = struct
  type t = (int * int) list

  let empty = []
  let add t key data = (key, data) :: t
  let replace t key data = (key, data) :: List.filter (fun (other, _) -> other <> key) t
  let add_list = List.fold_left (fun t (key, data) -> replace t key data)
  let of_list = add_list empty
  let to_list t = List.sort compare t
end
