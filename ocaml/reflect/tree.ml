open Typedtree

type pattern = Pattern : _ general_pattern -> pattern
type arm = Arm : _ case -> arm
type children = { patterns : pattern list; expressions : expression list; arms : arm list }

(* [start] gets an iterator that notes what it is shown, and goes no deeper. *)
let gather start =
  let patterns = ref [] and expressions = ref [] and arms = ref [] in
  start
    {
      Tast_iterator.default_iterator with
      pat = (fun _ pattern -> patterns := Pattern pattern :: !patterns);
      expr = (fun _ expression -> expressions := expression :: !expressions);
      case = (fun _ case -> arms := Arm case :: !arms);
    };
  { patterns = List.rev !patterns; expressions = List.rev !expressions; arms = List.rev !arms }

let children expression = gather (fun iterator -> Tast_iterator.default_iterator.expr iterator expression)
let subpatterns pattern = (gather (fun iterator -> Tast_iterator.default_iterator.pat iterator pattern)).patterns

let parameters expression =
  let found = ref [] in
  let pat _ pattern = found := (Pattern pattern, []) :: !found in
  let expr _ inner = match !found with (pattern, after) :: rest -> found := (pattern, inner :: after) :: rest | [] -> () in
  Tast_iterator.default_iterator.expr { Tast_iterator.default_iterator with pat; expr; case = (fun _ _ -> ()) } expression;
  let without_body =
    match !found with (pattern, _ :: default) :: rest when List.length (children expression).arms = 0 -> (pattern, default) :: rest | all -> all
  in
  List.rev_map (fun (pattern, default) -> (pattern, List.nth_opt default 0)) without_body

let own_variables pattern =
  let inner = List.concat_map (fun (Pattern inner) -> pat_bound_idents inner) (subpatterns pattern) in
  List.filter (fun ident -> not (List.exists (Ident.same ident) inner)) (pat_bound_idents pattern)

let fields : type k. k general_pattern -> (string * int * pattern) list =
 fun pattern ->
  (* The type of a label has moved between versions, so it is left to be inferred. *)
  let each items visit = List.map visit items in
  match pattern.pat_desc with
  | Tpat_record (fields, _) -> each fields (fun (_, label, inner) -> (label.lbl_name, label.lbl_pos, Pattern inner))
  | _ -> []

let assigned expression =
  let each items visit = List.filter_map visit (Array.to_list items) in
  match expression.exp_desc with
  | Texp_record { fields; _ } -> each fields (function label, Overridden (_, inner) -> Some (label.lbl_name, inner) | _ -> None)
  | _ -> []

let labels expression =
  let each items visit = List.map visit (Array.to_list items) in
  match expression.exp_desc with
  | Texp_record { fields; _ } -> each fields (fun (label, _) -> label.lbl_name)
  | Texp_setfield (_, _, label, _) -> each label.lbl_all (fun other -> other.lbl_name)
  | _ -> []

let mutable_labels expression =
  let each items visit = List.filter_map visit (Array.to_list items) in
  match expression.exp_desc with
  | Texp_record { fields; _ } -> each fields (fun (label, _) -> if label.lbl_mut = Immutable then None else Some label.lbl_name)
  | _ -> []
