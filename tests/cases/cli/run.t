$ repok --help
Finds, checks and monitors the representation invariants of OCaml modules

Usage: repok [OPTIONS] <COMMAND>

Commands:
  scan         Find the invariant and the faults of every abstract type
  infer        Find the invariant of a module's abstract type
  check        Try to break a given invariant through public calls
  prove        Prove that every operation keeps the invariant, with z3 or cvc5
  guard        Make several checks, and say little unless one fails. `init` puts it in dune rules
  diff         Show where two versions of a module behave differently
  monitor      Generate a module that checks the invariant at run time, with blame
  init         Add the rules that make `dune test` guard a module's invariant, or update them
  bench        Run folders of tasks, and compare search strategies
  doctor       Report the toolchain, and try it on a small module
  man          Print the manual page, in roff
  completions  Print a completion script for a shell
  help         Print this message or the help of the given subcommand(s)

Options:
      --json     Print one JSON object, and nothing else
  -h, --help     Print help
  -V, --version  Print version

repok runs the module's code, on ill-formed values too.

Exit codes: 0 success, 1 violation, 2 bad usage or input, 3 gave up.
$ repok infer --help
Find the invariant of a module's abstract type

Usage: repok infer [OPTIONS] <TARGET>

Arguments:
  <TARGET>  A .ml file, a .ds task, or a module's name, such as 'Set.Make(Int)' or Mylib.Foo

Options:
      --spec <FILE>        A file of prop_*, pre_* and gen_* functions [default: NAME.spec.ml, if it is there]
      --package <NAME>     A findlib package that the target needs (repeatable)
      --module <EXPR>      A submodule or functor application inside the target
      --type <NAME>        The type to study, if there are several
      --skip <OP>          An operation not to call (repeatable)
      --seed <N>           The seed of the random tests [default: 1]
      --timeout <SECONDS>  End the whole command after this long, with the best result so far [default: 60 for each type's search]
      --tests <N>          How many tests to make of the final answer
      --strict             Fail on a crash, hang or failed assertion that public calls reach, and on a type that a scan cannot test
      --built <FILE>       The module's .cmo file or its library's archive, in a dune rule
      --invariant <FILE>   The invariant so far, whose clauses and comments are kept while they hold
  -o, --output <FILE>      Write the invariant to this file
      --strongest          Find every clause that holds, and not only those that --spec needs
      --explain            Say what became of each candidate clause and finding, and which rule decided it
      --coverage <FILE>    Write which lines ran to this file, in lcov's format
      --json               Print one JSON object, and nothing else
  -h, --help               Print help
$ repok doctor | cut -d: -f1
OCaml
findlib
dune
solver
trial
cache
back end
Landlock
seccomp
$ repok doctor --json | json 'r["status"], sorted(r["toolchain"])'
ok ['back_end', 'cache', 'confines_attributes', 'confines_processes', 'confines_tcp', 'confines_truncation', 'confines_writes', 'dune', 'ocaml', 'ocamlfind', 'ocamlopt', 'solver', 'warning']
$ repok man | grep '^\.SH'
.SH NAME
.SH SYNOPSIS
.SH SCAN
.SH INFER
.SH CHECK
.SH PROVE
.SH GUARD
.SH DIFF
.SH MONITOR
.SH INIT
.SH BENCH
.SH DOCTOR
.SH MAN
.SH COMPLETIONS
.SH NOTES
$ for shell in bash zsh fish; do repok completions $shell | grep -q inline-runtime && echo $shell; done
bash
zsh
fish
## A terminal gets a progress line and colour, unless NO_COLOR is set.
$ on_terminal() { TERM=xterm python3 -c 'import pty, sys; pty.spawn(sys.argv[1:])' repok infer Stack; }
$ on_terminal | tr -d '\n' | grep -c 'compiling.*'$'\e''\[32m'
1
$ NO_COLOR=1 on_terminal | grep -c $'\e''\[3[0-9]m'
0
[1]
## -o keeps a file's permissions and a link to it. A closed pipe is no panic.
$ touch real.ml; chmod 640 real.ml; ln -s real.ml link.ml; repok infer Stack -o link.ml 2>/dev/null
$ stat -c '%a %F' real.ml link.ml; grep -c invariant real.ml; ls -A
640 regular file
777 symbolic link
1
link.ml
output.t
real.ml
run.t
$ repok infer Stack 2>&1 | true; echo "${PIPESTATUS[0]}"
0
