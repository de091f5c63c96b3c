open Json
open Translate

(* A definition longer than this, with all that it needs, is more than a reader of the invariant would want. *)
let max_definition = 500
let max_params = 3

type t = { name : string; definitions : string list; params : int list; result : int }

let make ?(definitions = []) name ty =
  let plain = function Object [ (_, String "plain"); (_, Int param) ] -> Some param | _ -> None in
  match Table.attribute ty "params" with
  | List all ->
      let params = List.filter_map plain all in
      let is_simple = List.length params = List.length all && List.for_all (fun param -> Table.kind param <> "arrow") params in
      if is_simple && List.length params <= max_params then Some { name; definitions; params; result = Table.result ty } else None
  | _ -> None

let is_bool ty = Table.has_form "bool" ty
let is_scalar ty = List.mem (Table.kind ty) [ "int"; "char"; "string" ]
let is_record_of_keys ty = List.mem (Table.kind ty) [ "data"; "opaque" ] && not (List.mem ty (Table.closure (Table.parts ty)))

(* [shape] says how [code] uses the helper: as it is, as a key to order by, or as a normal form. *)
let entry { name; definitions; _ } shape code params result =
  let code = List.fold_right (Printf.sprintf "%s in %s") definitions code in
  Object
    [
      ("name", String name);
      ("shape", String shape);
      ("code", String ("(" ^ code ^ ")"));
      ("definitions", strings definitions);
      ("params", ints params);
      ("result", Int result);
    ]

let as_plain helper =
  if Table.kind helper.result = "int" || is_bool helper.result then [ entry helper "plain" helper.name helper.params helper.result ] else []

let as_key ({ name; params; result; _ } as helper) =
  let key ty = entry helper "key" (Printf.sprintf "fun a b -> Stdlib.compare (%s a) (%s b)" name name) [ ty; ty ] (Table.int ()) in
  match params with
  | [ only ] when only = result && Table.kind result = "string" ->
      [ key only; entry helper "normal" (Printf.sprintf "fun text -> Stdlib.String.equal (%s text) text" name) params (Table.bool ()) ]
  | [ only ] when is_record_of_keys only && is_scalar result -> [ key only ]
  | _ -> []

let entries shapes helpers = List.concat_map (fun helper -> List.concat_map (fun shape -> shape helper) shapes) helpers

let of_argument ~prefix view env path =
  let describe (name, { Types.val_type; _ }) =
    let expression = if String.contains prefix '(' then Printf.sprintf "(let module K = %s in K.%s)" prefix name else prefix ^ "." ^ name in
    if Syntax.is_word name then make expression (type_expr view ~variables:0 val_type) else None
  in
  entries [ as_plain ] (List.filter_map describe (Operations.values env path))

let is_valid env code = Standin.is_well_typed env (Printf.sprintf "struct let _ = %s end" code)

(* The functions of other units that the code calls, and that give a normal form or measure an abstract value. *)
let borrowed (owner : Scope.owner) describe =
  let is_abstract ty = match Compat.desc ty with Tconstr (Pdot _, [], _) -> true | _ -> false in
  let of_value (path, (description : Types.value_description)) =
    match (Scope.unit_of path, Compat.desc description.val_type) with
    | Some "Stdlib", Tarrow (_, param, _, _) when Source.is_harmless path description && not (is_abstract param) ->
        List.filter (fun helper -> Table.kind helper.result = "string") (Option.to_list (describe false path description.val_type))
    | Some unit_name, Tarrow (_, param, _, _) when unit_name <> "Stdlib" && is_abstract param ->
        List.filter (fun helper -> List.length helper.params = 1) (Option.to_list (describe true path description.val_type))
    | _ -> []
  in
  entries [ as_plain; as_key ] (List.concat_map of_value (Source.globals (Scope.code owner)))

