module Make (Key : Hashtbl.HashedType) = struct
  type t = Key.t list array

  let create () = Array.make 8 []
  let put t hash key = t.(hash land 7) <- key :: t.(hash land 7)
  let add t key = put t (Key.hash key) key
  let add_list t = List.iter (fun key -> put t (Hashtbl.hash key) key)
  let mem t key = List.exists (Key.equal key) t.(Key.hash key land 7)
end
