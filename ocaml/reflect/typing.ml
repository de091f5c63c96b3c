open Json

(* Each entry has its number before it is described, since it may refer to itself. *)
type 'key table = { numbers : ('key, int) Hashtbl.t; entries : (int, Json.t) Hashtbl.t }

let table () = { numbers = Hashtbl.create 256; entries = Hashtbl.create 256 }
let type_table : (int * int) table = table ()
let declaration_table : int table = table ()

let entry { numbers; entries } key describe =
  match Hashtbl.find_opt numbers key with
  | Some number -> number
  | None ->
      let number = Hashtbl.length numbers in
      Hashtbl.add numbers key number;
      Hashtbl.replace entries number (describe ());
      number

let listed { entries; _ } = List (List.init (Hashtbl.length entries) (Hashtbl.find entries))
let types () = listed type_table
let declarations () = listed declaration_table
let tagged tag contents = Object [ (tag, contents) ]

let scalars =
  Predef.
    [
      (path_int, "int");
      (path_char, "char");
      (path_bool, "bool");
      (path_float, "float");
      (path_string, "text");
      (path_bytes, "bytes");
      (path_int32, "int32");
      (path_int64, "int64");
      (path_nativeint, "int64");
    ]

(* The predefined variants, with keys that no other declaration has. *)
let variants = Predef.[ (path_list, -1); (path_option, -2); (path_unit, -3) ]
let among paths path = Option.map snd (List.find_opt (fun (known, _) -> Path.same known path) paths)
let initial = lazy (Compmisc.initial_env ())

let rec number scope ty = entry type_table (Scope.id scope, Compat.id ty) (fun () -> describe scope ty)
and numbers scope all = List (List.map (fun ty -> Int (number scope ty)) all)

and describe scope ty =
  match Compat.desc ty with
  | Tvar _ -> String "variable"
  | Tarrow (_, param, result, _) -> tagged "arrow" (numbers scope [ param; result ])
  | Tpoly (inner, []) -> tagged "same" (Int (number scope inner))
  | Tconstr (path, [ element ], _) when Path.same path Predef.path_array -> tagged "array" (Int (number scope element))
  | Tconstr (path, args, _) -> (
      let declared key home decl = tagged "declared" (List [ Int (entry declaration_table key (fun () -> declaration home decl)); numbers scope args ]) in
      match (among scalars path, among variants path, Scope.find_type scope path) with
      | Some name, _, _ -> String name
      | _, Some key, _ -> declared key (Scope.of_unit "Repok_target") (Env.find_type path (Lazy.force initial))
      | _, _, Defined { uid; decl; scope; _ } -> declared uid scope decl
      | _ -> String (if Path.same path Predef.path_exn then "extensible" else "opaque"))
  | other -> ( match Recent.components other with [] -> String "opaque" | parts -> tagged "tuple" (numbers scope (List.map snd parts)))

and declaration scope (decl : Types.type_declaration) =
  let field label ty is_mutable = Object [ ("label", String label); ("ty", Int (number scope ty)); ("is_mutable", Bool is_mutable) ] in
  let labelled (label : Types.label_declaration) = field (Ident.name label.ld_id) label.ld_type (label.ld_mutable <> Immutable) in
  let constructor name fields is_inline = Object [ ("name", String name); ("fields", List fields); ("is_inline", Bool is_inline) ] in
  let of_variant ({ cd_id; cd_args; _ } : Types.constructor_declaration) =
    match cd_args with
    | Cstr_tuple parts -> constructor (Ident.name cd_id) (List.map (fun ty -> field "" ty false) parts) false
    | Cstr_record labels -> constructor (Ident.name cd_id) (List.map labelled labels) true
  in
  let is_plain ({ cd_res; _ } : Types.constructor_declaration) = Option.is_none cd_res in
  let body =
    match (decl.type_manifest, decl.type_kind) with
    | _ when not (List.for_all Translate.is_variable decl.type_params) -> String "opaque"
    | Some ty, _ -> tagged "alias" (Int (number scope ty))
    | _, Type_record (labels, _) -> tagged "data" (List [ constructor "" (List.map labelled labels) false ])
    | _, Type_variant (constructors, _) when List.for_all is_plain constructors -> tagged "data" (List (List.map of_variant constructors))
    | _, Type_open -> String "extensible"
    | _ -> String "opaque"
  in
  Object [ ("params", numbers scope decl.type_params); ("body", body) ]
