open Json
open Operations

let max_readers = 4

(* For a type that can be written to: code that gives the text, from code that writes to [out]. *)
let capture index =
  match Table.attribute index "key" with
  | String "Stdlib__Format.formatter" -> Some (Printf.sprintf {|Format.asprintf "%%t" (fun out -> %s)|})
  | String "Stdlib.out_channel" ->
      Some
        (Printf.sprintf
           {|let file, out = Filename.open_temp_file "repok" "" in
  Fun.protect (fun () -> %s) ~finally:(fun () -> close_out out);
  let back = open_in_bin file in
  let text = really_input_string back (in_channel_length back) in
  close_in back; Sys.remove file; text|})
  | _ -> None

let printing operation =
  let params = match Table.attribute operation.ty "params" with List all -> List.combine all (Table.params operation.ty) | _ -> [] in
  let variable position (param, ty) =
    let name = if Option.is_some (capture ty) then "out" else Printf.sprintf "x%d" position in
    match param with
    | Object ((_, Object [ (kind, String label) ]) :: _) -> Printf.sprintf "%s%s:%s" (if kind = "named" then "~" else "?") label name
    | _ -> name
  in
  let named = List.mapi (fun position param -> (variable position param, param)) params in
  match List.partition (fun (_, (_, ty)) -> Option.is_some (capture ty)) named with
  | [ (_, (_, out)) ], (_ :: _ as others) when Table.has_form "unit" (Table.result operation.ty) ->
      let words all = String.concat " " (List.map fst all) in
      let code = Printf.sprintf "(fun %s -> %s)" (words others) (Option.get (capture out) (operation.code ^ " " ^ words named)) in
      let params = List (List.map (fun (_, (param, _)) -> param) others) in
      { operation with code; ty = Table.simple "arrow" [ ("params", params); ("result", Int (Table.simple "string" [])) ] }
  | _ -> operation

(* The lower, the more of a value a result of this type is likely to show. A record holds statistics. *)
let rank_of_result result =
  match Table.kind result with
  | _ when List.exists (fun part -> List.mem (Table.kind part) [ "opaque"; "arrow" ]) (Table.closure [ result ]) -> None
  | "seq" | "array" | "string" -> Some 0
  | "data" when Table.has_form "list" result -> Some 0
  | "data" when Table.has_form "unit" result || Table.has_form "record" result -> None
  | "data" -> Some 2
  | "abstract" -> None
  | _ -> Some 1

let readers env own =
  let select instance neighbours =
    let ranked operation =
      if Table.params operation.ty = [ instance ] then Option.map (fun rank -> (rank, operation)) (rank_of_result (Table.result operation.ty)) else None
    in
    let best_first = List.stable_sort (fun (a, _) (b, _) -> compare a b) (List.filter_map ranked neighbours) in
    List.filteri (fun position _ -> position < max_readers) (List.map snd best_first)
  in
  let is_new operation = not (List.exists (fun known -> (known.code, known.ty) = (operation.code, operation.ty)) own) in
  let public = List.filter_map (fun operation -> if operation.role = "public" then Some operation.ty else None) own in
  List.filter is_new (List.concat_map (Foreign.about env select) (Foreign.others public))

let exceptions env target =
  let of_module (path, prefix) =
    let pattern : Types.signature_item -> _ = function
      | Sig_typext (ident, extension, _, _) when is_exception extension ->
          Some (prefix ^ Ident.name ident ^ match extension.ext_args with Cstr_tuple [] -> "" | _ -> " _")
      | _ -> None
    in
    List.filter_map pattern (contents env path)
  in
  strings (List.concat_map of_module (nested env target))
