open Ast_mapper

let expr self (expression : Parsetree.expression) =
  match expression.pexp_desc with
  | Pexp_extension ({ txt = "one"; _ }, _) -> Ast_helper.(Exp.constant (Const.int 1))
  | _ -> default_mapper.expr self expression

let main () =
  let count = Array.length Sys.argv in
  apply ~source:Sys.argv.(count - 2) ~target:Sys.argv.(count - 1) { default_mapper with expr }
