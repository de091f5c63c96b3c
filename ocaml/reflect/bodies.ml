open Json
open Typedtree

type linking = { note : expression -> Json.t; alias : Ident.t -> module_expr -> bool; extension_name : Path.t -> string }
type context = { unit_name : string; global : Path.t -> Types.value_description -> Json.t; linking : linking option }

let variables : (string * string, int) Hashtbl.t = Hashtbl.create 256
let variable_names = ref []
let names () = strings (List.rev !variable_names)

let variable unit_name ident =
  let key = (unit_name, Ident.unique_name ident) in
  if not (Hashtbl.mem variables key) then begin
    Hashtbl.add variables key (Hashtbl.length variables);
    variable_names := Ident.name ident :: !variable_names
  end;
  Hashtbl.find variables key

(* Those that a pattern inside some expression binds. *)
let locals : (int, unit) Hashtbl.t = Hashtbl.create 256
let tagged tag parts = Object [ (tag, List parts) ]
let line ({ loc_start; _ } : Location.t) = Int (max loc_start.pos_lnum 0)

let extent ({ loc_start; loc_end; _ } : Location.t) =
  let place ({ pos_lnum; pos_cnum; pos_bol; _ } : Lexing.position) = List [ Int (max pos_lnum 0); Int (max (pos_cnum - pos_bol) 0) ] in
  Object [ ("start", place loc_start); ("end", place loc_end) ]

(* A longer literal is a message or a table. *)
let longest_literal = 60

let constant context (value : Asttypes.constant) =
  let wide suffix number = (Printf.sprintf "%Ld%s" number suffix, Some (Int64.to_int number)) in
  let text, number =
    match value with
    | Const_int number -> (string_of_int number, Some number)
    | Const_char letter -> (Printf.sprintf "%C" letter, Some (Char.code letter))
    | Const_string (text, _, _) -> (Printf.sprintf "%S" text, None)
    | Const_float text -> (text, Option.map int_of_float (float_of_string_opt text))
    | Const_int32 number -> wide "l" (Int64.of_int32 number)
    | Const_int64 number -> wide "L" number
    | Const_nativeint number -> wide "n" (Int64.of_nativeint number)
  in
  if String.length text > longest_literal && Option.is_none context.linking then tagged "other" []
  else Object [ ("constant", Object [ ("text", String text); ("number", option (fun number -> Int number) number) ]) ]

(* Slots are named as in {!Roles}. *)
let arguments constructor parts =
  let slot position = if position = 0 && (constructor = "::" || constructor = "Some") then "[]" else Printf.sprintf "%s/%d" constructor position in
  List.mapi (fun position part -> List [ String (slot position); part ]) parts

let components parts = arguments (string_of_int (List.length parts)) parts

let constructor_name context name extension =
  match (context.linking, extension) with Some { extension_name; _ }, Some path -> extension_name path | _ -> name

let is_format ty = match Compat.desc ty with Tconstr (path, _, _) -> Translate.is_format path | _ -> false

let rec pattern context bind (Tree.Pattern whole) =
  let parts () = List.map (pattern context bind) (Tree.subpatterns whole) in
  let test =
    match whole.pat_desc with
    | Tpat_constant value -> constant context value
    | Tpat_tuple _ -> tagged "parts" [ String ""; List (components (parts ())) ]
    | Tpat_construct (_, { cstr_name = "()"; cstr_consts = 1; cstr_nonconsts = 0; _ }, _, _) -> tagged "parts" [ String ""; List [] ]
    | Tpat_construct (_, { cstr_name; cstr_tag; _ }, _, _) ->
        let name = constructor_name context cstr_name (match cstr_tag with Cstr_extension (path, _) -> Some path | _ -> None) in
        tagged "parts" [ String name; List (arguments cstr_name (parts ())) ]
    | Tpat_variant (tag, _, _) -> tagged "parts" [ String ("`" ^ tag); List (arguments ("`" ^ tag) (parts ())) ]
    | Tpat_record _ ->
        let field (name, _, inner) = List [ String name; pattern context bind inner ] in
        tagged "parts" [ String ""; List (List.map field (Tree.fields whole)) ]
    | Tpat_any | Tpat_var _ -> String "any"
    | Tpat_alias _ | Tpat_value _ -> List.hd (parts ())
    | Tpat_or _ -> tagged "either" (parts ())
    | Tpat_exception _ -> Object [ ("raised", List.hd (parts ())) ]
    | _ -> tagged "other" (parts ())
  in
  List.fold_left (fun inner ident -> tagged "bind" [ Int (bind ident); inner ]) test (Tree.own_variables whole)

