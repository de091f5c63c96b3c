open Types

(* A definition inside a functor is shared by all its instances. *)
type definition = { unit_name : string; offset : int; is_generic : bool }

type origin =
  | Declared of { definition : definition option; in_functor : bool }
  | Borrowed of { other : Path.t; arguments : string list }
      (** The abstract type that it is another name for. With [arguments], it is only one instance of that. *)

(* [operations] are the places where the values of its module are defined. *)
type entry = { path : string list; name : string; origin : origin; operations : Lexing.position list Lazy.t }

(* A module with fewer values than this adds nothing to a type that it only names. *)
let min_values = 5

let is_abstract decl =
  decl.type_private = Private
  || match decl.type_kind with Type_variant _ | Type_record _ | Type_open -> false | _ -> decl.type_manifest = None

(* A unit such as [Foo__Bar] is known to users only by its alias, [Foo.Bar]. *)
let is_hidden name = Syntax.library name <> name

(* A whole package is no place to try made-up file names and commands. *)
let reaches_the_system path = path = [ "Stdlib" ] || List.exists (fun name -> List.mem name [ "Sys"; "Unix"; "Thread"; "Obj" ]) path

let definition modul name =
  match Scope.member_type (Lazy.force modul) name with
  | Defined { decl; owner; _ } -> Some { unit_name = owner.unit_name; offset = decl.type_loc.loc_start.pos_cnum; is_generic = owner.in_functor }
  | _ -> None

