open Types
open Json

type view = Client of Env.t | Inside of Env.t * Scope.t | Behind of Scope.t

type context = {
  view : view;
  variables : (int * int) list ref;  (** The table index for each type variable. *)
  fresh : int -> int;
  enclosing : int list;  (** The type expressions being translated, to cut cycles. *)
  integers : string list;  (** The types of module arguments, such as [M.t], for which repok supplies [int]. *)
  open_types : (string * int list) list;  (** The declared types being translated, and their arguments. *)
}

type origin = Declared of Path.t | Packaged of Path.t * string list | Object_type

(* The type under study. [exposed] is the index that a client's name for it would have had. *)
type main = { name : string; index : int; exposed : int; key : Json.t; repr : int; is_instance : int list -> bool }

let main : main option ref = ref None
let origins : (int, origin) Hashtbl.t = Hashtbl.create 16
let origin = Hashtbl.find_opt origins
let with_origin test = List.sort compare (Hashtbl.fold (fun index origin all -> if test origin then index :: all else all) origins [])

(* How often an abbreviation that is recursive by itself is expanded. *)
let max_unrollings = 3

let visited : Scope.owner list ref = ref []
let owners () = List.rev !visited

(* The unit of each record and variant that was found behind a signature. *)
let definers : (int, string) Hashtbl.t = Hashtbl.create 16
let defined_in test = List.sort compare (Hashtbl.fold (fun index unit_name all -> if test unit_name then index :: all else all) definers [])

(* The units that define the types which were abstract from [Inside]. *)
let sealers : string list ref = ref []
let sealed_in test = List.exists test !sealers

let opened = ref [ "Stdlib" ]

let rec path_text path =
  let unmangled name =
    let prefix = "Stdlib__" in
    let skip = String.length prefix in
    if String.starts_with ~prefix name then String.sub name skip (String.length name - skip) else name
  in
  match path with
  | Path.Pdot (Pident head, name) when List.mem (Ident.name head) !opened -> name
  | Pdot (prefix, name) -> path_text prefix ^ "." ^ name
  | Papply (functor_, argument) -> Printf.sprintf "%s(%s)" (path_text functor_) (path_text argument)
  | _ -> unmangled (Path.name path)

let is_applied path = String.contains (Path.name path) '('
let constant name tag = { Table.name; tag; fields = [] }
let block name tag types = { Table.name; tag; fields = List.map Table.plain types }
let builtin form constructors = Table.data form Table.anonymous constructors
let key_of name args = String.concat " " (name :: List.map string_of_int args)

let predefined name args =
  match (name, args) with
  | "int", _ -> Some (Table.int ())
  | ("char" | "float" | "string" | "bytes" | "exn"), _ -> Some (Table.simple name [])
  | ("int32" | "int64" | "nativeint"), _ -> Some (Table.simple "boxed" [ ("width", String name) ])
  | "bool", _ -> Some (Table.bool ())
  | "unit", _ -> Some (Table.add (builtin name [ constant "()" 0 ]))
  | "option", _ -> Some (Table.add (builtin name [ constant "None" 0; block "Some" 0 args ]))
  | "lazy_t", _ -> Some (Table.add (builtin "lazy" [ block "lazy" 0 args ]))
  | ("array" | "iarray"), [ element ] -> Some (Table.simple "array" [ ("element", Int element); ("immutable", Bool (name = "iarray")) ])
  | "list", [ element ] ->
      Some (Table.nominal (key_of name args) (fun self -> builtin name [ constant "[]" 0; block "::" 0 [ element; self ] ]))
  | _ -> None

let sequence args = Table.simple "seq" [ ("element", Int (List.hd args)) ]

let is_variable ty = match Compat.desc ty with Tvar _ -> true | _ -> false

(* Type variables stand for [int], so the two are one type wherever it matters which type is meant. *)
let ground index = if Table.kind index = "var" then Table.int () else index

let constructor_indices { cd_res; _ } =
  match Option.map Compat.desc cd_res with Some (Tconstr (_, indices, _)) -> indices | _ -> []

(* For each parameter, whether some constructor of a GADT says what it is. *)
let refined decl =
  let refines position constructor =
    let indices = constructor_indices constructor in
    match List.nth_opt indices position with
    | None -> false
    | Some index -> (not (is_variable index)) || List.length (List.filter (fun other -> Compat.id other = Compat.id index) indices) > 1
  in
  let constructors = match decl.type_kind with Type_variant (constructors, _) -> constructors | _ -> [] in
  List.init decl.type_arity (fun position -> List.exists (refines position) constructors)

let is_concrete decl = match decl.type_kind with Type_variant _ | Type_record _ -> true | _ -> false

(* Whether one of the type's constructors or fields now names something else. *)
let is_ambiguous env path decl =
  let differs find result ident =
    match Compat.desc (result (find (Longident.Lident (Ident.name ident)) env)) with
    | Tconstr (found, _, _) -> not (Path.same found path)
    | _ | (exception Not_found) -> true
  in
  match (path, decl.type_kind) with
  | Path.Pident _, Type_variant (constructors, _) ->
      List.exists (fun c -> differs Env.find_constructor_by_name (fun c -> c.cstr_res) c.cd_id) constructors
  | Pident _, Type_record (labels, _) ->
      List.exists (fun l -> differs Env.find_label_by_name (fun l -> l.lbl_res) l.ld_id) labels
  | _ -> false

let abstract origin key name args =
  let args = List.map ground args in
  let own = Option.bind !main (fun main -> if main.key = String key then Some main else None) in
  let instance = Option.bind own (fun main -> if main.is_instance args then Some main else None) in
  let repr = match instance with Some main -> main.repr | None -> Table.opaque (name ^ " is abstract") in
  let index =
    Table.nominal (key_of key args) (fun _ ->
        Object
          [
            ("kind", String "abstract");
            ("name", String name);
            ("key", String key);
            ("args", ints args);
            ("repr", Int repr);
            ("main", Bool (Option.is_some instance));
            ("sibling", Bool (Option.is_some own && Option.is_none instance));
          ])
  in
  if not (Hashtbl.mem origins index) then Hashtbl.add origins index origin;
  index

(* A record of functions and mutable state, such as a lexer's buffer, is an object that only its own module can set up. *)
let is_stateful_object decl =
  match decl.type_kind with
  | Type_record (labels, _) ->
      decl.type_arity = 0
      && List.exists (fun label -> label.ld_mutable = Mutable) labels
      && List.exists (fun label -> match Compat.desc label.ld_type with Tarrow _ -> true | _ -> false) labels
  | _ -> false

(* Whether a type expression names a type with this name. *)
let mentions name ty =
  let found = ref false and seen = ref [] in
  let rec visit ty =
    if not (List.mem (Compat.id ty) !seen) then begin
      seen := Compat.id ty :: !seen;
      (match Compat.desc ty with Tconstr (path, _, _) when Path.last path = name -> found := true | _ -> ());
      Btype.iter_type_expr visit ty
    end
  in
  visit ty;
  !found

let tagged row inner =
  let tag (name, argument) = block ("`" ^ name) (Btype.hash_variant name) (Option.to_list (Option.map inner argument)) in
  builtin "polymorphic" (List.map tag (List.sort (fun (a, _) (b, _) -> compare a b) (Compat.tags row)))

let key_of_path env path = Path.name (Env.normalize_type_path None env path)

let is_client context = match context.view with Client _ -> true | _ -> false
let is_free = List.for_all (fun arg -> Table.kind arg = "var")

(* A function over Bigarrays of any kind is given those of [int], which is what its type variables stand for. *)
let integer_kind kinds =
  let tag = List.assoc "Int" (List.mapi (fun tag kind -> (Ident.name kind.cd_id, tag)) kinds) in
  Table.add (Table.data "variant" { Table.anonymous with type_name = "kind"; qualifier = "Bigarray." } [ constant "Int" tag ])

let is_format path = Path.name path = "CamlinternalFormatBasics.format6"

(* The formats with no conversions, which are [Format (String_literal (text, End_of_format), source)]. *)
let plain_format () =
  let naming = { Table.anonymous with qualifier = "CamlinternalFormatBasics." } in
  let variant type_name constructor = Table.add (Table.data "variant" { naming with type_name } [ constructor ]) in
  let text = Table.simple "string" [] and string_literal_tag = 11 in
  let literal = variant "fmt" (block "String_literal" string_literal_tag [ text; variant "fmt" (constant "End_of_format" 0) ]) in
  variant "format6" (block "Format" 0 [ literal; text ])

(* Whether the arguments of [format6] are those of a format with no conversions. *)
let takes_nothing = function [ whole; _; _; reader; after; last ] -> ground whole = ground last && reader = after | _ -> false

let packaged path constraints =
  let names = List.map fst constraints and name = Printf.sprintf "(module %s)" (path_text path) in
  abstract (Packaged (path, names)) (String.concat " " (name :: names)) name (List.map snd constraints)

(* The first type that a module with this signature is free to choose. *)
let chosen_type env signature =
  let free_name = function
    | Sig_type (ident, ({ type_manifest = None; type_arity = 0; _ } as decl), _, _) when not (is_concrete decl) -> Some (Ident.name ident)
    | _ -> None
  in
  match Mtype.scrape env (Mty_ident signature) with Mty_signature items -> Option.to_list (List.find_map free_name items) | _ -> []

let rec translate context ty =
  let id = Compat.id ty in
  let inner = translate { context with enclosing = id :: context.enclosing } in
  let index =
    match Compat.desc ty with
    | _ when List.mem id context.enclosing -> Table.opaque "a type that is recursive without a constructor"
    | _ when List.mem_assoc id !(context.variables) -> List.assoc id !(context.variables)
    | Tvar _ | Tunivar _ ->
        let index = context.fresh (List.length !(context.variables)) in
        context.variables := (id, index) :: !(context.variables);
        index
    | Tpoly (body, _) -> inner body
    | Ttuple _ as tuple ->
        let fields = List.map (fun (field, part) -> { (Table.plain (inner part)) with field }) (Recent.components tuple) in
        Table.add (builtin "tuple" [ { name = ""; tag = 0; fields } ])
    | Tarrow (label, param, result, _) ->
        let param = inner param in
        arrow label param (inner result)
    | Tvariant row -> Table.add (tagged row inner)
    | Tconstr (path, [], _) when List.mem (Path.name path) context.integers -> Table.int ()
    | Tconstr (path, args, _) -> constructed context path (List.map inner args)
    | Tobject _ -> (
        match (context.view, !main) with
        | Client _, Some main when mentions main.name ty -> abstract Object_type "object" "an object" [ main.index ]
        | _ ->
            let index = Table.opaque "an object" in
            Hashtbl.replace origins index Object_type;
            index)
    | other -> (
        match (context.view, Recent.package other, Recent.dependent other) with
        | Client _, Some (path, constraints), _ -> packaged path (List.map (fun (name, ty) -> (name, inner ty)) constraints)
        | _, Some _, _ -> Table.opaque "a first-class module"
        | Client env, _, Some (label, name, package, result) -> (
            match Recent.package package with
            | Some (path, []) ->
                let chosen = chosen_type env path in
                let param = packaged path (List.map (fun own -> (own, Table.int ())) chosen) in
                arrow label param (translate { context with integers = List.map (( ^ ) (name ^ ".")) chosen @ context.integers } result)
            | _ -> Table.opaque "a function of a constrained module")
        | _ -> Table.opaque "a type that repok does not know")
  in
  match (context.view, !main) with Client _, Some main when index = main.exposed -> main.index | _ -> index

and arrow label param result =
  let label =
    match label with
    | Asttypes.Nolabel -> String "plain"
    | Labelled name -> Object [ ("named", String name) ]
    | Optional name -> Object [ ("optional", String name) ]
  in
  let first = Object [ ("label", label); ("ty", Int param) ] in
  match Table.attribute result "params" with
  | List rest -> Table.simple "arrow" [ ("params", List (first :: rest)); ("result", Table.attribute result "result") ]
  | _ -> Table.simple "arrow" [ ("params", List [ first ]); ("result", Int result) ]

and constructed context path args =
  let builtin = match path with Pident ident when Ident.is_predef ident -> predefined (Ident.name ident) args | _ -> None in
  match (builtin, context.view) with
  | Some index, _ -> index
  | None, (Behind _ | Inside _) when String.ends_with ~suffix:"Array1.t" (Path.name path) && List.length args = 3 ->
      Table.opaque ~storage:"bigarray" "a Bigarray"
  | None, Behind scope -> hidden context (Scope.find_type scope path) args
  | None, (Client env | Inside (env, _)) -> (
      let key = key_of_path env path in
      match Env.find_type path env with
      | _ when key = "Stdlib__Seq.t" -> sequence args
      | _ when is_format path && is_client context && takes_nothing args -> plain_format ()
      | _ when key = "Stdlib__Obj.t" -> Table.opaque ~storage:"block" "an Obj.t"
      | { type_kind = Type_variant (kinds, _); _ } when key = "Stdlib__Bigarray.kind" && is_client context && is_free args -> integer_kind kinds
      | decl -> visible context env path key decl args
      | exception Not_found -> Table.opaque (path_text path ^ " has no .cmi file"))

(* A named type, as the environment declares it. *)
and visible context env path key decl args =
  let is_hidden = decl.type_private = Private || (decl.type_manifest = None && not (is_concrete decl)) in
  let is_foreign = List.for_all (fun head -> Ident.name head <> "Repok_target") (Path.heads path) in
  let qualifier = match path with Pdot (prefix, _) when not (is_applied path) -> path_text prefix ^ "." | _ -> "" in
  let naming = { Table.type_name = Path.last path; qualifier; arity = decl.type_arity; ambiguous = is_ambiguous env path decl } in
  match (context.view, Option.map Compat.desc decl.type_manifest) with
  | Client _, Some (Tconstr (original, _, _)) when is_concrete decl && is_applied original && not is_hidden ->
      declared context ("client " ^ key) naming { decl with type_manifest = None } args
  | Client _, None when is_hidden || (is_foreign && is_stateful_object decl) -> abstract (Declared path) key (path_text path) args
  | Client _, _ when is_hidden && not (is_concrete decl) -> abstract (Declared path) key (path_text path) args
  | Client _, _ -> declared context ("client " ^ key) naming decl args
  | Inside (_, scope), None when not (is_concrete decl) -> (
      match Scope.find_type scope path with
      | Of_argument _ as found -> hidden context found args
      | _ when decl.type_kind = Type_open -> Table.extensible (path_text path)
      | found ->
          (match found with Defined { owner; _ } -> sealers := owner.unit_name :: !sealers | _ -> ());
          Table.opaque (path_text path ^ " is abstract"))
  | _ -> (
      let index = declared context (String.concat " " ("inside" :: key :: List.map Ident.unique_name (Path.heads path))) naming decl args in
      match Table.kind index with
      | _ when is_concrete decl || not is_hidden -> index
      | "int" | "char" | "float" | "string" -> Table.privatise index
      | _ -> Table.opaque (path_text path ^ " is private"))

(* A named type, as its implementation defines it. *)
and hidden context found args =
  match found with
  | Missing reason -> Table.opaque reason
  | Of_argument (argument, name) ->
      let repr = hidden context (Scope.member_type argument.actual name) args in
      (* Two parameters have different types, even if one module is given for both. *)
      let parameter = String (Option.value argument.parameter ~default:"") in
      Table.simple "key"
        [ ("name", String (argument.text ^ "." ^ name)); ("parameter", parameter); ("repr", Int repr); ("is_applied", Bool (args <> [])) ]
  | Defined { owner = { unit_name = "Stdlib__Seq"; _ }; ident; _ } when Ident.name ident = "t" -> sequence args
  | Defined { uid; ident; decl; scope; owner } ->
      if not (List.memq owner !visited) then visited := owner :: !visited;
      let naming = { Table.anonymous with type_name = Ident.name ident; arity = decl.type_arity } in
      let index = declared { context with view = Behind scope } (string_of_int uid) naming decl args in
      if is_concrete decl && decl.type_manifest = None then Hashtbl.replace definers index owner.unit_name;
      index

and declared context key naming decl args =
  let refined = refined decl in
  (* Behind a signature only the layout matters, and a GADT's indices do not change that. *)
  let erase is_refined arg = match context.view with Behind _ when is_refined -> Table.opaque "a GADT's index" | _ -> arg in
  let args = List.map2 erase refined args in
  let variables = ref (List.combine (List.map Compat.id decl.type_params) args) in
  let within = { context with variables; enclosing = []; open_types = (key, args) :: context.open_types } in
  let is_nested = List.exists (fun (other, others) -> other = key && others <> args) context.open_types in
  let is_natural attribute = attribute.Parsetree.attr_name.txt = "repok.natural" in
  let nominal define = Table.nominal (key_of key args) (fun _ -> define ()) in
  match (decl.type_manifest, decl.type_kind, context.view) with
  | _ when List.exists is_natural decl.type_attributes -> Table.simple "int" [ ("natural", Bool true) ]
  | Some _, _, _ when List.length (List.filter (fun (other, _) -> other = key) context.open_types) > max_unrollings ->
      Table.opaque (naming.type_name ^ " is recursive without a constructor")
  | Some manifest, _, _ -> (
      match (Compat.desc manifest, context.view) with
      | Tvariant row, Client _ when mentions naming.type_name manifest && not is_nested -> nominal (fun () -> tagged row (translate within))
      | _ -> translate within manifest)
  | None, _, _ when is_nested -> Table.opaque (naming.type_name ^ " is a nested data type")
  | None, _, Inside _ when List.mem true refined -> Table.opaque (naming.type_name ^ " is a GADT")
  | None, Type_record (labels, layout), _ ->
      let unboxed = match layout with Record_unboxed _ -> true | _ -> false in
      nominal (fun () ->
          Table.data ~unboxed ~floats:(layout = Record_float) "record" naming [ { name = ""; tag = 0; fields = List.map (field within) labels } ])
  | None, Type_variant (constructors, layout), _ ->
      nominal (fun () -> Table.data ~unboxed:(layout = Variant_unboxed) "variant" naming (variants within args constructors))
  | None, Type_open, _ -> Table.extensible naming.type_name
  | None, _, _ -> Table.opaque ~storage:"block" (naming.type_name ^ " has no definition in OCaml")

and field context label =
  let is_mutable = label.ld_mutable = Mutable and is_atomic = Recent.is_atomic label in
  { Table.field = Some (Ident.name label.ld_id); ty = translate context label.ld_type; is_mutable; is_atomic }

(* The constructors that a value with these type arguments can have. *)
and variants context args constructors =
  let number (constants, blocks) declaration =
    let name = Ident.name declaration.cd_id and context = under_constructor context args declaration in
    let block fields = ((constants, blocks + 1), Option.map (fun context -> { Table.name; tag = blocks; fields = fields context }) context) in
    match declaration.cd_args with
    | Cstr_tuple [] -> ((constants + 1, blocks), Option.map (fun _ -> constant name constants) context)
    | Cstr_tuple types -> block (fun context -> List.map (fun ty -> Table.plain (translate context ty)) types)
    | Cstr_record labels -> block (fun context -> List.map (field context) labels)
  in
  List.filter_map Fun.id (snd (List.fold_left_map number (0, 0) constructors))

(* The context for the fields of a constructor. In GADT syntax it has variables of its own, which its result type
   ties to [args]. A caller may choose the others, but inside a value they could be anything. *)
and under_constructor context args declaration =
  let fresh = if is_client context then context.fresh else fun _ -> Table.opaque "an existential type" in
  let inner = { context with variables = ref []; fresh } in
  let fits index arg =
    if is_variable index && not (List.mem_assoc (Compat.id index) !(inner.variables)) then begin
      inner.variables := (Compat.id index, arg) :: !(inner.variables);
      true
    end
    else (not (is_client context)) || ground (translate inner index) = ground arg
  in
  if Option.is_none declaration.cd_res then Some context
  else if List.for_all2 fits (constructor_indices declaration) args then Some inner
  else None

let context view variables =
  let fresh n = if variables = 0 then Table.int () else Table.var (n mod variables) in
  { view; variables = ref []; fresh; enclosing = []; integers = []; open_types = [] }

let instance view path args = constructed (context view 0) path args
let type_expr ?(bound = []) view ~variables ty = translate { (context view variables) with variables = ref bound } ty

(* A parameter is a phantom if the concrete type does not use it. Something opaque might, so there the argument
   must also look like a tag. *)
let is_instance repr =
  let parts = Table.closure [ repr ] in
  let has_opaque = List.exists (fun part -> Table.kind part = "opaque") parts in
  let is_tag arg =
    Table.has_form "polymorphic" arg || (Table.kind arg = "abstract" && Table.arguments arg = [] && Table.attribute arg "main" = Bool false)
  in
  let fits position arg = arg = Table.int () || ((not (List.mem (Table.var position) parts)) && (is_tag arg || not has_opaque)) in
  fun args -> List.for_all Fun.id (List.mapi fits args)

let choose_main env path ~arity ~repr =
  let exposed =
    if Path.last path = "" then Table.simple "opaque" [ ("reason", String "there is no type"); ("storage", Null); ("key", String "") ]
    else instance (Client env) path (List.init arity (fun _ -> Table.var 0))
  in
  let attributes = [ ("name", String (Path.last path)); ("args", List []); ("repr", Int repr); ("main", Bool true); ("sibling", Bool false) ] in
  let index = Table.simple "abstract" attributes in
  main := Some { name = Path.last path; index; exposed; key = Table.attribute exposed "key"; repr; is_instance = is_instance repr };
  index
