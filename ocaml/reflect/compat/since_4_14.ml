(* From OCaml 5.5 on, a parameter's type is always a scheme, most often with no variables. *)
let desc ty =
  let plain param = match Types.get_desc param with Tpoly (body, []) -> body | _ -> param in
  match Types.get_desc ty with Tarrow (label, param, result, order) -> Types.Tarrow (label, plain param, result, order) | other -> other

let id = Types.get_id

let tags row =
  Types.row_fields row
  |> List.filter_map (fun (tag, field) ->
         match Types.row_field_repr field with
         | Types.Rpresent argument -> Some (tag, argument)
         | Reither (_, arguments, _) -> Some (tag, List.nth_opt arguments 0)
         | Rabsent -> None)

let admits row wanted =
  let is_met (tag, field) = match Types.row_field_repr field with Types.Rpresent _ -> List.mem tag wanted | _ -> true in
  let is_allowed tag = (not (Types.row_closed row)) || List.mem_assoc tag (tags row) in
  List.for_all is_met (Types.row_fields row) && List.for_all is_allowed wanted
