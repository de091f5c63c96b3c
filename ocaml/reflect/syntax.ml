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
