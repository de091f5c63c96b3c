open Typedtree

(* A class of expressions. Its parts, such as a function's result, are made when they are first asked for. *)
type node = { mutable leader : node option; mutable parts : (part * node) list }
and part = Length | Param | Result

let fresh () = { leader = None; parts = [] }

let rec find node =
  match node.leader with
  | None -> node
  | Some leader ->
      let root = find leader in
      node.leader <- Some root;
      root

(* Union-find, in which joining two classes joins their parts too. *)
let rec unify a b =
  let a = find a and b = find b in
  let hand_over (name, node) =
    let b = find b in
    match List.assoc_opt name b.parts with Some known -> unify node known | None -> b.parts <- (name, node) :: b.parts
  in
  if a != b then begin
    a.leader <- Some b;
    List.iter hand_over a.parts
  end

let part name node =
  let node = find node in
  if not (List.mem_assoc name node.parts) then node.parts <- (name, fresh ()) :: node.parts;
  List.assoc name node.parts

let memoised table key =
  if not (Hashtbl.mem table key) then Hashtbl.add table key (fresh ());
  Hashtbl.find table key

let places : (string, node) Hashtbl.t = Hashtbl.create 64
let place = memoised places
let variables : (string, node) Hashtbl.t = Hashtbl.create 256
let variable ident = memoised variables (Ident.unique_name ident)
let component parts position = place (Printf.sprintf "%d/%d" (List.length parts) position)

(* The tail of a list stands for the whole list, so that the two have one length. *)
let argument whole constructor position =
  match (constructor, position) with
  | ("::" | "Some"), 0 -> place "[]"
  | "::", _ -> whole
  | name, _ -> place (Printf.sprintf "%s/%d" name position)

let is_int ty = match Compat.desc ty with Tconstr (path, _, _) -> Path.same path Predef.path_int | _ -> false

(* The classes of sizes and indices. *)
let lengths = ref []

(* A type may be cyclic. *)
let max_depth = 12

(* All that is known of another module's function is its type. Its integers are taken to have one role, which is also
   that of the lengths of its other arguments. *)
let of_type declared =
  let number = fresh () and type_variables = Hashtbl.create 4 and sized = ref [] and has_number = ref false in
  let rec instance depth ty =
    let node = fresh () in
    (match Compat.desc ty with
    | _ when depth > max_depth -> ()
    | _ when is_int ty ->
        has_number := true;
        unify node number
    | Tvar _ -> unify node (memoised type_variables (Compat.id ty))
    | Tarrow (_, param, result, _) ->
        unify (part Param node) (instance (depth + 1) param);
        unify (part Result node) (instance (depth + 1) result)
    | Tconstr (path, _, _) when Path.same path Predef.path_bool || Path.same path Predef.path_unit || Path.same path Predef.path_char -> ()
    | Tconstr (path, args, _) ->
        let holder = place (if Path.last path = "ref" then "contents" else "[]") in
        List.iter (fun arg -> unify holder (instance (depth + 1) arg)) args;
        if Path.last path <> "ref" then sized := node :: !sized
    | _ -> ());
    node
  in
  let node = instance 0 declared in
  if !has_number && !sized <> [] then begin
    lengths := number :: !lengths;
    List.iter (fun holder -> unify number (part Length holder)) !sized
  end;
  node

let rec bind : type k. k general_pattern -> node -> unit =
 fun pattern node ->
  match pattern.pat_desc with
  | Tpat_tuple parts -> List.iteri (fun position (Tree.Pattern inner) -> bind inner (component parts position)) (Tree.subpatterns pattern)
  | Tpat_construct (_, constructor, args, _) -> List.iteri (fun position inner -> bind inner (argument node constructor.cstr_name position)) args
  | Tpat_record _ -> List.iter (fun (name, _, Tree.Pattern inner) -> bind inner (place name)) (Tree.fields pattern)
  | _ ->
      List.iter (fun ident -> unify node (variable ident)) (Tree.own_variables pattern);
      List.iter (fun (Tree.Pattern inner) -> bind inner node) (Tree.subpatterns pattern)

let rec infer expression =
  let node = fresh () and { Tree.patterns; expressions; arms } = Tree.children expression in
  let branch subject result (Tree.Arm { c_lhs; c_guard; c_rhs; _ }) =
    bind c_lhs subject;
    Option.iter (fun guard -> ignore (infer guard)) c_guard;
    unify result (infer c_rhs)
  in
  let store target inner = unify target (infer inner) in
  (match expression.exp_desc with
  | Texp_ident (Pident ident, _, { val_kind = Val_reg; _ }) when Hashtbl.mem variables (Ident.unique_name ident) -> unify node (variable ident)
  | Texp_ident (_, _, { val_type; _ }) -> unify node (of_type val_type)
  | Texp_let (_, bindings, body) ->
      define bindings;
      store node body
  | Texp_function _ ->
      let take outer (Tree.Pattern pattern) =
        bind pattern (part Param outer);
        part Result outer
      in
      let inner = List.fold_left take node patterns in
      List.iter (branch (part Param inner) (part Result inner)) arms;
      if arms = [] then List.iter (store inner) expressions
  | Texp_apply (callee, _) -> unify node (apply expression (infer callee) (Recent.arguments expression))
  | Texp_match _ | Texp_try _ ->
      let subject = fresh () in
      List.iter (store subject) expressions;
      List.iter (branch subject node) arms
  | Texp_tuple parts -> List.iteri (fun position -> store (component parts position)) expressions
  | Texp_construct (_, constructor, args) -> List.iteri (fun position -> store (argument node constructor.cstr_name position)) args
  | Texp_record _ -> List.iter (fun (name, inner) -> store (place name) inner) (Tree.assigned expression)
  | Texp_field (record, _, label) ->
      ignore (infer record);
      unify node (place label.lbl_name)
  | Texp_setfield (_, _, label, inner) -> store (place label.lbl_name) inner
  | Texp_ifthenelse (test, yes, no) ->
      ignore (infer test);
      List.iter (store node) (yes :: Option.to_list no)
  | Texp_sequence (first, second) ->
      ignore (infer first);
      store node second
  | Texp_for (index, _, first, last, _, body) ->
      List.iter (store (variable index)) [ first; last ];
      ignore (infer body)
  | _ -> List.iter (fun inner -> ignore (infer inner)) expressions);
  node

(* A function from one structure to a number is taken to measure it. *)
and apply call callee args =
  let given = List.map (fun arg -> Option.fold arg ~none:(fresh ()) ~some:infer) args in
  let pass callee arg =
    unify (part Param callee) arg;
    part Result callee
  in
  let result = List.fold_left pass callee given in
  (match (args, given) with
  | [ Some only ], [ measured ] when is_int call.exp_type && not (is_int only.exp_type) -> unify result (part Length measured)
  | _ -> ());
  result

and define bindings =
  let declare { vb_pat; vb_expr; _ } =
    let node = fresh () in
    bind vb_pat node;
    (node, vb_expr)
  in
  List.iter (fun (node, body) -> unify node (infer body)) (List.map declare bindings)

let of_structures structures =
  let value_bindings _ (_, bindings) = define bindings in
  let iterator = { Tast_iterator.default_iterator with value_bindings } in
  let read structure =
    Hashtbl.reset variables;
    iterator.structure iterator structure
  in
  List.iter read structures;
  let with_length name node rest = (name, find node) :: (name ^ "#", find (part Length node)) :: rest in
  let named = List.sort (fun (a, _) (b, _) -> compare a b) (Hashtbl.fold with_length places []) in
  let sizes = List.map find !lengths in
  let rec classes = function
    | [] -> []
    | (_, leader) :: _ as all ->
        let own, others = List.partition (fun (_, node) -> node == leader) all in
        Json.strings ((if List.memq leader sizes then [ "#" ] else []) @ List.map fst own) :: classes others
  in
  Json.List (classes named)