(* Whether the signature's values mention the type, and only as an argument of abstract ones: it marks them, and has no values. *)
let is_marker env signature ident =
  let is_hiding path =
    match Env.find_type path env with
    | decl -> is_abstract decl && not (List.mem path [ Predef.path_array; Predef.path_lazy_t ])
    | exception Not_found -> false
  in
  let rec mentions ~inside depth ty =
    let any = List.exists (mentions ~inside (depth + 1)) in
    depth < 8
    &&
    match Compat.desc (Ctype.expand_head env ty) with
    | Tconstr (path, args, _) -> Path.same path (Pident ident) || (any args && (inside || not (is_hiding path)))
    | _ -> any (Btype.fold_type_expr (fun parts part -> part :: parts) [] ty)
  in
  let is_mentioned ~inside = List.exists (function Sig_value (_, { val_type; _ }, _) -> mentions ~inside 0 val_type | _ -> false) signature in
  is_mentioned ~inside:true && not (is_mentioned ~inside:false)

let borrowed env decl =
  match Option.map (fun manifest -> Compat.desc (Ctype.expand_head env manifest)) decl.type_manifest with
  | Some (Tconstr (path, args, _)) when Choose.is_abstract env path ->
      let arguments = if decl.type_params = [] then List.map (Format.asprintf "%a" Printtyp.type_expr) args else [] in
      Some (Borrowed { other = Env.normalize_type_path None env path; arguments })
  | _ -> None

(* [home] is the library, outside of which no alias is followed. *)
let rec visit env ~home ~path ~in_functor modul = function
  | Mty_alias alias -> (
      match Env.normalize_module_path None env alias with
      | Pident unit as own when is_hidden (Ident.name unit) && Syntax.library (Ident.name unit) = home -> of_path env ~home ~path ~in_functor modul own
      | _ -> [])
  | Mty_ident _ as named -> expand env ~home ~path ~in_functor modul named
  | Mty_functor (Unit, _) -> []
  | Mty_functor (Named (formal, expects), body) ->
      let env = Option.fold formal ~none:env ~some:(fun formal -> Env.add_module formal Mp_present expects env) in
      visit env ~home ~path ~in_functor:true (lazy (Scope.apply (Lazy.force modul) Scope.unknown)) body
  | Mty_signature signature ->
      let env = Env.add_signature signature env in
      let values = List.filter_map (function Sig_value (ident, _, _) -> Some (Ident.name ident) | _ -> None) signature in
      let place name = Option.map (fun (loc : Location.t) -> loc.loc_start) (Scope.member_value (Lazy.force modul) name) in
      let operations = lazy (List.filter_map place values) in
      let of_item = function
        | Sig_type (ident, decl, _, _) when is_abstract decl && not (is_marker env signature ident) ->
            let name = Ident.name ident in
            [ { path; name; origin = Declared { definition = definition modul name; in_functor }; operations } ]
        | Sig_type (ident, decl, _, _) when Ident.name ident = "t" && List.length values >= min_values && not in_functor ->
            Option.to_list (Option.map (fun origin -> { path; name = "t"; origin; operations }) (borrowed env decl))
        | Sig_module (ident, _, { md_type; _ }, _, _) when not (is_hidden (Ident.name ident)) ->
            let name = Ident.name ident in
            visit env ~home ~path:(path @ [ name ]) ~in_functor (lazy (Scope.member_module (Lazy.force modul) name)) md_type
        | _ -> []
      in
      List.concat_map of_item signature

and expand env ~home ~path ~in_functor modul named =
  match Mtype.scrape env (Env.scrape_alias env named) with
  | Mty_ident _ | Mty_alias _ | (exception Not_found) -> []
  | known -> visit env ~home ~path ~in_functor modul known

(* Through an alias, each type of the module would seem to be another name for itself. *)
and of_path env ~home ~path ~in_functor modul own =
  match Env.find_module own env with
  | { md_type; _ } -> expand env ~home ~path ~in_functor modul md_type
  | exception Not_found -> []

(* [is_wanted] says whether another name for this type may stand for it. *)
let distinct ~is_wanted entries =
  let generic = function { origin = Declared { definition; in_functor = true }; _ } -> definition | _ -> None in
  let add kept entry =
    let is_repeated =
      match entry.origin with
      | Declared { definition = None; _ } -> false
      | Declared { definition = Some { is_generic = false; _ } as definition; _ } ->
          List.exists (function { origin = Declared other; _ } -> other.definition = definition | _ -> false) kept
      | Declared { definition; in_functor } ->
          let has_operations other = List.for_all (fun place -> List.mem place (Lazy.force other.operations)) (Lazy.force entry.operations) in
          List.exists (fun other -> generic other = definition && has_operations other) (if in_functor then kept else entries)
      | Borrowed { other; arguments } ->
          let is_same = function { origin = Borrowed known; _ } -> Path.same other known.other && arguments = known.arguments | _ -> false in
          (arguments = [] && not (is_wanted entry other)) || List.exists is_same kept
    in
    if is_repeated then kept else entry :: kept
  in
  let describe { path; name; _ } = Json.Object [ ("path", Json.strings path); ("name", String name) ] in
  Json.List (List.rev_map describe (List.fold_left add [] entries))

let of_module env ~aliases ~path root =
  let modul = lazy (Scope.find_module (Scope.of_unit "Repok_target") root) in
  let own = Env.normalize_module_path None env root in
  let home = if aliases then Syntax.library (Ident.name (Path.head own)) else "" in
  of_path env ~home ~path ~in_functor:false modul own

let of_target ~aliases =
  let root = Path.Pdot (Scope.unit_path "Repok_target", "M") in
  let entries = of_module (Compmisc.initial_env ()) ~aliases ~path:[] root in
  (* A name that starts inside the module is for a type that is listed there. *)
  distinct ~is_wanted:(fun entry origin -> entry.path = [] && Ident.persistent (Path.head origin)) entries

let of_archives archives =
  let env = Compmisc.initial_env () and units = List.concat_map Link.units archives in
  let is_public name = not (is_hidden name || String.starts_with ~prefix:"Camlinternal" name) in
  let of_unit name = of_module env ~aliases:true ~path:[ name ] (Scope.unit_path name) in
  let is_wanted _ origin = Ident.persistent (Path.head origin) && not (List.mem (Ident.name (Path.head origin)) units) in
  let entries = List.concat_map of_unit (List.filter is_public units) in
  distinct ~is_wanted (List.filter (fun entry -> not (reaches_the_system entry.path)) entries)
