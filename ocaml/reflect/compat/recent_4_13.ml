let components = function Types.Ttuple parts -> List.map (fun part -> (None, part)) parts | _ -> []

let package = function
  | Types.Tpackage (path, constraints) -> Some (path, List.map (fun (name, ty) -> (String.concat "." (Longident.flatten name), ty)) constraints)
  | _ -> None

let dependent _ = None
let arguments (call : Typedtree.expression) = match call.exp_desc with Texp_apply (_, args) -> List.map snd args | _ -> []
let is_atomic _ = false

let opened (expression : Typedtree.expression) =
  match expression.exp_desc with Texp_open ({ open_expr = { mod_desc = Tmod_ident _; _ }; _ }, body) -> Some body | _ -> None

let local_module (expression : Typedtree.expression) =
  match expression.exp_desc with Texp_letmodule (Some ident, _, _, bound, body) -> Some (ident, bound, body) | _ -> None
