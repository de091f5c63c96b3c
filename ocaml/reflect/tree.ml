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

let own_variables pattern =
  let inner = List.concat_map (fun (Pattern inner) -> pat_bound_idents inner) (subpatterns pattern) in
  List.filter (fun ident -> not (List.exists (Ident.same ident) inner)) (pat_bound_idents pattern)
