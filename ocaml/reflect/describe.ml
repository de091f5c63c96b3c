open Json
open Translate

type request = { name : string; wanted : string option; source_unit : string option; bare : bool; has_spec : bool; reads_code : bool; compares : bool }
type application = { argument : Scope.argument; formal : Ident.t option; expects : Types.module_type; env : Env.t }

let target = Path.Pdot (Scope.unit_path "Repok_target", "M")

let settle { name; _ } =
  let env = Compmisc.initial_env () in
  match Choose.scrape env target with
  | Mty_functor (Named (_, expects), _) ->
      (* The argument is named, as it will be, since the result may speak of its types. *)
      let applied opening text = Printf.sprintf "struct %s module A = %s module B = Repok_target.M (A) end" opening text in
      (* The target may be open where the functor is applied, and have an [Int] of its own. *)
      let openings = "" :: List.filter (fun opening -> Standin.is_well_typed env ("struct " ^ opening ^ " end")) [ "open " ^ name ] in
      let fits text = List.for_all (fun opening -> Standin.is_well_typed env (applied opening text)) openings in
      let library = Scope.unit_path (List.hd (String.split_on_char '.' name)) in
      let argument { Standin.text; is_lawful } = Object [ ("argument", Object [ ("text", String text); ("is_lawful", Bool is_lawful) ]) ] in
      option argument (Standin.choose env ~near:[ library ] ~fits expects)
  | _ -> option (fun name -> Object [ ("submodule", String name) ]) (Choose.submodule env target ~name)

(* The target as a module, the path at its head, and the functor arguments that it is given. *)
let rec unapply scope (expr : Typedtree.module_expr) =
  match expr.mod_desc with
  | Tmod_constraint (inner, _, _, _) -> unapply scope inner
  | Tmod_ident (path, _) -> (Scope.find_module scope path, path_text path, [])
  | Tmod_apply (functor_, actual, _) -> (
      let modul, head, earlier = unapply scope functor_ in
      let argument = { Scope.text = text (unapply scope actual); actual = Scope.evaluate scope actual; parameter = None } in
      let env = Envaux.env_of_only_summary expr.mod_env in
      match Mtype.scrape env (Env.scrape_alias env functor_.mod_type) with
      | Mty_functor (Named (formal, expects), _) ->
          (Scope.apply modul (Scope.of_argument argument), head, earlier @ [ { argument; formal; expects; env } ])
      | _ -> Choose.refuse "repok cannot apply a generative functor. Apply it in a file, and name that module with --module.")
  | _ -> Choose.refuse "The module must be a name or a functor applied to names. Define it in a file, and name it with --module."

and text (_, head, applications) = String.concat "" (head :: List.map (fun a -> "(" ^ a.argument.text ^ ")") applications)

let target_expr () =
  let binding (item : Typedtree.structure_item) = match item.str_desc with Tstr_module { mb_expr; _ } -> Some mb_expr | _ -> None in
  Option.get (List.find_map binding (List.rev (Option.get (Scope.read_structure "Repok_target")).str_items))

let argument_helpers { argument; formal; expects; env } =
  match formal with
  | Some formal ->
      let env = Env.add_module formal Mp_present expects env in
      Helpers.of_argument ~prefix:argument.text (Inside (env, Scope.binding formal (Scope.of_argument argument))) env (Pident formal)
  | None -> []

