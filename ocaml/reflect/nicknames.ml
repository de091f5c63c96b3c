open Typedtree

let of_structure structure =
  let votes = Hashtbl.create 64 in
  let count key = Option.value (Hashtbl.find_opt votes key) ~default:0 in
  let rec note outer position (Tree.Pattern pattern) =
    let place = Printf.sprintf "%s/%d" outer position in
    let is_plain name = Syntax.is_word name && name.[0] <> '_' && not (String.contains name '\'') in
    let vote name = if is_plain name then Hashtbl.replace votes (place, name) (count (place, name) + 1) in
    List.iter (fun ident -> vote (Ident.name ident)) (Tree.own_variables pattern);
    match pattern.pat_desc with Tpat_tuple _ -> List.iteri (note place) (Tree.subpatterns pattern) | _ -> ()
  in
  let pat : type k. Tast_iterator.iterator -> k general_pattern -> unit =
   fun self pattern ->
    (match pattern.pat_desc with
    (* Lists are too many kinds of thing to share names, and so are pairs. *)
    | Tpat_construct (_, { cstr_name; cstr_arity; _ }, _, _) when cstr_name <> "::" ->
        List.iteri (note (Printf.sprintf "%s/%d" cstr_name cstr_arity)) (Tree.subpatterns pattern)
    | Tpat_tuple (_ :: _ :: _ :: _ as parts) -> List.iteri (note (Printf.sprintf "/%d" (List.length parts))) (Tree.subpatterns pattern)
    | _ -> ());
    Tast_iterator.default_iterator.pat self pattern
  in
  let iterator = { Tast_iterator.default_iterator with pat } in
  iterator.structure iterator structure;
  let ranked = List.sort compare (Hashtbl.fold (fun (place, name) count all -> (-count, name, place) :: all) votes []) in
  let elect winners (_, name, place) = if List.mem_assoc place winners then winners else (place, Json.String name) :: winners in
  Json.Object (List.fold_left elect [] ranked)