let comparing = [ "<"; "<="; ">"; ">="; "="; "<>"; "=="; "!="; "compare"; "equal"; "min"; "max"; "mod"; "land" ]

(* A constructor or a record is no number, and may need the other operand's type to be understood. *)
let is_operand = function
  | None | Some { exp_desc = Texp_construct _ | Texp_variant _ | Texp_record _ | Texp_tuple _ | Texp_function _; _ } -> false
  | Some _ -> true

let comparison context call callee =
  match (callee.exp_desc, Recent.arguments call) with
  | Texp_ident (path, _, _), ([ _; _ ] as operands) when List.mem (Path.last path) comparing && List.for_all is_operand operands ->
      Marks.add Marks.comparisons call (Object [ ("unit", String context.unit_name); ("operator", String (Path.last path)) ])
  | _ -> None

(* Whether it is worth a counter: it is not a further parameter, nor a place that is never meant to be reached. *)
let rec is_point body =
  match (body.exp_desc, (Tree.children body).expressions) with
  | (Texp_function _ | Texp_unreachable), _ -> false
  | Texp_let (_, _, inner), _ when List.exists (fun { Parsetree.attr_name; _ } -> attr_name.txt = "#default") body.exp_attributes -> is_point inner
  | Texp_assert _, [ { exp_desc = Texp_construct (_, { cstr_name = "false"; _ }, _); _ } ] -> false
  | _ -> true

let local context ident =
  let number = variable context.unit_name ident in
  Hashtbl.replace locals number ();
  number

(* A table of thousands of items nests as deeply, and whoever reads it would run out of stack. *)
let max_depth = 150
let depth = ref 0

let rec expression context whole =
  incr depth;
  let form = if !depth > max_depth then tagged "other" [] else translated context whole in
  decr depth;
  match context.linking with Some { note; _ } -> tagged "noted" [ note whole; form ] | None -> form

and translated context whole =
  let { Tree.expressions; arms; _ } = Tree.children whole in
  let inner = expression context and branch = counted context and binder = pattern context (local context) in
  let all () = List.map inner expressions in
  let other named = tagged "other" (named @ all () @ List.map (fun one -> tagged "function" [ arm context one ]) arms) in
  let make ?(labels = []) ?base constructor fields =
    let shape = [ ("constructor", String constructor); ("labels", strings labels); ("line", line whole.exp_loc) ] in
    let shape = ("mutable", strings (Tree.mutable_labels whole)) :: shape in
    Object [ ("make", Object (shape @ [ ("fields", List fields); ("base", option inner base) ])) ]
  in
  match whole.exp_desc with
  | Texp_constant value -> constant context value
  | Texp_ident (Pident ident, _, _) when Hashtbl.mem locals (variable context.unit_name ident) -> Object [ ("local", Int (variable context.unit_name ident)) ]
  | Texp_ident (path, _, description) -> Object [ ("global", context.global path description) ]
  | Texp_let (_, bindings, body) ->
      let binders = List.map (fun { vb_pat; _ } -> binder (Pattern vb_pat)) bindings in
      let bound = List.map2 (fun binder { vb_expr; _ } -> List [ binder; inner vb_expr ]) binders bindings in
      tagged "let" [ List bound; inner body ]
  | Texp_function _ ->
      let params = List.map (fun (param, default) -> (binder param, default)) (Tree.parameters whole) in
      let body = match (arms, List.rev expressions) with [], last :: _ -> branch last | _ -> tagged "function" (List.map (arm context) arms) in
      List.fold_right (parameter context) params body
  | Texp_apply (callee, _) ->
      if Option.is_none context.linking then ignore (comparison context whole callee);
      let argument = function Some given -> inner given | None -> tagged "other" [] in
      tagged "apply" [ inner callee; List (List.map argument (Recent.arguments whole)) ]
  | Texp_match _ -> tagged "match" [ inner (List.hd expressions); List (List.map (arm context) arms) ]
  | Texp_try _ -> tagged "try" [ inner (List.hd expressions); List (List.map (arm context) arms) ]
  | Texp_tuple _ -> make "" (components (all ()))
  | Texp_construct (_, { cstr_res; _ }, [ _; source ]) when is_format cstr_res -> inner source
  | Texp_construct (_, { cstr_name; cstr_tag; _ }, _) ->
      let name = constructor_name context cstr_name (match cstr_tag with Cstr_extension (path, _) -> Some path | _ -> None) in
      make name (arguments cstr_name (all ()))
  | Texp_variant (tag, _) -> make ("`" ^ tag) (arguments ("`" ^ tag) (all ()))
  | Texp_record { extended_expression; _ } ->
      let fields = List.map (fun (name, value) -> List [ String name; inner value ]) (Tree.assigned whole) in
      make "" fields ~labels:(Tree.labels whole) ?base:extended_expression
  | Texp_field (record, _, label) -> tagged "field" [ inner record; String label.lbl_name ]
  | Texp_setfield (record, _, label, value) ->
      let place = [ ("slot", String label.lbl_name); ("labels", strings (Tree.labels whole)); ("line", line whole.exp_loc) ] in
      Object [ ("set", Object (place @ [ ("record", inner record); ("value", inner value) ])) ]
  | Texp_ifthenelse (test, yes, no) ->
      tagged "if" (inner test :: List.map branch (yes :: Option.to_list no) @ if Option.is_none no then [ make "()" [] ] else [])
  | Texp_sequence (first, second) -> tagged "sequence" [ inner first; inner second ]
  | Texp_while (test, body) -> tagged "while" [ inner test; branch body ]
  | Texp_for (index, _, first, last, direction, body) ->
      let index = local context index in
      tagged "for" [ Int index; inner first; inner last; branch body; Int (if direction = Upto then 1 else -1) ]
  | Texp_assert _ -> Object [ ("assert", inner (List.hd expressions)) ]
  | Texp_array _ -> tagged "array" (all ())
  | Texp_letop { let_; ands; _ } when Option.is_some context.linking ->
      let operator { bop_op_path; bop_op_val; _ } = Object [ ("global", context.global bop_op_path bop_op_val) ] in
      other (List.map operator (let_ :: ands))
  | _ -> (
      match (context.linking, Recent.opened whole, Recent.local_module whole) with
      | Some _, Some body, _ -> inner body
      | Some { alias; _ }, _, Some (ident, bound, body) when alias ident bound -> inner body
      | _ -> other [])

(* [fun ?(x = 1) -> e] is [fun given -> let x = match given with Some value -> value | None -> 1 in e]. *)
and parameter context (param, default) body =
  let case pattern body = Object [ ("pattern", pattern); ("body", body) ] and fresh name = local context (Ident.create_local name) in
  let bind variable = tagged "bind" [ Int variable; String "any" ] and use variable = Object [ ("local", Int variable) ] in
  match default with
  | Some default when Option.is_some context.linking ->
      let given = fresh "*opt*" and value = fresh "value" in
      let some = tagged "parts" [ String "Some"; List (arguments "Some" [ bind value ]) ] in
      let chosen = tagged "match" [ use given; List [ case some (use value); case (String "any") (expression context default) ] ] in
      tagged "function" [ case (bind given) (tagged "let" [ List [ List [ param; chosen ] ]; body ]) ]
  | _ -> tagged "function" [ case param body ]

(* The body of a function, an arm, a branch or a loop, as a point if it gets a counter. *)
and counted context body =
  let place = Object [ ("unit", String context.unit_name); ("line", line body.exp_loc); ("extent", extent body.exp_loc) ] in
  match if is_point body && Option.is_none context.linking then Marks.add Marks.points body place else None with
  | Some point -> tagged "point" [ Int point; expression context body ]
  | None -> expression context body

and arm context (Tree.Arm { c_lhs; c_guard; c_rhs; _ }) =
  let binder = pattern context (local context) (Pattern c_lhs) in
  let guard = option (expression context) c_guard in
  Object [ ("pattern", binder); ("guard", guard); ("body", counted context c_rhs) ]

let definition context { vb_pat; vb_expr; vb_loc; _ } =
  let binder = pattern context (variable context.unit_name) (Pattern vb_pat) in
  Object [ ("unit", String context.unit_name); ("extent", extent vb_loc); ("pattern", binder); ("body", expression context vb_expr) ]
