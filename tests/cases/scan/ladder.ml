module Make (Key : Set.OrderedType) = struct
  module Key = struct
    include Key

    let differ a b = compare a b <> 0
  end

  type t = Key.t list

  let empty = []
  let add key t = List.sort_uniq Key.compare (key :: t)
  let remove key = List.filter (Key.differ key)
  let drop_least = function [] -> [] | _ :: rest -> rest
  let join = ( @ )
end
