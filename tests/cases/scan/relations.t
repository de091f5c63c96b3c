## A type that is no container is held to the relations between its own operations.
$ cat > clock.mli <<'END'
> type t
> val make : int -> t
> val minutes : t -> int
> val next : t -> t
> val prev : t -> t
> val advance : t -> int -> t
> val to_string : t -> string
> val of_string : string -> t option
> val compare : t -> t -> int
> END
$ cat > clock.ml <<'END'
> type t = int
> let make n = ((n mod 1440) + 1440) mod 1440
> let minutes t = t
> let advance t n = make (t + make n)
> let next t = advance t 1
> let prev t = advance t (-1)
> let to_string t = Printf.sprintf "%02d%02d" (t / 60) (t mod 60)
> let of_string s = match int_of_string_opt s with Some n when n >= 0 && n < 2360 && n mod 100 < 60 -> Some (n / 100 * 60 + n mod 100) | _ -> None
> let compare = Int.compare
> END
$ told() { repok scan "$@" --tests 10000 --json | tee report.json | json '"\n".join([r["message"]] + sorted(k[:-1] + ": " + f["says"].split(":")[0] for k in ("findings", "questions") for f in r["reports"][0].get(k, [])))'; }
$ told clock.ml
Tested 1 type, with 0 findings.
$ mkdir bad && cp clock.ml* bad
$ sed -i 's/let prev t = /&if t mod 60 = 0 then t + 59 else /; s/n < 2360/n < 2300/; s/Int.compare/fun a b -> if a = b + 1 then -1 else Int.compare a b/' bad/clock.ml
$ told bad/clock.ml
Tested 1 type, with 3 findings and 1 question.
finding: compare does not turn round with its arguments
finding: next does not undo prev
finding: of_string does not give the value back from what to_string gives
question: advance with a negative count differs from prev repeated
## A script says that two sides agree, and passes once the fault is fixed.
$ json '[f["script"] for f in r["reports"][0]["findings"] if f["operation"] in ("next", "prev")][0]' < report.json > script.ml
$ verdict bad/clock.mli bad/clock.ml script.ml; verdict clock.mli clock.ml script.ml
fails
passes
## A habit of the module's own is a question, and what follows from it is not even that.
$ printf 'type t\nval empty : t\nval add : int -> t -> t\nval append : t -> t -> t\nval to_list : t -> int list\n' > latest.mli
$ cat > latest.ml <<'END'
> type t = int list
> let empty = []
> let append a b = List.filteri (fun at _ -> at < 6) (a @ b)
> let add x t = append [ x ] t
> let to_list t = t
> END
$ told latest.ml
Tested 1 type, with 0 findings and 1 question.
question: add gives the items [ 0; 0; 0; 0; 0; 0 ], and not [ 0; 0; 0; 0; 0; 0; 0 ]. Should it add the item at the front?
## Keys are equal where the module's own test of membership says so.
$ printf 'type t\nval empty : t\nval add : t -> string -> int -> t\nval remove : t -> string -> t\nval mem : t -> string -> bool\nval to_list : t -> (string * int) list\n' > fields.mli
$ cat > fields.ml <<'END'
> type t = (string * int) list
> let is key (other, _) = String.lowercase_ascii key = String.lowercase_ascii other
> let empty = []
> let add t key data = (key, data) :: t
> let remove t key = List.filter (Fun.negate (is key)) t
> let mem t key = List.exists (is key) t
> let to_list t = t
> END
$ repok scan fields.ml --json | json 'r["status"]'
holds
## A copy that shares its state, a bulk operation that differs from the single one, and a loop are findings.
$ printf 'type t\nval create : unit -> t\nval bump : t -> int -> unit\nval bump_all : t -> int list -> unit\nval count : t -> int -> int\nval copy : t -> t\nval halvings : t -> int\n' > tally.mli
$ cat > tally.ml <<'END'
> type t = { counts : int array }
> let create () = { counts = Array.make 4 0 }
> let count t key = t.counts.(key land 3)
> let bump t key = t.counts.(key land 3) <- count t key + 1
> let bump_all t keys = List.iter (bump t) (List.sort_uniq compare keys)
> let copy t = { counts = t.counts }
> let halvings t = let rec go n all = if n = 1 then List.length all else go (n / 2) (n :: all) in go (count t 0) []
> END
$ told tally.ml
Tested 1 type, with 2 findings.
finding: halvings does not return.
finding: what copy gives is changed by bump on the original
## A count that one operation leaves stale is asked about, whatever the operations are called.
$ printf 'type t\nval a : t\nval b : int -> t -> t\nval c : t -> t\nval d : t -> int\n' > stale.mli
$ cat > stale.ml <<'END'
> type t = { items : int list; count : int }
> let a = { items = []; count = 0 }
> let b item t = { items = item :: t.items; count = t.count + 1 }
> let c t = match t.items with [] -> t | _ :: items -> { t with items }
> let d t = t.count
> END
$ told stale.ml
Tested 1 type, with 0 findings and 1 question.
question: Only c makes a value of which it is false that count equals the length of items. Should that always hold?
## What is read by key needs no listing, even where the keys have an abstract type of their own.
$ printf 'type t\ntype key\nval key : int -> key\nval make : unit -> t\nval put : t -> key -> int -> unit\nval wipe : t -> key -> unit\nval peek : t -> key -> int option\n' > slots.mli
$ cat > slots.ml <<'END'
> type key = int
> type t = { mutable all : (key * int) list }
> let key n = n land 7
> let make () = { all = [] }
> let wipe t key = t.all <- List.filter (fun (other, _) -> other <> key && (key, other) <> (6, 7)) t.all
> let put t key data = t.all <- (key, data) :: List.remove_assoc key t.all
> let peek t key = List.assoc_opt key t.all
> END
$ told slots.ml --type t
Tested 1 type, with 0 findings and 1 question.
question: wipe changes what peek gives for another key
$ json 'r["reports"][0]["questions"][0]["script"]' < report.json > script.ml; verdict slots.mli slots.ml script.ml
fails
$ sed -i 's/ && (key, other) <> (6, 7)//' slots.ml; verdict slots.mli slots.ml script.ml
passes
## Two values that no reader tells apart should be equal.
$ printf 'type t\nval of_int : int -> t\nval to_int : t -> int\nval neg : t -> t\nval equal : t -> t -> bool\n' > signed.mli
$ cat > signed.ml <<'END'
> type t = { minus : bool; size : int }
> let of_int n = { minus = n mod 1000 < 0; size = abs (n mod 1000) }
> let to_int t = if t.minus then -t.size else t.size
> let neg t = { t with minus = not t.minus }
> let equal = ( = )
> END
$ told signed.ml
Tested 1 type, with 0 findings and 1 question.
question: After neg, equal tells a value from what of_int makes of its to_int, although no reader does.
