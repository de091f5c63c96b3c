type t = { ends : bool; edges : (char * t) list }

let empty = { ends = false; edges = [] }
let child c t = Option.value (List.assoc_opt c t.edges) ~default:empty

let rec set c sub = function
  | (d, _) :: rest when d = c -> set c sub rest
  | ((d, _) as edge) :: rest when d < c -> edge :: set c sub rest
  | edges -> if sub = empty then edges else (c, sub) :: edges

let rec mark ends s i t =
  if i = String.length s then { t with ends } else { t with edges = set s.[i] (mark ends s (i + 1) (child s.[i] t)) t.edges }

let add s = mark true s 0
let remove s = mark false s 0
let mem s t = (String.fold_left (Fun.flip child) t s).ends
