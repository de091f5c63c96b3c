## A broken clause is a difference, although no result shows it.
$ mkdir old new && printf 'type t\nval empty : t\nval add : int -> t -> t\nval rest : t -> t\nval items : t -> int list\n' | tee old/pile.mli > new/pile.mli
$ cat > old/pile.ml <<'END'
> type t = { items : int list; count : int }
> let empty = { items = []; count = 0 }
> let add item t = { items = item :: t.items; count = t.count + 1 }
> let rest t = match t.items with [] -> t | _ :: items -> { items; count = t.count - 1 }
> let items t = t.items
> END
$ sed 's/t.count - 1/t.count/' old/pile.ml > new/pile.ml
$ repok diff old/pile.ml new/pile.ml --tests 5000 --json | json '[(d["operation"], d["says"], d["lines"]) for d in r["differences"]]'
## What the old version does not repeat, or crashes on, is no difference. A module needs no abstract type.
$ echo 'let roll () = Random.self_init (); Random.bits () let rec half n = if n = 3 then exit 1 else n / 2 let next n = n + 1' > old/plain.ml
$ echo 'let roll () = 4 let half n = n / 2 let next n = if n = max_int then n else n + 1' > new/plain.ml
$ repok diff old/plain.ml new/plain.ml --tests 5000
## Bad input has a clear message.
$ echo 'let other = 1' > new/plain.ml && repok diff old/plain.ml new/plain.ml
$ echo 'let next = (' > old/plain.ml && repok diff old/plain.ml new/plain.ml
$ repok diff old/plain.ml
$ GIT_CEILING_DIRECTORIES=$PWD/.. repok diff --since HEAD
$ git init -q && repok diff --since nowhere
