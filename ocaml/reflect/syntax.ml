open Parsetree

let parse file = Pparse.parse_implementation ~tool_name:"repok" file

let splice ~source ~offset ~addition ~output =
  let addition = parse addition in
  let structure = parse source in
  let module_expr self expr =
    match expr.pmod_desc with
    | Pmod_structure items when expr.pmod_loc.loc_start.pos_cnum = offset ->
        { expr with pmod_desc = Pmod_structure (items @ addition) }
    | _ -> Ast_mapper.default_mapper.module_expr self expr
  in
  let mapper = { Ast_mapper.default_mapper with module_expr } in
  Pparse.write_ast Structure output (if offset < 0 then structure @ addition else mapper.structure mapper structure)

(* Not every version's parser has an entry point for module expressions. *)
let wrapped text = "include " ^ text

let module_expr text =
  match Parse.implementation (Lexing.from_string (wrapped text)) with
  | [ { pstr_desc = Pstr_include { pincl_mod; _ }; _ } ] -> pincl_mod
  | _ -> raise (Choose.Refused (Printf.sprintf "'%s' is not one module. Give a name, or a functor and its arguments." text))

let is_word name =
  match name.[0] with
  | 'a' .. 'z' | '_' ->
      String.for_all (function 'a' .. 'z' | 'A' .. 'Z' | '0' .. '9' | '_' | '\'' -> true | _ -> false) name
      && not (List.mem name [ "mod"; "land"; "lor"; "lxor"; "lsl"; "lsr"; "asr"; "or" ])
  | _ -> false

let value_name name = if is_word name then name else "( " ^ name ^ " )"

let hoist text =
  let definitions = ref [] in
  let slice { Location.loc_start; loc_end; _ } = String.sub (wrapped text) loc_start.pos_cnum (loc_end.pos_cnum - loc_start.pos_cnum) in
  let rec print expr =
    match expr.pmod_desc with
    | Pmod_apply (functor_, argument) ->
        let functor_ = print functor_ in
        Printf.sprintf "%s(%s)" functor_ (print argument)
    | Pmod_structure (_ :: _) ->
        let name = match List.length !definitions with 0 -> "Key" | count -> "Key" ^ string_of_int (count + 1) in
        definitions := Printf.sprintf "module %s = %s\n" name (slice expr.pmod_loc) :: !definitions;
        name
    | _ -> slice expr.pmod_loc
  in
  let path = print (module_expr text) in
  Json.Object [ ("path", String path); ("definitions", Json.strings (List.rev !definitions)) ]

let operands expression =
  match expression.pexp_desc with
  | Pexp_apply ({ pexp_desc = Pexp_ident { txt = Lident "&&"; _ }; _ }, [ (_, a); (_, b) ]) -> [ a; b ]
  | _ -> []

let conjuncts file =
  let spans = ref [] in
  let note { pexp_loc = { loc_start; loc_end; _ }; _ } =
    spans := Json.List [ Int loc_start.pos_cnum; Int loc_end.pos_cnum ] :: !spans
  in
  let expr self expression =
    List.iter (fun operand -> if operands operand = [] then note operand) (operands expression);
    Ast_iterator.default_iterator.expr self expression
  in
  let iterator = { Ast_iterator.default_iterator with expr } in
  iterator.structure iterator (parse file);
  Json.List !spans

let library unit_name =
  let rec from position =
    if position + 2 > String.length unit_name then unit_name
    else if String.sub unit_name position 2 = "__" then String.sub unit_name 0 position
    else from (position + 1)
  in
  from 0
