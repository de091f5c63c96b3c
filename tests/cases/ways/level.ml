type t = { n : int }
type account = { name : string; mutable balance : t }
type stream = Cons of t * (unit -> stream)

let make n = { n = max n 0 }
let broken n = { n }
let zero = make 0
let succ t = make ((t.n + 1) land 0xffff)
let decr r = r := make (* ref *) (!r.n - 1)
let charge account = account.balance <- make (* field *) (account.balance.n - 1)
let fill a = if Array.length a > 2 then a.(2) <- make (* array *) (-1)
let enqueue q = List.iter (fun t -> Queue.add t q) [ zero; make (* queue *) (-1) ]
let registered = ref (ref zero)
let register r = registered := r
let tick () = !registered := make (* kept *) (-1)
let current = ref zero
let select n = current := make (* exported *) n
let count t = Seq.unfold (fun i -> Some ((if i = 500 then make (* sequence *) (-1) else t), i + 1)) 0
let copies t = List.init 101 (fun i -> if i = 100 then make (* list *) (-1) else t)
let iter f t = for i = 0 to 100 do f (if i = 100 then make (* callback *) (-1) else t) done

let stream t =
  let rec from i = Cons ((if i = 45 then make (* stream *) (-1) else t), fun () -> from (i + 1)) in
  from 0

let generator t =
  let calls = ref 0 in
  fun () -> incr calls; Some (if !calls = 45 then make (* generator *) (-1) else t)

let counter t =
  let calls = ref 0 in
  (t.n, fun () -> incr calls; if !calls = 3 then make (* counter *) (-1) else t)

let makef format = Printf.ksprintf (fun text -> make (* format *) (String.length text - 1)) format
let invariant t = t.n >= 0
