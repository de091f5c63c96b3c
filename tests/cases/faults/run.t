## Checks a faulty variant of a module, then runs its script against that and against the original.
$ fault() {
>   mkdir -p bad && cp $1.mli bad && sed "$2" $1.ml > bad/$1.ml
>   repok check bad/$1.ml "${@:3}" | sed -n '1,/blaming/p'
>   repok check bad/$1.ml "${@:3}" --json | json 'r["script"]' > script.ml
>   sed -n '/^let () =/,$p' script.ml
>   echo "faulty: $(verdict bad/$1.ml{i,} script.ml), correct: $(verdict $1.ml{i,} script.ml)"
> } 2>/dev/null
$ repok check bag.ml
The invariant of Bag held, and is inductive.
Tests: add [..]; adders [..]; empty [..]; iter_rests [..]; remove [..]; rests [..]; size [..]; split [..].
Tested, not proved: [..] calls of 8 operations, with seed 1. They ran [..] branches.
## The bad value is seen only inside a callback.
$ fault bag 's/(make items) (\* callback \*)/{ bag with items }/'
File "bad/bag.ml", line 9, characters 0-0:
Error: Bag.iter_rests breaks the invariant.
  at: the 1st argument of the 1st argument
  value: { items = []; size = 1 }
  clause: bag.size = List.length bag.items
  blaming: Bag
let () =
  let v1 =
    match List.nth_opt (Bag.adders Bag.empty) 0 with Some v -> v 0 | _ -> exit 0
  in
  Bag.iter_rests (fun x1 -> assert (Bag.invariant x1)) v1

faulty: fails, correct: passes
$ fault bag 's/make items (\* sequence \*)/{ bag with items }/'
File "bad/bag.ml", line 16, characters 0-0:
Error: Bag.rests breaks the invariant.
  at: an element of the result
  value: { items = []; size = 1 }
  clause: bag.size = List.length bag.items
  blaming: Bag
let () =
  let v1 =
    match List.nth_opt (Bag.adders Bag.empty) 0 with Some v -> v 0 | _ -> exit 0
  in
  match Bag.rests v1 with
  | result ->
      (match List.nth_opt (take 1 result) 0 with
       | Some v -> assert (Bag.invariant v)
       | _ -> ())
  | exception _ -> ()

faulty: fails, correct: passes
$ fault bag 's/make high (\* pair \*)/{ bag with items = high }/'
File "bad/bag.ml", line 18, characters 0-0:
Error: Bag.split breaks the invariant.
  at: the 2nd component of the result
  value: { items = []; size = 1 }
  clause: bag.size = List.length bag.items
  blaming: Bag
let () =
  let v1 = Bag.add 0 Bag.empty in
  match Bag.split ~at:1 v1 with
  | result ->
      (match result with Some (_, v) -> assert (Bag.invariant v) | _ -> ())
  | exception _ -> ()

faulty: fails, correct: passes
$ fault bag 's/add x bag (\* function \*)/{ bag with items = x :: bag.items }/'
File "bad/bag.ml", line 22, characters 0-0:
Error: Bag.adders breaks the invariant.
  at: the result of an element of the result
  value: { items = [ 0 ]; size = 0 }
  clause: bag.size = List.length bag.items
  blaming: Bag
let () =
  match Bag.adders Bag.empty with
  | result ->
      (match List.nth_opt result 0 with
       | Some v -> assert (Bag.invariant (v 0))
       | _ -> ())
  | exception _ -> ()

faulty: fails, correct: passes
## It takes a boundary integer.
$ fault bag 's/let size bag/let add x bag = if x < 0 \&\& -x < 0 then { bag with size = -1 } else add x bag\n&/'
File "bad/bag.ml", line 6, characters 0-0:
Error: Bag.add breaks the invariant.
  at: the result
  value: { items = []; size = -1 }
  clause: bag.size >= 0
  blaming: Bag
let () =
  match Bag.add min_int Bag.empty with
  | result -> assert (Bag.invariant result)
  | exception _ -> ()

