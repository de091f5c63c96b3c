open Json
open Types

type t = { name : string; code : string; ty : int; role : string; line : int }

(* Each of these multiplies the operations, and the first few show what the others would. *)
let max_submodule_depth = 3
let max_phantoms = 5

let to_json { name; code; ty; role; line } =
  let is_outside = ("is_outside", Bool (name = code || role = "foreign")) in
  let is_wrapped = ("is_wrapped", Bool (String.starts_with ~prefix:"(fun " code)) in
  Object [ ("name", String name); ("code", String code); ("ty", Int ty); ("role", String role); ("line", Int line); is_outside; is_wrapped ]

let contents env path = match Choose.signature env path ~name:"" with signature -> signature | exception (Choose.Refused _ | Not_found) -> []

let values env path =
  let find ident = (Ident.name ident, Env.find_value (Pdot (path, Ident.name ident)) env) in
  List.filter_map (function Sig_value (ident, _, _) -> Some (find ident) | _ -> None) (contents env path)

let with_arguments ty = Table.closure ~parts:(fun index -> Table.parts index @ Table.arguments index) [ ty ]
let mentions_main ty = List.exists Table.is_main (with_arguments ty)
let translated ?bound env ty = Translate.type_expr ?bound (Client env) ~variables:1 ty

let at_instance env instance ty =
  let bound = ref [] and seen = ref [] in
  let bind arg wanted =
    let is_free =
      match Compat.desc arg with
      | Tvar _ -> true
      | Tvariant row ->
          Table.has_form "polymorphic" wanted
          && Compat.admits row (List.map (fun tag -> String.sub tag 1 (String.length tag - 1)) (Table.tags wanted))
      | _ -> false
    in
    (* A variable stays a variable, which no operation can take for a size. *)
    if is_free && wanted <> Table.int () && not (List.mem_assoc (Compat.id arg) !bound) then bound := (Compat.id arg, wanted) :: !bound
  in
  let rec visit ty =
    if not (List.mem (Compat.id ty) !seen) then begin
      seen := Compat.id ty :: !seen;
      match Compat.desc ty with
      | Tconstr (_, args, _) ->
          (match Compat.desc (Ctype.expand_head env ty) with
          | Tconstr (path, args, _) when String (Translate.key_of_path env path) = Table.attribute instance "key" ->
              List.iter2 bind args (Table.arguments instance)
          | _ | (exception _) -> ());
          List.iter visit args
      | _ -> Btype.iter_type_expr visit ty
    end
  in
  visit ty;
  translated ~bound:!bound env ty

(* The module and those inside it, each with the prefix that names it from the module. *)
let rec nested_from env path prefix depth =
  let inner = function
    | Sig_module (ident, _, _, _, _) when depth < max_submodule_depth && not (Choose.is_alias env path (Ident.name ident)) ->
        nested_from env (Pdot (path, Ident.name ident)) (prefix ^ Ident.name ident ^ ".") (depth + 1)
    | _ -> []
  in
  (path, prefix) :: List.concat_map inner (contents env path)

let nested env path = nested_from env path "" 0
let submodules env path = List.tl (List.map fst (nested env path))

(* For a function such as [printf]: the type variable that stands for what a format's conversions take, and what that
   is if there are none. *)
let rec plain_formats env ty =
  let expanded ty = try Ctype.expand_head env ty with _ -> ty in
  match Compat.desc (expanded ty) with
  | Tarrow (_, param, result, _) -> (
      match Compat.desc (expanded param) with
      | Tconstr (path, [ whole; _; _; _; _; last ], _) when Translate.is_format path && Translate.is_variable whole ->
          [ (Compat.id whole, translated env last) ]
      | _ -> plain_formats env result)
  | _ -> []

let rec is_dependent ty =
  match Compat.desc ty with Tarrow (_, _, result, _) -> is_dependent result | other -> Option.is_some (Recent.dependent other)

let unwrappable env target =
  let is_fixed value = match value.val_kind with Val_prim _ -> true | _ -> is_dependent value.val_type in
  let of_module (path, prefix) = List.filter_map (fun (name, value) -> if is_fixed value then Some (prefix ^ name) else None) (values env path) in
  List.concat_map of_module (nested env target)

(* The abstract types that come with a mutable value of the type under study, as a cursor does. They may share a part
   with it, so whatever takes one may change it. *)
let companions operations =
  let is_other index = match Translate.origin index with Some (Declared _) -> not (Table.is_main index) | _ -> false in
  let can_change index = match Table.attribute index "repr" with Int repr -> Table.is_main index && Table.is_mutable repr | _ -> false in
  let of_operation { ty; _ } = if List.exists can_change (with_arguments ty) then List.filter is_other (Table.closure [ Table.result ty ]) else [] in
  List.concat_map of_operation operations

