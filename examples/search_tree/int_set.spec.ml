let prop_mem set x = mem x set = List.mem x (to_list set)
let prop_no_repeats set = List.length (List.sort_uniq compare (to_list set)) = List.length (to_list set)
