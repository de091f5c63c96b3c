open Json
open Typedtree

(* A name that needs more than these is left unread. *)
let max_definitions = 3000

(* Their code is large, and says nothing that a proof could use. *)
let is_closed unit_name =
  String.starts_with ~prefix:"Camlinternal" unit_name
  || List.mem unit_name (List.map (( ^ ) "Stdlib__") [ "Printf"; "Format"; "Scanf"; "Random"; "Printexc"; "Gc"; "Lazy"; "Obj" ])

(* With these flags, the text of a unit is not what runs. *)
let is_altered unit_name =
  match Scope.compiled unit_name with Some { flags; _ } -> List.mem "-noassert" flags || List.mem "-unsafe" flags | None -> true

let models = "Repok_models"

(* The model of a function that the standard library exports, if there is one. *)
let modelled (value : Scope.value) =
  match value with
  | Bound (scope, unit_name, ident, binding) when Syntax.is_standard unit_name -> (
      let name = Ident.name ident in
      let member_of modul = Scope.find_value scope (Pdot (modul, name)) in
      match (member_of (Scope.unit_path unit_name), member_of (Pdot (Scope.unit_path models, unit_name))) with
      | Bound (_, _, _, exported), ((Bound _ | Primitive _) as model) when exported == binding -> model
      | _ -> value)
  | _ -> value

(* Whether a module expression is directly inside it. *)
let has_module expression =
  let is_found = ref false in
  let iterator = { Tast_iterator.default_iterator with expr = (fun _ _ -> ()); module_expr = (fun _ _ -> is_found := true) } in
  Tast_iterator.default_iterator.expr iterator expression;
  !is_found

let rec is_standard expr =
  match expr.mod_desc with
  | Tmod_ident (path, _) -> Option.fold (Scope.unit_of path) ~none:false ~some:Syntax.is_standard
  | Tmod_constraint (inner, _, _, _) -> is_standard inner
  | _ -> false

(* A [Construct], as in [rust/code/form.rs]. *)
let construct expression =
  match expression.exp_desc with
  | Texp_lazy _ -> "lazy"
  | Texp_letop _ -> "binding_operator"
  | Texp_object _ | Texp_send _ | Texp_new _ -> "object"
  | Texp_unreachable -> "refutation"
  | _ when has_module expression -> "package"
  | _ -> "other"

(* Applying a functor runs its body, which is not linked. Those of the standard library only define values. *)
let rec runs_no_code expr =
  match expr.mod_desc with
  | Tmod_ident _ -> true
  | Tmod_constraint (inner, _, _, _) -> runs_no_code inner
  | Tmod_apply (functor_, argument, _) -> is_standard functor_ && runs_no_code argument
  | _ -> false

let write ~type_name names =
  let proof = Scope.of_unit "Repok_proof" in
  let home =
    match Scope.find_type proof (Pdot (Pdot (Scope.unit_path "Repok_target", "M"), type_name)) with
    | Defined { scope; owner; _ } -> (scope, owner.unit_name)
    | _ -> (proof, "")
  in
  let pending = Queue.create () and seen = Hashtbl.create 64 and definitions = ref [] and files = ref [] in
  let instance scope = string_of_int (Scope.id scope) in
  let reach : Scope.value -> Json.t list = function
    | Bound (scope, unit_name, ident, binding) when not (is_closed unit_name || is_altered unit_name) ->
        let key = Bodies.variable (instance scope) (List.hd (let_bound_idents [ binding ])) in
        if Hashtbl.length seen < max_definitions && not (Hashtbl.mem seen key) then begin
          Hashtbl.add seen key ();
          Queue.add (scope, unit_name, binding) pending
        end;
        if Hashtbl.mem seen key then [ Int (Bodies.variable (instance scope) ident) ] else []
    | _ -> []
  in
  let global scope path (description : Types.value_description) =
    let value = match description.val_kind with Val_prim primitive -> Scope.Primitive primitive | _ -> modelled (Scope.find_value scope path) in
    let primitive = match value with Primitive primitive -> Some primitive | _ -> None in
    let unit_name = match value with Bound (_, unit_name, _, _) -> unit_name | _ -> "" in
    Object
      [
        ("module", String unit_name);
        ("name", String (Path.last path));
        ("is_standard", Bool (Syntax.is_standard unit_name));
        ("primitive", option (fun { Primitive.prim_name; _ } -> String prim_name) primitive);
        ("arity", Int (Option.fold primitive ~none:0 ~some:(fun { Primitive.prim_arity; _ } -> prim_arity)));
        ("variables", List (reach value));
      ]
  in
  let note scope unit_name expression =
    let { Lexing.pos_fname; pos_lnum; _ } = expression.exp_loc.loc_start in
    let is_own = not (unit_name = models || unit_name = "Repok_proof" || Syntax.is_standard unit_name) || unit_name = snd home in
    if not (List.mem_assoc pos_fname !files) then files := (pos_fname, List.length !files) :: !files;
    let file = if is_own then Int (List.assoc pos_fname !files) else Null in
    List [ Int (Typing.number scope expression.exp_type); file; Int (max pos_lnum 0); String (construct expression) ]
  in
  let root value = match reach value with [ variable ] -> variable | _ -> Null in
  let invariant = match Scope.value_named (fst home) "repok_invariant" with Unbound -> Scope.value_named proof "repok_invariant" | inside -> inside in
  let invariant = root invariant in
  let roots = List.map (fun name -> root (Scope.value_named proof name)) names in
  while not (Queue.is_empty pending) do
    let scope, unit_name, binding = Queue.pop pending in
    let alias ident bound = runs_no_code bound && Scope.add_alias scope ident bound in
    let linking = Some { Bodies.note = note scope unit_name; alias; extension_name = Scope.extension_name scope } in
    definitions := Bodies.definition { unit_name = instance scope; global = global scope; linking } binding :: !definitions
  done;
  Object
    [
      ("invariant", invariant);
      ("roots", List roots);
      ("definitions", List (List.rev !definitions));
      ("variables", Bodies.names ());
      ("files", strings (List.rev_map fst !files));
      ("types", Typing.types ());
      ("declarations", Typing.declarations ());
    ]
