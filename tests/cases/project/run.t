## A module of a wrapped library, with a sibling, a ppx, flags, C stubs and other libraries.
$ find . -type f | sort > ../before.$$
$ repok infer lib/window.ml
error: /usr/bin/ld: cannot find -lbase_lib_stubs: No such file or directory
collect2: error: ld returned 1 exit status
File "caml_startup", line 1:
Error: Error during linking (exit code 1)
[2]
$ find . -type f | sort | diff - ../before.$$; rm ../before.$$
$ repok init lib/window.ml app/bag.ml 2>/dev/null
[2]
$ repok init lib/heaps.ml --module 'Make(Longest)' 2>/dev/null
[2]
$ cat lib/dune
; The library.
(library
 (name demo)
 (libraries base_lib str)
 (flags
  (:standard -open Base_lib))
 (preprocess
  (pps ppx_zero)))$ dune build 2>&1
$ dune test --sandbox=copy 2>&1 | grep -o 'The invariant.*' | sort
## Nothing is run again while nothing changes.
$ dune test --sandbox=copy 2>&1
## A change in a library that the module uses is noticed, and editors can jump to the fault.
$ sed -i 's/Val_int(2)/Val_int(4)/' base/stubs.c
$ dune test > log 2>&1; echo $?; sed -n '/^File "lib.window.ml"/,/exception/p' log
0
## The inference has changed too, and arrives as a diff.
$ dune promote 2>&1; cat lib/window.invariant.ml
cat: lib/window.invariant.ml: No such file or directory
[1]
$ dune test > log 2>&1; echo $?
0
