open Typedtree
open Json

(* The function does more than an accessor does. *)
exception Other

(* The variables of a pattern that cannot fail, each with the path to what it binds. *)
let rec bindings path (Tree.Pattern pattern) =
  let at index inner = bindings (path @ [ index ]) inner in
  List.map (fun ident -> (ident, path)) (Tree.own_variables pattern)
  @
  match pattern.pat_desc with
  | Tpat_tuple _ -> List.concat (List.mapi at (Tree.subpatterns pattern))
  | Tpat_record _ -> List.concat_map (fun (_, position, inner) -> at position inner) (Tree.fields pattern)
  | Tpat_construct _ | Tpat_constant _ | Tpat_variant _ | Tpat_array _ | Tpat_lazy _ | Tpat_or _ -> raise Other
  | _ -> List.concat_map (bindings path) (Tree.subpatterns pattern)

(* Each constructor that a pattern matches, with its variables. ["_"] stands for all the rest. *)
let rec alternatives (Tree.Pattern pattern) =
  match (pattern.pat_desc, Tree.subpatterns pattern) with
  | Tpat_construct (_, { cstr_name; cstr_inlined = Some _; _ }, _, _), inner -> [ (cstr_name, List.concat_map (bindings []) inner) ]
  | Tpat_construct (_, { cstr_name; _ }, _, _), inner -> [ (cstr_name, List.concat (List.mapi (fun index -> bindings [ index ]) inner)) ]
  | (Tpat_or _ | Tpat_value _), inner -> List.concat_map alternatives inner
  | Tpat_any, _ -> [ ("_", []) ]
  | _ -> raise Other

let rec place variables expression =
  match expression.exp_desc with
  | Texp_ident (Pident ident, _, _) -> (
      match List.find_opt (fun (bound, _) -> Ident.same bound ident) variables with Some (_, path) -> path | None -> raise Other)
  | Texp_field (record, _, label) -> place variables record @ [ label.lbl_pos ]
  | _ -> raise Other

let rec formula variables expression =
  match (expression.exp_desc, (Tree.children expression).expressions) with
  | Texp_constant (Const_int number), _ -> Object [ ("int", Int number) ]
  | Texp_apply _, { exp_desc = Texp_ident (path, _, _); _ } :: args -> (
      match (Source.path_name path, args) with
      | "Stdlib.+", [ _; _ ] -> Object [ ("sum", List (List.map (formula variables) args)) ]
      | "Stdlib.-", [ _; _ ] -> Object [ ("difference", List (List.map (formula variables) args)) ]
      | ("Stdlib.String.length" | "Stdlib.Bytes.length" | "Stdlib.Array.length"), [ only ] -> Object [ ("length", ints (place variables only)) ]
      | _ -> raise Other)
  | _ -> Object [ ("field", ints (place variables expression)) ]

(* The arms of [function ...], or of [fun x -> match x with ...]. *)
let arms body =
  let of_match inner =
    match (inner.exp_desc, Tree.children inner) with
    | Texp_match _, { expressions = [ { exp_desc = Texp_ident _; _ } ]; arms; _ } -> arms
    | _ -> raise Other
  in
  match (body.exp_desc, Tree.children body) with
  | Texp_function _, { patterns = [ _ ]; expressions = [ inner ]; arms = [] } -> of_match inner
  | Texp_function _, { patterns = []; arms = [ Arm { c_rhs = { exp_desc = Texp_match _; _ } as inner; _ } ]; _ } -> of_match inner
  | Texp_function _, { patterns = []; arms; _ } -> arms
  | _ -> raise Other

let describe ({ vb_expr; _ } as binding) =
  let arm (Tree.Arm { c_lhs; c_guard; c_rhs; _ }) =
    if Option.is_some c_guard then raise Other;
    List.map (fun (constructor, variables) -> List [ String constructor; formula variables c_rhs ]) (alternatives (Pattern c_lhs))
  in
  match (let_bound_idents [ binding ], Compat.desc vb_expr.exp_type) with
  | [ ident ], Tarrow (Nolabel, _, result, _) when Roles.is_int result && Syntax.is_word (Ident.name ident) -> (
      try Some (Object [ ("name", String (Ident.name ident)); ("arms", List (List.concat_map arm (arms vb_expr))) ]) with Other -> None)
  | _ -> None

let of_structure structure =
  let group item = match item.str_desc with Tstr_value (_, group) -> List.filter_map describe group | _ -> [] in
  List.concat_map group structure.str_items
