## An input is never replaced, however it is named.
$ printf 'type t\nval zero : t\nval next : t -> t\n' > count.mli; echo 'let step = 1' > step.ml
$ printf 'type t = int\nlet zero = 0\nlet next n = (n + Step.step) land 0xffff\n' > count.ml
$ echo 'let pre_next _ = true' > spec.ml; echo 'let invariant t = t >= 0' > given.ml
$ ln -s count.ml soft.txt; ln count.mli hard.txt; before=$(cksum *.ml*)
$ for file in ./count.ml soft.txt hard.txt step.ml spec.ml; do repok infer count.ml --spec spec.ml -o $file; done
error: Writing ./count.ml would replace count.ml, which is an input. Name another file.
error: Writing soft.txt would replace count.ml, which is an input. Name another file.
error: Writing hard.txt would replace count.mli, which is an input. Name another file.
error: Writing step.ml would replace step.ml, which is an input. Name another file.
error: Writing spec.ml would replace spec.ml, which is an input. Name another file.
[2]
$ repok monitor count.ml --invariant given.ml -o given.ml
error: Writing given.ml would replace given.ml, which is an input. Name another file.
[2]
$ repok bench . --csv hard.txt
error: Writing hard.txt would replace ./count.mli, which is an input. Name another file.
[2]
$ test "$before" = "$(cksum *.ml*)"
## In a project, that goes for the modules that it uses, and for no others.
$ mkdir -p project/{lib,base}; cp count.ml* project/lib; cp step.ml project/base; touch project/lib/checked.ml
$ echo '(lang dune 2.9)' > project/dune-project; echo '(library (name steps) (wrapped false))' > project/base/dune
$ echo '(library (name lib) (libraries steps))' > project/lib/dune
$ for file in base/step.ml lib/dune lib/checked.ml; do repok monitor project/lib/count.ml --invariant given.ml -o project/$file 2>/dev/null; echo $?; done
2
2
0
## An invariant can be refreshed in place. A file keeps its mode, a new one gets the umask's, and a link is written through.
$ umask 027; chmod 666 given.ml; ln -s new.ml dangling.ml
$ repok infer count.ml --tests 2000 --invariant given.ml -o given.ml 2>/dev/null
$ repok infer count.ml --tests 2000 -o dangling.ml 2>/dev/null
$ stat -c '%a %F' given.ml new.ml dangling.ml
666 regular file
640 regular file
777 symbolic link
## Output that is lost is an error.
$ for command in 'infer count.ml --tests 2000' 'doctor --json' man --help; do repok $command 2>&1 >/dev/full | tail -1; echo "${PIPESTATUS[0]}"; done
error: Cannot write to standard output: No space left on device (os error 28).
2
error: Cannot write to standard output: No space left on device (os error 28).
2
error: Cannot write to standard output: No space left on device (os error 28).
2
error: Cannot write to standard output: No space left on device (os error 28).
2
