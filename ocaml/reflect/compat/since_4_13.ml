let desc ty = (Btype.repr ty).Types.desc
let id ty = (Btype.repr ty).Types.id

let tags row =
  (Btype.row_repr row).Types.row_fields
  |> List.filter_map (fun (tag, field) ->
         match Btype.row_field_repr field with
         | Types.Rpresent argument -> Some (tag, argument)
         | Reither (_, arguments, _, _) -> Some (tag, List.nth_opt arguments 0)
         | Rabsent -> None)

let admits row wanted =
  let is_met (tag, field) = match Btype.row_field_repr field with Types.Rpresent _ -> List.mem tag wanted | _ -> true in
  let is_allowed tag = (not (Btype.row_repr row).Types.row_closed) || List.mem_assoc tag (tags row) in
  List.for_all is_met (Btype.row_repr row).Types.row_fields && List.for_all is_allowed wanted
