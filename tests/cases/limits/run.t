## A correct module, after these definitions, whose `push` also does this.
$ noisy() { printf '%s\n' "$1" 'type t = { items : int list; count : int }' 'let empty = { items = []; count = 0 }' \
>   "let push x t = ($2); { items = x :: t.items; count = t.count + 1 }" 'let length t = t.count' > pile.ml; }
$ outcome() { repok infer "$@" --json | json 'r["status"], [c["says"] for c in r["clauses"]], r["hazards"], r["gaps"], r["unexercised"]'; }
## What piles up over many calls is no fault: a log, a table, open files.
$ noisy 'let log = open_out_gen [ Open_append; Open_creat ] 0o644 "log"' 'Printf.fprintf log "%d %s\n%!" x (String.make 2000 (Char.chr 46))'; outcome pile.ml
invariant ['count equals the length of items'] [] [] []
$ noisy 'let history = Queue.create ()' 'Queue.add (Array.make 1500 x) history'; outcome pile.ml
invariant ['count equals the length of items'] [] [] []
$ noisy '' 'ignore (Unix.dup Unix.stdin)'; (ulimit -n 1000; outcome pile.ml --package unix)
invariant ['count equals the length of items'] [] [] []
## Nor is a limit on the size of files.
$ noisy 'let file = open_out "sparse"' 'if x = 3 && t.count = 2 then (seek_out file (1 lsl 40); Printf.fprintf file "!%!")'; outcome pile.ml
invariant ['count equals the length of items'] [] [] []
## A table that is made on first use may allocate more than a call can, wherever it is kept.
$ noisy 'let size = let table = lazy (Array.init 1000 (fun _ -> List.length (List.init 2000 Fun.id))) in fun () -> (Lazy.force table).(0)' 'assert (size () = 2000)'; outcome pile.ml
invariant ['count equals the length of items'] [] [] []
## One that is never finished is still a hazard.
$ noisy 'let rec grow l = grow (1 :: l) let table = lazy (grow [])' 'if x = 3 then Lazy.force table'
$ repok infer pile.ml --tests 2000 --json | json '[(h["operation"], h["kind"]) for h in r["hazards"]]'
[('push', 'does not return')]
## Forged values hold the module's own constructors and exceptions, and not copies that no pattern matches.
$ cp pile.mli tagged.mli; outcome tagged.ml
invariant ['count equals the length of items'] [] [] []
