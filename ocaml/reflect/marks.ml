type t = { numbers : (int * int, Typedtree.expression * int) Hashtbl.t; mutable descriptions : Json.t list }

(* As many as [repok_count.c] has room for. *)
let capacity = 16384
let points = { numbers = Hashtbl.create 256; descriptions = [] }
let comparisons = { numbers = Hashtbl.create 256; descriptions = [] }
let key ({ exp_loc; _ } : Typedtree.expression) = (exp_loc.loc_start.pos_cnum, exp_loc.loc_end.pos_cnum)

let add marks expression description =
  let number = Hashtbl.length marks.numbers in
  if number >= capacity then None
  else begin
    Hashtbl.add marks.numbers (key expression) (expression, number);
    marks.descriptions <- description :: marks.descriptions;
    Some number
  end

let find marks expression = List.assq_opt expression (Hashtbl.find_all marks.numbers (key expression))
let to_json marks = Json.List (List.rev marks.descriptions)
