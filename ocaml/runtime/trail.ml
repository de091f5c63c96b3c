type t = string ref

let clause trail text test =
  trail := "";
  let holds = test () in
  if holds then trail := "" else if !trail = "" then trail := text;
  holds

let explain invariant value =
  let trail = ref "" in
  match invariant trail value with
  | true -> None
  | false -> Some !trail
  | exception Sys.Break -> raise Sys.Break
  | exception error -> Some ("it raised " ^ Printexc.to_string error)