(* The modules whose types the code's own types hold. *)
let containers (owner : Scope.owner) =
  let found = ref [] in
  let typ self (ty : Typedtree.core_type) =
    (match ty.ctyp_desc with
    | Ttyp_constr (Pdot (holder, _), _, _) when not (List.exists (Path.same holder) !found) -> found := holder :: !found
    | _ -> ());
    Tast_iterator.default_iterator.typ self ty
  in
  let iterator = { Tast_iterator.default_iterator with typ } in
  let visit (item : Typedtree.structure_item) = match item.str_desc with Tstr_type _ -> iterator.structure_item iterator item | _ -> () in
  List.iter visit (Scope.code owner).str_items;
  List.rev !found

(* A container that the code cannot see into is known only by what its own module says of it, such as its size. *)
let size_functions env owner translated =
  let of_value holder (name, { Types.val_type; _ }) =
    let code = path_text (Pdot (holder, name)) in
    match Compat.desc val_type with
    | Tarrow (Nolabel, _, result, _) when Roles.is_int result && Syntax.is_word name && is_valid env code -> (
        match make code (translated val_type) with
        | Some { params = [ only ]; _ } as helper when Table.kind only = "opaque" -> helper
        | _ -> None)
    | _ -> None
  in
  let of_holder holder = try List.filter_map (of_value holder) (Operations.values env holder) with Not_found -> [] in
  entries [ as_plain ] (List.concat_map of_holder (containers owner))

let inside env (definition : Scope.definition) =
  let translated = type_expr (Inside (env, definition.scope)) ~variables:definition.decl.type_arity in
  let describe ident =
    match Env.find_value_by_name (Lident (Ident.name ident)) env with
    | Pident found, { val_type; _ } when Ident.same found ident && Syntax.is_word (Ident.name ident) && Ident.name ident <> "invariant" ->
        make (Ident.name ident) (translated val_type)
    | _ | (exception Not_found) -> None
  in
  let foreign _ path ty = if is_valid env (path_text path) then make (path_text path) (translated ty) else None in
  entries [ as_plain; as_key ] (List.filter_map describe (Source.pure_functions definition.owner)) @ borrowed definition.owner foreign
  @ size_functions env definition.owner translated

let outside env ~target ~name:target_name (definition : Scope.definition) =
  let translated = type_expr (Behind definition.scope) ~variables:definition.decl.type_arity in
  let with_cast name code ty = make ~definitions:[ Printf.sprintf "let %s value = %s (Obj.magic value)" name code ] name ty in
  let is_exported name = match Env.find_value (Pdot (target, name)) env with _ -> true | exception Not_found -> false in
  let describe (ident, ty) =
    let name = Ident.name ident in
    match make name (translated ty) with
    | _ when not (Syntax.is_word name) -> []
    | Some { params = [ only ]; _ } when is_record_of_keys only && is_exported name && not (String.contains target_name '(') ->
        entries [ as_key ] (Option.to_list (with_cast name (target_name ^ "." ^ name) (translated ty)))
    | Some ({ params; result; _ } as helper) when List.for_all is_scalar params && List.length params + Bool.to_int (not (is_bool result)) > 1 ->
        let definitions = Source.definitions definition.owner ident in
        let code = List.fold_right (Printf.sprintf "%s in %s") definitions name in
        if String.length code <= max_definition && is_valid env code then entries [ as_plain; as_key ] [ { helper with definitions } ] else []
    | _ -> []
  in
  let foreign needs_cast path ty =
    let code = path_text path in
    let name = String.lowercase_ascii (String.map (function '.' -> '_' | other -> other) code) in
    if not (is_valid env code && Syntax.is_word name) then None
    else if needs_cast then with_cast name code (translated ty)
    else make code (translated ty)
  in
  List.concat_map describe (Source.typed_pure_functions definition.owner) @ borrowed definition.owner foreign

let hashes ~arity structures =
  let keys = Table.int () :: Table.simple "string" [] :: List.init arity Table.var in
  let at name seeds key = { name = "Stdlib.Hashtbl." ^ name; definitions = []; params = seeds @ [ key ]; result = Table.int () } in
  if List.exists Source.hashes structures then entries [ as_plain ] (List.map (at "hash" []) keys @ List.map (at "seeded_hash" [ Table.int () ]) keys)
  else []

let needs env borrowed names code =
  let define (owner : Scope.owner) =
    let latest_first = List.rev (List.concat_map Source.bound (Scope.code owner).str_items) in
    let texts name = Option.fold (List.find_opt (fun ident -> Ident.name ident = name) latest_first) ~none:[] ~some:(Source.definitions owner) in
    List.fold_left (fun known text -> if List.mem text known then known else known @ [ text ]) [] (List.concat_map texts names)
  in
  let definitions = Option.fold borrowed ~none:[] ~some:define in
  let whole = List.fold_right (Printf.sprintf "%s in %s") definitions code in
  if String.length whole <= 2 * max_definition && is_valid env whole then Some definitions else None
