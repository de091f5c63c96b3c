## What is emitted compiles at the end of its module, under dune's default warnings.
$ for name in two_three array_heap trie pairing_heap union_find skew_list; do appended $name; done
## The same seed gives the same report, and other seeds the same invariant.
$ cmp <(infer aa_tree.ml --json) <(infer aa_tree.ml --json)
$ infer aa_tree.ml 2>/dev/null > first; for seed in 2 3 4; do cmp first <(infer aa_tree.ml --seed $seed 2>/dev/null); done
## A million elements overflow no stack, in an invariant or in its monitor.
$ for name in run_length min_stack; do repok monitor $name.ml --inline-runtime -o ${name}_checked.ml 2>/dev/null; done
$ cat > million.ml <<'END'
> let build add empty = Seq.fold_left (Fun.flip add) empty (Seq.unfold (fun n -> if n = 0 then None else Some (n, n - 1)) 1_000_000)
> let runs = build (fun n -> Run_length.push (Char.chr (n land 1))) Run_length.empty
> let () = Printf.printf "%d\n" (Run_length_checked.length runs)
> let () = Option.iter (Printf.printf "%d\n") (Min_stack_checked.least (build Min_stack.push Min_stack.empty))
> END
$ (ulimit -s 1024; REPOK_MONITOR=full OCAMLRUNPARAM=l=100k run run_length.ml{i,} min_stack.ml{i,} *_checked.ml million.ml)
1000000
1
