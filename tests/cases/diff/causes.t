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
[('rest', 'rest breaks the invariant, which the old version keeps. It makes { items = []; count = 1 }.', [{'file': 'new/pile.ml', 'line': 4}])]
## What the old version does not repeat, or crashes on, is no difference. A module needs no abstract type.
$ echo 'let roll () = Random.self_init (); Random.bits () let rec half n = if n = 3 then exit 1 else n / 2 let next n = n + 1' > old/plain.ml
$ echo 'let roll () = 4 let half n = n / 2 let next n = if n = max_int then n else n + 1' > new/plain.ml
$ repok diff old/plain.ml new/plain.ml --tests 5000
File "new/plain.ml", line 1, characters 35-80:
Difference, with an extreme argument, in Plain
next gives max_int, where the old version gives min_int.
Changed lines that next runs: new/plain.ml:1

    let () = assert (Plain.next max_int = min_int)

Found 1 difference in Plain.
not compared: roll (the old version does not do the same from run to run)
note: Some calls of half in Plain were not compared, since the old version crashes on them.
Compared [..] calls of 3 operations, with seed 1. Changed lines that ran: new/plain.ml:1.
[1]
## Bad input has a clear message.
$ echo 'let other = 1' > new/plain.ml && repok diff old/plain.ml new/plain.ml
gave up: Nothing could be compared: the two versions have no operation with the same name and type.
added: other
removed: roll, half, next
[3]
$ echo 'let next = (' > old/plain.ml && repok diff old/plain.ml new/plain.ml
error: The old version cannot be used:
File "old/plain.ml", line 2, characters 0-0:
Error: Syntax error: [..]operator[..] expected.
[2]
$ repok diff old/plain.ml
error: Give diff two targets, the old one and the new one, or else --since REV.
[2]
$ GIT_CEILING_DIRECTORIES=$PWD/.. repok diff --since HEAD
error: --since needs a git repository, and git says: fatal: not a git repository (or any of the parent directories): .git
Run it in one, or name two versions with `repok diff OLD NEW`.
[2]
$ git init -q && repok diff --since nowhere
error: This repository has no revision 'nowhere'. Give --since a commit, a branch or a tag. A shallow clone must fetch it first.
[2]
