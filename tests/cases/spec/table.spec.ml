let prop_find t key = find key t <> None = List.mem key (keys t)
let prop_add t key data = find key (add ~key data t) = Some data
let prop_count t = List.length (List.sort_uniq compare (keys t)) = List.length (keys t)
let pre_unsafe_append key _ t = List.for_all (fun k -> k < key) (keys t)
let gen_uchar state = Uchar.of_int (Random.State.int state 128)
