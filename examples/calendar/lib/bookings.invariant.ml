let invariant ({ spans; count } : t) =
  let at_least bound = function { from; _ } :: _ -> from >= bound | _ -> true in
  let rec holds = function
    | [] -> true
    | { from; until } :: rest ->
        from < until
        && at_least until rest
        && holds rest
  in
  count = List.length spans
  && holds spans
[@@warning "-32"]
