(* Two walks of the compiler's own types. [mentions] looks through every definition for the type under study. [covers]
   goes only as far as a call's contract does, and asks [mentions] about each part at which that stops. *)

open Types

type search = {
  env : Env.t;
  subjects : string list;  (** The keys of the type under study. *)
  extended : string list;  (** Those of the extensible types to which the module adds a constructor that holds it. *)
  clean : (string, unit) Hashtbl.t;  (** The types and module types that are known not to mention it. *)
}

let key env path = try Translate.key_of_path env path with Not_found -> Path.name path
let declaration env path = try Some (Env.find_type path env) with Not_found -> None
let expanded env ty = try Ctype.expand_head env ty with _ -> ty
let is_subject search ty = match Compat.desc ty with Tconstr (path, _, _) -> List.mem (key search.env path) search.subjects | _ -> false

let children ty =
  let found = ref [] in
  Btype.iter_type_expr (fun child -> found := child :: !found) (Btype.newgenty (Compat.desc ty));
  List.rev !found

let is_new seen key =
  let is_new = not (Hashtbl.mem seen key) in
  Hashtbl.replace seen key ();
  is_new

let of_labels = List.map (fun label -> label.ld_type)
let of_arguments = function Cstr_tuple types -> types | Cstr_record labels -> of_labels labels
let of_extension extension = of_arguments extension.ext_args @ Option.to_list extension.ext_ret_type

(* The types that a declaration is written with. *)
let of_declaration decl =
  let of_constructor constructor = of_arguments constructor.cd_args @ Option.to_list constructor.cd_res in
  match decl.type_kind with
  | Type_record (labels, _) -> of_labels labels
  | Type_variant (constructors, _) -> List.concat_map of_constructor constructors
  | _ -> Option.to_list decl.type_manifest

let rec of_class = function
  | Cty_constr (_, args, body) -> args @ of_class body
  | Cty_arrow (_, param, body) -> param :: of_class body
  | Cty_signature { csig_self; csig_vars; _ } -> csig_self :: List.map (fun (_, (_, _, ty)) -> ty) (Vars.bindings csig_vars)

(* Whether the type under study occurs in these types or module types. *)
let mentions search ?(modules = []) types =
  let env = search.env and expressions = Hashtbl.create 16 and named = Hashtbl.create 16 in
  let is_unexplored name = (not (Hashtbl.mem search.clean name)) && is_new named name in
  let rec in_type ty = is_new expressions (Compat.id ty) && (is_subject search ty || List.exists in_type (children ty) || behind (Compat.desc ty))
  and behind desc =
    match (desc, Recent.package desc, Recent.dependent desc) with
    | Tconstr (path, _, _), _, _ when List.mem (key env path) search.extended -> true
    | Tconstr (path, _, _), _, _ ->
        is_unexplored (key env path) && List.exists in_type (Option.fold (declaration env path) ~none:[] ~some:of_declaration)
    | _, Some (path, _), _ -> in_module (Mty_ident path)
    | _, _, Some (_, _, package, _) -> behind package
    | _ -> false
  and in_module = function
    | Mty_signature items -> List.exists in_item items
    | Mty_functor (Named (_, param), body) -> in_module param || in_module body
    | Mty_functor (Unit, body) -> in_module body
    | Mty_ident path as name -> is_unexplored ("module type " ^ Path.name path) && in_module (Mtype.scrape env name)
    | _ -> false
  and in_item = function
    | Sig_value (_, value, _) -> in_type value.val_type
    | Sig_type (_, decl, _, _) -> List.exists in_type (of_declaration decl)
    | Sig_typext (_, extension, _, _) -> List.exists in_type (of_extension extension)
    | Sig_module (_, _, { md_type; _ }, _, _) | Sig_modtype (_, { mtd_type = Some md_type; _ }, _) -> in_module md_type
    | Sig_class (_, { cty_type; _ }, _, _) -> List.exists in_type (of_class cty_type)
    | _ -> false
  in
  let is_found = List.exists in_type types || List.exists in_module modules in
  if not is_found then Hashtbl.iter (Hashtbl.replace search.clean) named;
  is_found

(* As in [type 'a key = Current : t key], of which calls try only the instance at [int]. *)
let is_gadt decl =
  let refines constructor = match constructor.cd_res with Some result -> not (List.for_all Translate.is_variable (children result)) | None -> false in
  match decl.type_kind with Type_variant (constructors, _) -> List.exists refines constructors | _ -> false

(* As in [type 'a nest = One of 'a | Pairs of ('a * 'a) nest]. *)
let is_nested path decl =
  let seen = Hashtbl.create 16 in
  let rec recurs ty =
    is_new seen (Compat.id ty)
    &&
    match Compat.desc ty with
    | Tconstr (other, args, _)
      when Path.last other = Path.last path && List.length args = decl.type_arity && not (List.for_all Translate.is_variable args) ->
        true
    | _ -> List.exists recurs (children ty)
  in
  List.exists recurs (of_declaration decl)

(* The kinds of the parts of these types that hide the type under study. *)
let covers search types =
  let env = search.env and expressions = Hashtbl.create 16 and named = Hashtbl.create 16 in
  let cover kind types = if mentions search types then [ kind ] else [] in
  (* [enclosing] are the types around this one, as far out as the nearest that the table can refer to by name. *)
  let rec visit enclosing written =
    let ty = expanded env written in
    match Compat.desc ty with
    | _ when is_subject search written || is_subject search ty -> []
    | _ when List.mem (Compat.id ty) enclosing -> cover "nested" [ ty ]
    | _ when not (is_new expressions (Compat.id written)) -> []
    | Tobject _ -> cover "object" [ ty ]
    | Tpackage _ -> cover "package" [ ty ]
    | Tconstr (path, args, _) when Translate.is_format path -> cover "format" args
    | Tconstr (path, args, _) ->
        Option.fold (declaration env path) ~none:[] ~some:(declared ty path args) @ List.concat_map (visit enclosing) args
    | Tvariant _ when Compat.id ty <> Compat.id written -> List.concat_map (visit []) (children ty)
    | _ -> List.concat_map (visit (Compat.id ty :: enclosing)) (children ty)
  and declared ty path args decl =
    let at_arguments part = try Ctype.apply env decl.type_params part args with _ -> part in
    if not (is_new named (key env path, mentions search args)) then []
    else if List.mem (key env path) search.extended then [ "extension" ]
    else if decl.type_private = Private then cover "private" (of_declaration decl)
    else if is_gadt decl then cover "gadt" [ ty ]
    else if is_nested path decl then cover "nested" [ ty ]
    else List.concat_map (fun part -> visit [] (at_arguments part)) (of_declaration decl)
  in
  if mentions search types then List.sort_uniq compare (List.concat_map (visit []) types) else []

(* The type has its own name, and that of any declared type which it abbreviates. *)
let subjects env path =
  let decl = Env.find_type path env in
  match Option.map (fun manifest -> Compat.desc (expanded env manifest)) decl.type_manifest with
  | Some (Tconstr ((Pdot _ as original), args, _)) when List.for_all Translate.is_variable args -> [ key env path; key env original ]
  | _ -> [ key env path ]

(* The type of which this constructor of a module makes values, and the types of its arguments. *)
let constructor env path name =
  let found = Env.find_constructor_by_name (Operations.longident path name) env in
  (found.cstr_res, Option.fold found.cstr_inlined ~none:found.cstr_args ~some:of_declaration)

let extended_types search (path, _) =
  let of_item = function
    | Sig_typext (ident, extension, _, _) when not (Operations.is_exception extension) -> (
        let result, args = constructor search.env path (Ident.name ident) in
        match Compat.desc (expanded search.env result) with
        | Tconstr (extended, _, _) when mentions search (result :: args) -> Some (key search.env extended)
        | _ -> None)
    | _ -> None
  in
  List.filter_map of_item (Operations.contents search.env path)

let of_target env target ~type_name =
  let subject = Path.Pdot (target, type_name) in
  let modules = Operations.nested env target in
  let searching extended = { env; subjects = subjects env subject; extended; clean = Hashtbl.create 64 } in
  let search = searching (List.concat_map (extended_types (searching [])) modules) in
  let when_in kind ?modules types = if mentions search ?modules types then [ kind ] else [] in
  let values path = List.map (fun (_, value) -> value.val_type) (Operations.values env path) in
  let of_submodule outer name =
    let path = Path.Pdot (outer, name) in
    match Choose.scrape env path with
    | Mty_functor _ as functor_ -> when_in "functor" ~modules:[ functor_ ] []
    | _ when List.exists (fun (called, _) -> Path.same called path) modules -> []
    | _ when Choose.is_alias env outer name -> when_in "alias" (values path)
    | signature -> when_in "deep" ~modules:[ signature ] []
    | exception Not_found -> []
  in
  let of_module (path, prefix) =
    let kinds item =
      let name = Ident.name (signature_item_id item) in
      let member = Path.Pdot (path, name) in
      match item with
      | Sig_value _ -> covers search [ (Env.find_value member env).val_type ]
      | Sig_module _ -> of_submodule path name
      | Sig_class _ -> when_in "class" (of_class (Env.find_class member env).cty_type)
      | Sig_typext (_, extension, _, _) when Operations.is_exception extension -> covers search (snd (constructor env path name))
      | Sig_typext _ ->
          let result, args = constructor env path name in
          when_in "extension" (children result @ args)
      | _ -> []
    in
    List.concat_map (fun item -> List.map (fun kind -> (prefix ^ Ident.name (signature_item_id item), kind)) (kinds item)) (Operations.contents env path)
  in
  let decl = Env.find_type subject env in
  let own = if decl.type_private = Private then List.map (fun kind -> (type_name, kind)) (when_in "parts" (of_declaration decl)) else [] in
  Json.List (List.map (fun (name, kind) -> Json.strings [ name; kind ]) (own @ List.concat_map of_module modules))