(* A later module, such as [module K = struct include K ... end], may have taken the parameter's name. *)
let parameter_helpers env scope parameter =
  match Env.find_module_by_name (Lident (Ident.name parameter)) env with
  | path, _ -> Helpers.of_argument ~prefix:(Ident.name parameter) (Inside (env, scope)) env path
  | exception Not_found -> []

let local_value env name =
  match Env.find_value_by_name (Lident name) env with
  | Pident ident, description -> Some (ident, description)
  | _ | (exception Not_found) -> None

(* The values and modules of [Stdlib], and the predefined types and constructors, whose names mean something else here. *)
let shadowed env =
  let stdlib = Scope.unit_path "Stdlib" in
  let differs find expected name =
    match find (Longident.Lident name) env with
    | path, _ when Path.same path expected -> None
    | _ | (exception Not_found) -> Some name
  in
  let member find ident = differs find (Pdot (stdlib, Ident.name ident)) (Ident.name ident) in
  let of_item : Types.signature_item -> _ = function
    | Sig_value (ident, _, _) -> member Env.find_value_by_name ident
    | Sig_module (ident, _, _, _, _) -> member Env.find_module_by_name ident
    | _ -> None
  in
  let of_type path = differs Env.find_type_by_name path (Path.name path) in
  let find_owner name env =
    match Compat.desc (Env.find_constructor_by_name name env).cstr_res with Tconstr (path, _, _) -> (path, ()) | _ -> raise Not_found
  in
  let of_constructors (path, names) = List.filter_map (differs find_owner path) names in
  Option.to_list (differs Env.find_module_by_name stdlib "Stdlib")
  @ (match Choose.scrape env stdlib with Mty_signature items -> List.filter_map of_item items | _ -> [])
  @ List.filter_map of_type Predef.[ path_bool; path_int; path_char; path_float; path_string; path_option ]
  @ List.concat_map of_constructors
      Predef.[ (path_option, [ "None"; "Some" ]); (path_list, [ "[]"; "::" ]); (path_bool, [ "false"; "true" ]) ]

(* The functions that take one argument, and give a truth or nothing. *)
let tests env (owner : Scope.owner) =
  let is_verdict ty = match Compat.desc ty with Tconstr (path, _, _) -> List.exists (Path.same path) Predef.[ path_bool; path_unit ] | _ -> false in
  let test : Types.signature_item -> _ = function
    | Sig_value (ident, _, _) -> (
        match Option.map (fun (_, (value : Types.value_description)) -> Compat.desc value.val_type) (local_value env (Ident.name ident)) with
        | Some (Tarrow (Nolabel, _, result, _)) when is_verdict result -> Some (Ident.name ident)
        | _ -> None)
    | _ -> None
  in
  List.filter_map test owner.structure.str_type

(* Dune opens [Lib__] in the modules of a library that has a main module of its own, which need not export them all. *)
let is_exported env name =
  let hides aliases =
    let main = Syntax.library aliases in
    let has_it () = match Env.find_module (Pdot (Scope.unit_path main, name)) env with _ -> true | exception Not_found -> false in
    aliases = main ^ "__" && main <> name && not (has_it ())
  in
  not (List.exists hides !Translate.opened)

let placement env (owner : Scope.owner) ~casts =
  Object
    [
      ("casts", Bool casts);
      ("offset", Int owner.offset);
      ("levels", List (List.map (Items.describe owner) (owner.outer @ [ owner.structure.str_items ])));
      ("shadowed", strings (shadowed env));
      ("tests", strings (tests env owner));
      ("has_invariant", Bool (local_value env "invariant" <> None));
    ]

let parameter { argument; expects; env; _ } =
  let expects = Printtyp.wrap_printing_env ~error:false env (fun () -> Format.asprintf "%a" Printtyp.modtype expects) in
  let name = Option.value argument.parameter ~default:"Argument" in
  Object [ ("name", String name); ("expects", String expects); ("argument", String argument.text) ]

let is_constrained param = Bool (not (is_variable param))

(* The unit through which callers reach the target. *)
let rec entry_unit env (expr : Typedtree.module_expr) =
  match expr.mod_desc with
  | Tmod_constraint (inner, _, _, _) | Tmod_apply (inner, _, _) -> entry_unit env inner
  | Tmod_ident (path, _) -> ( try Ident.name (Path.head (Env.normalize_module_path None env path)) with _ -> "")
  | _ -> ""

(* A definition for a type that has none. No real one has the number 0. *)
let undefined name decl owner = { Scope.uid = 0; ident = Ident.create_local name; decl; scope = Scope.of_unit "Repok_target"; owner }

(* Two versions of a module can be compared with no type to study. The empty name then stands for one that nothing has. *)
let without_type env =
  let unit_name = entry_unit env (target_expr ()) in
  let owner = Scope.empty_owner unit_name in
  let owner = { owner with structure = Option.value (Scope.read_structure unit_name) ~default:owner.structure } in
  ("", unapply (Scope.of_unit "Repok_target") (target_expr ()), undefined "none" (Env.find_type Predef.path_int env) owner, None, None)

(* The type under study, and the environments in which its structure ends and its invariant goes. *)
let locate env { name; wanted; source_unit; bare; _ } =
  let type_name = Choose.main_type env target ~name ~wanted ~bare in
  let ((modul, _, applications) as unapplied) = unapply (Scope.of_unit "Repok_target") (target_expr ()) in
  let rec defining = function
    | Scope.Defined definition -> definition
    | Of_argument (argument, name) -> defining (Scope.member_type argument.actual name)
    | Missing reason when reason = Scope.made_at_run_time ->
        let decl = { (Env.find_type (Pdot (target, type_name)) env) with type_manifest = None } in
        undefined type_name decl (Scope.empty_owner "")
    | Missing reason ->
        Choose.refuse "The definition of %s.%s cannot be read: %s. Build the library with -bin-annot, or give repok its source file." name type_name reason
  in
  let { Scope.ident; decl; scope; owner; _ } as definition = defining (Scope.member_type modul type_name) in
  let final_env =
    if Some owner.unit_name = source_unit then Some (Envaux.env_of_only_summary owner.structure.str_final_env) else None
  in
  (* The invariant goes inside the module only if code there can see into the type. *)
  let sees_type env =
    (applications <> [] || not owner.in_functor)
    && Path.same (fst (Env.find_type_by_name (Lident type_name) env)) (Pident ident)
    && Table.kind (instance (Inside (env, scope)) (Pident ident) (List.init decl.type_arity Table.var)) <> "opaque"
  in
  (type_name, unapplied, definition, final_env, Option.bind final_env (fun env -> if sees_type env then Some env else None))

let usable request file =
  let env = Compmisc.initial_env () in
  let _, _, { Scope.owner; _ }, _, inside = locate env request in
  let judge line =
    match List.rev (String.split_on_char '\t' line) with
    | code :: names -> option strings (Helpers.needs (Option.value inside ~default:env) (if Option.is_none inside then Some owner else None) names code)
    | [] -> Null
  in
  let channel = open_in_bin file in
  List (List.map judge (String.split_on_char '\n' (really_input_string channel (in_channel_length channel))))

let report ({ has_spec; reads_code; compares; _ } as request) =
  let env = Compmisc.initial_env () in
  let type_name, ((modul, head, applications) as unapplied), definition, final_env, inside =
    if compares && request.wanted = None && Choose.has_no_type env target ~name:request.name ~bare:request.bare then without_type env
    else locate env request
  in
  let has_type = type_name <> "" in
  let { Scope.ident; decl; scope; owner; _ } = definition in
  let arity = decl.type_arity in
  let at view = instance view (Pident ident) (List.init arity Table.var) in
  let view = match inside with Some env -> Inside (env, scope) | None -> Behind scope in
  let repr = if definition.uid = 0 then Table.opaque Scope.made_at_run_time else at view in
  let folder name = Option.map fst (Scope.whereabouts name) in
  let casts = applications = [] && Option.is_some inside && Translate.sealed_in (fun name -> folder name = folder owner.unit_name) in
  let repr = if casts then at (Behind scope) else repr in
  let owners = owner :: Translate.owners () in
  let code = { owner.structure with str_items = List.concat_map (fun owner -> (Scope.code owner).str_items) owners } in
  let helpers =
    (match inside with
    | Some env -> List.concat_map (parameter_helpers env scope) owner.parameters @ Helpers.inside env definition
    | None -> List.concat_map argument_helpers applications @ Helpers.outside env ~target ~name:(text unapplied) definition)
    @ Helpers.hashes ~arity [ code ]
  in
  let main = choose_main env (Pdot (target, type_name)) ~arity ~repr in
  let line name =
    Option.bind final_env (fun env -> local_value env name)
    |> Option.fold ~none:0 ~some:(fun (_, (found : Types.value_description)) -> found.val_loc.loc_start.pos_lnum)
  in
  let public = Operations.public env target ~line ~is_whole:compares in
  let public = public @ if applications = [] && has_type then Operations.around env target ~written:head ~type_name else [] in
  let public = if compares then List.map Visible.printing public else public in
  let specified = if has_spec then Operations.specified env (Scope.unit_path "Repok_spec") else [] in
  let called = public @ List.filter (fun (operation : Operations.t) -> operation.role = "property") specified in
  let operations = public @ specified @ Foreign.operations env called in
  let operations = operations @ if compares then Visible.readers env operations else [] in
  let viewers = Foreign.viewers env public in
  let exceptions = Operations.exceptions env target in
  let ways =
    [
      ("hideouts", if has_type then Hideouts.of_target env target ~type_name else List []);
      ("viewers", ints (List.mapi (fun position _ -> List.length operations + position) viewers));
      ("packages", ints (Translate.with_origin (function Packaged _ -> true | _ -> false)));
      ("objects", ints (Translate.with_origin (function Object_type -> true | _ -> false)));
    ]
  in
  (* The formulas that are read off the code give a [bool], so the table needs that type. *)
  if reads_code then ignore (Table.bool ());
  let specification = if has_spec then Scope.read_structure "Repok_spec" else None in
  let signature =
    [
      ("main", Int main);
      ("is_moderate", Bool (Option.fold specification ~none:false ~some:Origins.is_moderate));
      ("operations", List (List.map Operations.to_json (operations @ viewers)));
      ("ways", Object ways);
      ("exceptions", List exceptions);
      ("helpers", List helpers);
      ("constants", ints (Source.constants code));
      ("limits", ints (Source.limits code));
      ("texts", strings (Source.texts (Scope.code owner)));
      ("roles", Roles.of_structures (Scope.structures ()));
      ("accessors", List (Accessors.of_structure code));
      ("nicknames", Nicknames.of_structure code);
      ("private", Table.private_types ());
      ("types", Table.to_json ());
    ]
  in
  (* These may read more units, which must not change what has been said of the signature. *)
  let names = List.map (fun (operation : Operations.t) -> operation.name) public in
  let definitions = Origins.definitions modul names in
  let accepted = Option.fold specification ~none:[] ~some:Origins.accepted in
  let dead_ends = Origins.dead_ends () and units = List.map (fun (owner : Scope.owner) -> owner.unit_name) owners in
  let entry = entry_unit env (target_expr ()) in
  (* What builds or reads an argument may have changed too, if it is in the same file. *)
  let is_beside { Operations.role; name; _ } = compares && role = "foreign" && String.starts_with ~prefix:(Syntax.library entry ^ ".") name in
  let beside = List.map (fun { Operations.name; _ } -> (name, None)) (List.filter is_beside operations) in
  let is_own = if reads_code then Reach.explore env ~entry ~owners:units (Origins.places modul names @ beside) else Fun.const true in
  Object
    [
      ("signature", Object (("held", ints (Translate.defined_in (Fun.negate is_own))) :: signature));
      ("definitions", definitions);
      ("comments", Origins.comments env target names);
      ("dead_ends", dead_ends);
      ("accepted", strings accepted);
      ("exception_patterns", Visible.exceptions env target);
      ("locks", Bool (Source.locks code));
      ("unwrappable", strings (Operations.unwrappable env target));
      ("path", String (text unapplied));
      ("head", String head);
      ("is_exported", Bool (is_exported env request.name));
      ("parameters", List (List.map parameter applications));
      ("type_name", String type_name);
      ("arity", Int arity);
      ("constrained", List (List.map is_constrained (if has_type then Env.find_type (Pdot (target, type_name)) env else decl).type_params));
      ("placement", option (fun env -> placement env owner ~casts) inside);
    ]
