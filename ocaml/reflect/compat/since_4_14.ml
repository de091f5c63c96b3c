let desc = Types.get_desc
let id = Types.get_id

let tags row =
  Types.row_fields row
  |> List.filter_map (fun (tag, field) ->
         match Types.row_field_repr field with
         | Types.Rpresent argument -> Some (tag, argument)
         | Reither (_, arguments, _) -> Some (tag, List.nth_opt arguments 0)
         | Rabsent -> None)
