open Typedtree

let located ?(effects = []) ?(constants = []) ({ loc_start; loc_end; _ } : Location.t) names =
  Json.Object
    [
      ("start", Int loc_start.pos_cnum);
      ("end", Int loc_end.pos_cnum);
      ("names", Json.strings names);
      ("effects", List effects);
      ("constants", List constants);
    ]

let rec is_stateless ty =
  match Compat.desc ty with
  | Tarrow _ -> true
  | Tconstr (path, args, _) ->
      let plain = Predef.[ path_int; path_bool; path_char; path_float; path_string; path_int32; path_int64; path_list; path_option ] in
      List.exists (Path.same path) plain && List.for_all is_stateless args
  | _ -> false

let is_repeatable pure expression =
  let is_harmless (path, (value : Types.value_description)) =
    match (path, Compat.desc value.val_type) with
    | Path.Pident ident, _ -> List.exists (Ident.same ident) pure
    | _, Tarrow _ -> Source.is_harmless path value
    | _ -> is_stateless value.val_type
  in
  match expression.exp_desc with
  | Texp_function _ | Texp_ident _ -> true
  | Texp_lazy _ | Texp_sequence _ | Texp_assert _ -> false
  | _ ->
      Typecore.is_nonexpansive expression
      || (is_stateless expression.exp_type && List.for_all is_harmless (Source.mentioned expression))

(* Whether each evaluation gives a block of its own, which [==] tells from a copy. *)
let rec is_block expression =
  match expression.exp_desc with
  | Texp_record _ | Texp_tuple _ | Texp_construct (_, _, _ :: _) | Texp_variant (_, Some _) | Texp_constant (Const_string _) -> true
  | Texp_let (_, _, body) -> is_block body || (match body.exp_desc with Texp_ident _ -> not (is_stateless body.exp_type) | _ -> false)
  | _ -> false

(* The definitions, in this item or in its submodules, of which some expression passes the test. *)
let definitions test item =
  let found = ref [] in
  let structure_item self item =
    match item.str_desc with
    | Tstr_value (_, group) ->
        if List.exists (fun binding -> test binding.vb_expr) group then
          found := located item.str_loc (List.map Ident.name (let_bound_idents group)) :: !found
    | Tstr_eval _ -> found := located item.str_loc [] :: !found
    | _ -> Tast_iterator.default_iterator.structure_item self item
  in
  structure_item { Tast_iterator.default_iterator with structure_item } item;
  List.rev !found

let names_in signature =
  let members : Types.signature_item -> Ident.t list = function
    | Sig_type (_, { type_kind = Type_variant (constructors, _); _ }, _, _) -> List.map (fun (c : Types.constructor_declaration) -> c.cd_id) constructors
    | Sig_type (_, { type_kind = Type_record (labels, _); _ }, _, _) -> List.map (fun (l : Types.label_declaration) -> l.ld_id) labels
    | _ -> []
  in
  List.concat_map (fun item -> Types.signature_item_id item :: members item) signature

let describe owner items =
  let pure = Source.pure_functions owner in
  let describe (last, described) item =
    let add idents =
      let effects = definitions (Fun.negate (is_repeatable pure)) item and constants = definitions is_block item in
      (item.str_loc.loc_end.pos_cnum, located ~effects ~constants item.str_loc (List.map Ident.name idents) :: described)
    in
    let named idents = if idents = [] then (last, described) else add idents in
    match item.str_desc with
    (* What a ppx generates lies inside the item that asked for it. *)
    | _ when item.str_loc.loc_start.pos_cnum < last -> (last, described)
    | Tstr_value (_, group) -> named (let_bound_idents group)
    | Tstr_primitive { val_id; _ } -> add [ val_id ]
    | Tstr_module { mb_id = Some ident; _ } -> add [ ident ]
    | Tstr_modtype { mtd_id; _ } -> add [ mtd_id ]
    | Tstr_exception { tyexn_constructor; _ } -> add [ tyexn_constructor.ext_id ]
    | Tstr_type _ | Tstr_recmodule _ | Tstr_open { open_expr = { mod_desc = Tmod_ident _; _ }; _ } -> add []
    | Tstr_open { open_bound_items = signature; _ } | Tstr_include { incl_type = signature; _ } -> named (names_in signature)
    | _ -> (last, described)
  in
  Json.List (List.rev (snd (List.fold_left describe (0, []) items)))
