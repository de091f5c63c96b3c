## A slow operation is still tested, and one that had few calls is listed.
$ repok check meter.ml --json | json 'r["status"], r["blame"]["operation"]'
violation calibrate
$ sed -i 's/<- -1/<- 0/' meter.ml
$ repok check meter.ml --json | json 'r["status"], [(s["operation"], s["reason"][:10]) for s in r["skipped"]]'
holds [('calibrate', 'it is slow')]
## A type that could not be tested fails a strict scan.
$ printf 'type t\nval zero : t\n' > broken.mli; echo 'type t = int let zero : t = "0"' > broken.ml
$ for flags in "" --strict; do repok scan meter.ml broken.ml --skip calibrate --tests 2000 $flags --json | json 'r["status"]'; done
error
error
## An assertion that fails on one forged value does not end the search for a call that is not inductive.
$ printf 'type t\nval empty : t\nval push : t -> t\nval top : t -> unit\nval pop_two : t -> t\n' > loose.mli
$ cat > loose.ml <<'END'
> type t = { items : unit list; count : int }
> let empty = { items = []; count = 0 }
> let push t = { items = () :: t.items; count = min 1000 t.count + 1 }
> let top t = assert (t.count = 0 || t.items <> [])
> let pop_two t = match t.items with _ :: _ :: items -> { items; count = List.length items + min 0 (t.count - 2) } | _ -> t
> let invariant t = t.count >= 0
> END
$ repok check loose.ml --json | json 'r["status"], r["inductive"]'
holds False
## Past the limit on clauses, the surest stay, and the report has a gap.
$ echo "type t val zero : t $(for i in {0..17}; do echo "val set$i : int -> t -> t"; done)" > wide.mli
$ echo "type t = { $(printf 'f%d : int; ' {0..17})} let zero = { $(printf 'f%d = 0; ' {0..17})}" > wide.ml
$ for i in {0..17}; do echo "let set$i n t = { t with f$i = max n 0 }"; done >> wide.ml
$ repok infer wide.ml --json | json 'len(r["clauses"]), len(r["gaps"])'
16 1