faulty: fails, correct: passes
## This invariant is private, and has Base's shape.
$ repok check vector.ml --json | json 'r["status"], r["inductive"]'
holds False
## Two values share an array.
$ fault vector 's/Array.copy v.slots/v.slots/'
File "bad/vector.ml", line 5, characters 0-0:
Error: Vector.push breaks the invariant.
  at: another live value
  value: { slots = [| Some 0; None; None; None; None; None; None; None; None; None; None; None; None; None; None; None; None; None; None; None; None; None; None; None; None; None; None; None; None; None; None; None |]; used = 0 }
  clause: it raised File "vector.ml", line 21, characters 2-8: Assertion failed
  blaming: Vector
let () =
  let v1 = Vector.create () in
  let v2 = Vector.copy v1 in
  (try Vector.push v1 0 with _ -> ());
  Invariant.invariant ignore (Obj.magic v2)

faulty: fails, correct: passes
## It takes a resize.
$ fault vector 's/Array.append v.slots (Array.make v.used None)/Array.make (2 * v.used) None/'
File "bad/vector.ml", line 5, characters 0-0:
Error: Vector.push breaks the invariant.
  at: the 1st argument, after the call
  value: { slots = [| None; None; None; None; None; None; None; None; None; None; None; None; None; None; None; None; None; None; None; None; None; None; None; None; None; None; None; None; None; None; None; None; Some 0; None; None; None; None; None; None; None; None; None; None; None; None; None; None; None; None; None; None; None; None; None; None; None; None; None; None; None; None; None; None; None |] ...
  clause: it raised File "vector.ml", line 21, characters 2-8: Assertion failed
  blaming: Vector
let () =
  let v1 = Vector.create () in
  List.iter
    (fun x2 -> Vector.push v1 x2)
    [ 0; 0; 0; 0; 0; 0; 0; 0; 0; 0; 0; 0; 0; 0; 0; 0; 0; 0; 0; 0; 0; 0; 0; 0; 0;
      0; 0; 0; 0; 0; 0; 0 ];
  (try Vector.push v1 0 with _ -> ());
  Invariant.invariant ignore (Obj.magic v1)

faulty: fails, correct: passes
## The operation raises, but must still leave its argument valid.
$ fault vector 's/if v.used = 0 then raise Not_found;//'
File "bad/vector.ml", line 10, characters 0-0:
Error: Vector.pop breaks the invariant.
  at: the 1st argument, after the call
  value: { slots = [| None; None; None; None; None; None; None; None; None; None; None; None; None; None; None; None; None; None; None; None; None; None; None; None; None; None; None; None; None; None; None; None |]; used = -1 }
  clause: it raised File "vector.ml", line 21, characters 2-8: Assertion failed
  blaming: Vector
let () =
  let v1 = Vector.create () in
  (try ignore (Vector.pop v1) with _ -> ());
  Invariant.invariant ignore (Obj.magic v1)

faulty: fails, correct: passes
## An invariant can hold and not be inductive.
$ echo 'let invariant bag = assert (bag.size <> -2)' > weak.ml
$ repok check bag.ml --invariant weak.ml --json | json 'r["status"], r["inductive"]'
holds False
$ repok check bag.ml --invariant weak.ml --inductive
File "bag.ml", line 5, characters 0-0:
Error: The invariant of Bag held on every value that public calls built, but is not inductive.
  from { items = []; size = -3 }, add makes { items = [ [..] ]; size = -2 }
Tested, not proved: [..] calls of 8 operations, with seed 1.
[1]
## An operation that never returns a result is named, and a run that tests nothing is no success.
$ mkdir never && cp bag.mli never && sed 's/^let size bag = .*/let size _ = failwith "no"/' bag.ml > never/bag.ml
$ repok check never/bag.ml --json | json 'r["unexercised"]'
['size']
$ cp vector.mli never && sed 's/^let create () = .*/let create () = failwith "no"/' vector.ml > never/vector.ml
$ repok check never/vector.ml
gave up: Nothing could be tested: no call returned a value of the type. Supply valid arguments with gen_ functions in --spec.
never exercised: create, push, pop, copy (no call returned)
Made [..] calls, with seed 1. They ran 1 of 6 branches.
[3]
## An installed library is checked against a file that casts.
$ repok infer Stack 2>/dev/null | sed 's/len = List.length c/& \&\& len < 2/' > short.ml
$ repok check Stack --invariant short.ml --json | json 'r["blame"]["clause"]'
len < 2
$ repok check Stack --invariant short.ml --json | script > /dev/null; verdict script.ml
fails