let public env target ~line ~is_whole =
  let of_module (path, prefix) =
    let describe (name, { val_type; _ }) =
      let ty = translated env val_type and code = Path.name target ^ "." ^ prefix ^ Syntax.value_name name in
      let line = if prefix = "" then line name else 0 in
      (prefix, ({ name = prefix ^ name; code; ty; role = "public"; line }, val_type))
    in
    List.map describe (values env path)
  in
  let all = List.concat_map of_module (nested env target) in
  let companions = companions (List.map (fun (_, (operation, _)) -> operation) all) in
  let takes_companion ty = List.exists (fun part -> List.mem part companions) (Table.closure (Table.params ty)) in
  let is_typeless (path, _) = is_whole && Choose.abstract_types env path = [] in
  let typeless = List.map snd (List.filter is_typeless (nested env target)) in
  let is_relevant (prefix, ({ ty; _ }, _)) = prefix = "" || List.mem prefix typeless || mentions_main ty || takes_companion ty in
  let plain = List.map snd (List.filter is_relevant all) in
  let is_phantom index = Table.is_main index && Table.arguments index <> [] in
  let phantoms = List.filter is_phantom (Table.closure (List.map (fun (operation, _) -> operation.ty) plain)) in
  let phantoms = List.filteri (fun position _ -> position < max_phantoms) phantoms in
  let instances (operation, ty) =
    let types = List.sort_uniq compare (List.map (fun phantom -> at_instance env phantom ty) phantoms) in
    let formatted = match plain_formats env ty with [] -> [] | bound -> List.filter mentions_main [ translated ~bound env ty ] in
    List.filter_map (fun ty -> if ty = operation.ty then None else Some { operation with ty }) (types @ formatted)
  in
  List.map fst plain @ List.concat_map instances plain

(* The modules that hold [path] within its unit, the outermost first. *)
let rec enclosing = function Path.Pdot (outer, _) -> enclosing outer @ [ outer ] | _ -> []

let around env target ~written ~type_name =
  let home = Env.normalize_module_path None env target in
  let is_declared_here = (Env.find_type (Pdot (home, type_name)) env).type_manifest = None in
  let supplies ty = mentions_main (Table.result ty) || List.exists (fun param -> List.exists mentions_main (Table.params param)) (Table.params ty) in
  let of_module outer (path, prefix) =
    let describe (name, { val_type; _ }) =
      let code = outer ^ prefix ^ Syntax.value_name name in
      let ty = translated env val_type in
      if supplies ty then Some { name = code; code; ty; role = "public"; line = 0 } else None
    in
    if Path.same path home || List.exists (Path.same home) (enclosing path) then [] else List.filter_map describe (values env path)
  in
  let names = String.split_on_char '.' written in
  match enclosing home with
  | unit :: _ as all when is_declared_here && List.length names > List.length all ->
      let outer = List.filteri (fun position _ -> position < List.length names - List.length all) names in
      List.concat_map (of_module (String.concat "." outer ^ ".")) (nested env unit)
  | _ -> []

let specified env path =
  let roles = [ ("prop_", "property"); ("pre_", "precondition"); ("gen_", "generator") ] in
  let describe (name, { val_type; val_loc; _ }) =
    let with_role (_, role) = { name; code = Path.name path ^ "." ^ name; ty = translated env val_type; role; line = val_loc.loc_start.pos_lnum } in
    Option.map with_role (List.find_opt (fun (prefix, _) -> String.starts_with ~prefix name) roles)
  in
  List.filter_map describe (values env path)

let longident path name = Option.get (Longident.unflatten (String.split_on_char '.' (Path.name path) @ [ name ]))

let is_exception extension = Path.same extension.ext_type_path Predef.path_exn

let exceptions env target =
  let of_module (path, prefix) =
    let describe ident =
      let name = prefix ^ Ident.name ident in
      let found = Env.find_constructor_by_name (longident path (Ident.name ident)) env in
      let fields =
        match Option.map (fun decl -> decl.type_kind) found.cstr_inlined with
        | Some (Type_record (labels, _)) -> List.map (fun label -> (Some (Ident.name label.ld_id), label.ld_type)) labels
        | _ -> List.map (fun ty -> (None, ty)) found.cstr_args
      in
      let holder position (label, ty) =
        let pattern =
          match label with
          | Some label -> Printf.sprintf "%s { %s = result; _ }" name label
          | None -> Printf.sprintf "%s (%s)" name (String.concat ", " (List.mapi (fun other _ -> if other = position then "result" else "_") fields))
        in
        let ty = translated env ty in
        if mentions_main ty then Some (Object [ ("name", String name); ("pattern", String pattern); ("ty", Int ty) ]) else None
      in
      List.filter_map Fun.id (List.mapi holder fields)
    in
    List.concat_map (function Sig_typext (ident, extension, _, _) when is_exception extension -> describe ident | _ -> []) (contents env path)
  in
  List.concat_map of_module (nested env target)
