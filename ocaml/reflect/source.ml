open Typedtree

let iterator visit =
  let expr self expression =
    visit expression;
    Tast_iterator.default_iterator.expr self expression
  in
  { Tast_iterator.default_iterator with expr }

let collect select structure =
  let found = ref [] in
  let self = iterator (fun expression -> found := Option.to_list (select expression) @ !found) in
  self.structure self structure;
  List.sort_uniq compare !found

let path_name = function Path.Pdot (prefix, last) -> Path.name prefix ^ "." ^ last | path -> Path.name path
let global expression = match expression.exp_desc with Texp_ident (path, _, _) -> path_name path | _ -> ""

(* The value of an integer expression, given the names that are bound to constants. *)
let rec constant named expression =
  match expression.exp_desc with
  | Texp_constant (Const_int number) -> Some number
  | Texp_constant (Const_int32 number) -> Some (Int32.to_int number)
  | Texp_constant (Const_int64 number) when Int64.of_int (Int64.to_int number) = number -> Some (Int64.to_int number)
  | Texp_constant (Const_float text) ->
      Option.bind (float_of_string_opt text) (fun number -> if Float.is_integer number && abs_float number < 1e15 then Some (int_of_float number) else None)
  | Texp_ident (Pident ident, _, _) -> List.find_map (fun (name, number) -> if Ident.same name ident then Some number else None) named
  | Texp_apply (operator, [ _; _ ]) -> (
      match (global operator, List.map (fun arg -> Option.bind arg (constant named)) (Recent.arguments expression)) with
      | "Stdlib.lsl", [ Some a; Some b ] -> Some (a lsl b)
      | "Stdlib.*", [ Some a; Some b ] -> Some (a * b)
      | "Stdlib.-", [ Some a; Some b ] -> Some (a - b)
      | _ -> None)
  | _ -> None

let constants = collect (constant [])

let limits structure =
  let named = ref [] and found = ref [] in
  let is_test operator =
    match operator.exp_desc with
    | Texp_ident (path, _, _) -> List.mem (Path.last path) [ "<"; "<="; ">"; ">="; "="; "<>"; "=="; "!="; "mod"; "land"; "min"; "max" ]
    | _ -> false
  in
  let note expression =
    match expression.exp_desc with
    | Texp_apply (operator, _) when is_test operator ->
        found := List.filter_map (fun arg -> Option.bind arg (constant !named)) (Recent.arguments expression) @ !found
    | _ -> ()
  in
  let value_binding self binding =
    (match (let_bound_idents [ binding ], constant !named binding.vb_expr) with
    | [ ident ], Some number -> named := (ident, number) :: !named
    | _ -> ());
    Tast_iterator.default_iterator.value_binding self binding
  in
  let self = { (iterator note) with value_binding } in
  self.structure self structure;
  List.sort_uniq compare !found

(* A longer string is more likely to be a message than a word of some syntax. *)
let longest_text = 12

let texts structure =
  let found = ref [] in
  let note = function
    | Asttypes.Const_string (text, _, _) when String.length text <= longest_text -> found := text :: !found
    | Const_char character -> found := String.make 1 character :: !found
    | _ -> ()
  in
  let pat : type k. Tast_iterator.iterator -> k general_pattern -> unit =
   fun self pattern ->
    (match pattern.pat_desc with Tpat_constant constant -> note constant | _ -> ());
    Tast_iterator.default_iterator.pat self pattern
  in
  let self = { (iterator (fun expression -> match expression.exp_desc with Texp_constant constant -> note constant | _ -> ())) with pat } in
  self.structure self structure;
  List.sort_uniq compare (List.filter (String.for_all (fun character -> character < '\128')) !found)

let globals structure =
  let found = ref [] in
  let note expression =
    match expression.exp_desc with
    | Texp_ident ((Pdot _ as path), _, description) when not (List.exists (fun (known, _) -> Path.same known path) !found) ->
        found := (path, description) :: !found
    | _ -> ()
  in
  let self = iterator note in
  self.structure self structure;
  List.rev !found

let hashes structure =
  let is_hash expression =
    match expression.exp_desc with
    | Texp_ident (_, _, { val_kind = Val_prim { prim_name; _ }; _ }) -> prim_name = "caml_hash"
    | _ -> List.mem (global expression) [ "Stdlib.Hashtbl.hash"; "Stdlib.Hashtbl.seeded_hash" ]
  in
  collect (fun expression -> if is_hash expression then Some () else None) structure <> []

