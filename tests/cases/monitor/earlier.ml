(* The monitor of benches/vector.ml as an earlier release wrote it. Do not generate it again. *)

[@@@warning "-a"]

open struct
  module Repok_bare = Vector

  let repok_holds =
    let module I = struct
      type t = { mutable slots : int array; mutable length : int }
      let invariant { slots; length } = 0 <= length && length <= Array.length slots

      let repok_holds : t -> bool = fun value -> invariant value
    end in
    fun value -> I.repok_holds (Stdlib.Obj.obj value)

  let repok_explain repok_trail =
    let module I = struct
      type t = { mutable slots : int array; mutable length : int }
      let invariant { slots; length } = (Repok.Trail.clause repok_trail "0 <= length" (fun () -> 0 <= length)) && (Repok.Trail.clause repok_trail "length <= Array.length slots" (fun () -> length <= Array.length slots))

      let repok_holds : t -> bool = fun value -> invariant value
    end in
    fun value -> I.repok_holds (Stdlib.Obj.obj value)

  let repok =
    Repok.Monitor.create
      "Vector"
      Repok.Monitor.[| Data ([|  |], [| ("", [| ("slots", 1); ("length", 2) |]) |]);
                       Array 2; Any |]
      ~immutable:false
      repok_holds
      repok_explain
end

include Repok_bare

let create x1 =
  if Repok.Monitor.switch.Repok.Monitor.off then Repok_bare.create x1
  else
    Repok.Monitor.check
      repok
      "create"
      "the result"
      Repok.Module
      (Repok_bare.create x1)

let push x1 x2 =
  if Repok.Monitor.switch.Repok.Monitor.off || Repok.Monitor.spares repok x1
  then Repok_bare.push x1 x2
  else
    (let x1 =
       Repok.Monitor.check repok "push" "the 1st argument" Repok.Caller x1
     in
     match Repok_bare.push x1 x2 with
     | result ->
         Stdlib.ignore
           (Repok.Monitor.check
              repok
              "push"
              "the 1st argument, after the call"
              Repok.Module
              x1);
         result
     | exception error when Repok.Monitor.is_orderly repok error ->
         let trace = Stdlib.Printexc.get_raw_backtrace () in
         Stdlib.ignore
           (Repok.Monitor.check
              repok
              "push"
              "the 1st argument, after the call"
              Repok.Module
              x1);
         Stdlib.Printexc.raise_with_backtrace error trace)

let pop x1 =
  if Repok.Monitor.switch.Repok.Monitor.off || Repok.Monitor.spares repok x1
  then Repok_bare.pop x1
  else
    (let x1 = Repok.Monitor.check repok "pop" "the 1st argument" Repok.Caller x1
     in
     match Repok_bare.pop x1 with
     | result ->
         Stdlib.ignore
           (Repok.Monitor.check
              repok
              "pop"
              "the 1st argument, after the call"
              Repok.Module
              x1);
         result
     | exception error when Repok.Monitor.is_orderly repok error ->
         let trace = Stdlib.Printexc.get_raw_backtrace () in
         Stdlib.ignore
           (Repok.Monitor.check
              repok
              "pop"
              "the 1st argument, after the call"
              Repok.Module
              x1);
         Stdlib.Printexc.raise_with_backtrace error trace)

let get x1 x2 =
  if Repok.Monitor.switch.Repok.Monitor.off || Repok.Monitor.spares repok x1
  then Repok_bare.get x1 x2
  else
    (let x1 = Repok.Monitor.check repok "get" "the 1st argument" Repok.Caller x1
     in
     match Repok_bare.get x1 x2 with
     | result ->
         Stdlib.ignore
           (Repok.Monitor.check
              repok
              "get"
              "the 1st argument, after the call"
              Repok.Module
              x1);
         result
     | exception error when Repok.Monitor.is_orderly repok error ->
         let trace = Stdlib.Printexc.get_raw_backtrace () in
         Stdlib.ignore
           (Repok.Monitor.check
              repok
              "get"
              "the 1st argument, after the call"
              Repok.Module
              x1);
         Stdlib.Printexc.raise_with_backtrace error trace)