let rec returns_unit ty =
  match Compat.desc ty with
  | Tarrow (_, _, result, _) -> returns_unit result
  | Tconstr (path, _, _) -> Path.same path Predef.path_unit
  | _ -> false

let is_harmless path (description : Types.value_description) =
  let starts name prefix = String.starts_with ~prefix name in
  let pure_modules = [ "List"; "Array"; "Iarray"; "String"; "Bytes"; "Char"; "Int"; "Float"; "Option"; "Int32"; "Int64"; "Fun" ] in
  (not (returns_unit description.val_type))
  &&
  match String.split_on_char '.' (Path.name path) with
  | [ "Stdlib"; "Hashtbl"; "hash" ] -> true
  (* An operator such as [+.] has a dot in its name. *)
  | [ "Stdlib"; name ] | [ "Stdlib"; name; "" ] ->
      not (List.exists (starts name) [ "exit"; "read"; "input"; "really"; "open"; "std" ])
  | [ "Stdlib"; modul; name ] -> List.mem modul pure_modules && not (starts name "unsafe")
  | _ -> false

let pure_functions (owner : Scope.owner) =
  let items = (Scope.code owner).str_items in
  let groups = List.filter_map (fun item -> match item.str_desc with Tstr_value (_, group) -> Some group | _ -> None) items in
  let submodules = List.filter_map (fun item -> match item.str_desc with Tstr_module { mb_id; _ } -> mb_id | _ -> None) items in
  let imported item =
    match item.str_desc with
    | Tstr_include { incl_type = signature; _ } | Tstr_open { open_bound_items = signature; _ } ->
        List.map Types.signature_item_id signature
    | Tstr_primitive { val_id; _ } -> [ val_id ]
    | _ -> []
  in
  let impure = ref (submodules @ List.concat_map imported items) in
  let is_impure ident = List.exists (Ident.same ident) !impure in
  let has_effect expression =
    match expression.exp_desc with
    | Texp_ident ((Pident ident | Pdot (Pident ident, _)), _, _) when not (Ident.persistent ident) -> is_impure ident
    | Texp_ident (path, _, description) -> not (is_harmless path description)
    | Texp_setfield _ | Texp_sequence _ | Texp_while _ | Texp_for _ | Texp_send _ -> true
    | _ -> false
  in
  let is_pure { vb_expr; _ } =
    let pure = ref true in
    let self = iterator (fun expression -> if has_effect expression then pure := false) in
    self.expr self vb_expr;
    match (vb_expr.exp_desc, Compat.desc vb_expr.exp_type) with
    | (Texp_function _ | Texp_ident _), Tarrow _ -> !pure
    | _, Tconstr (path, _, _) -> !pure && Path.same path Predef.path_int
    | _ -> false
  in
  List.iter (fun group -> if not (List.for_all is_pure group) then impure := let_bound_idents group @ !impure) groups;
  List.filter (fun ident -> not (is_impure ident)) (List.concat_map let_bound_idents groups)

let bound item = match item.str_desc with Tstr_value (_, group) -> let_bound_idents group | _ -> []

let typed_pure_functions owner =
  let pure = pure_functions owner and items = (Scope.code owner).str_items in
  let typed binding =
    match let_bound_idents [ binding ] with [ ident ] when List.exists (Ident.same ident) pure -> Some (ident, binding.vb_expr.exp_type) | _ -> None
  in
  List.concat_map (fun item -> match item.str_desc with Tstr_value (_, group) -> List.filter_map typed group | _ -> []) items

let definitions owner ident =
  let alone item = { (Scope.code owner) with str_items = [ item ] } in
  let used = collect (fun expression -> match expression.exp_desc with Texp_ident (Pident ident, _, _) -> Some ident | _ -> None) in
  let add item (wanted, texts) =
    if List.exists (fun ident -> List.exists (Ident.same ident) wanted) (bound item) then
      (used (alone item) @ wanted, Pprintast.string_of_structure (Untypeast.untype_structure (alone item)) :: texts)
    else (wanted, texts)
  in
  snd (List.fold_right add (Scope.code owner).str_items ([ ident ], []))

let locks structure =
  let synchronises (path, _) =
    let names = String.split_on_char '.' (String.lowercase_ascii (Path.name path)) in
    List.exists (fun name -> List.exists (fun suffix -> String.ends_with ~suffix name) [ "mutex"; "semaphore"; "atomic" ]) names
  in
  List.exists synchronises (globals structure)

let mentioned expression =
  let found = ref [] in
  let self = iterator (function { exp_desc = Texp_ident (path, _, value); _ } -> found := (path, value) :: !found | _ -> ()) in
  self.expr self expression;
  !found
