## A module of a wrapped library, with a sibling, a ppx, flags, C stubs and other libraries.
$ find . -type f | sort > ../before.$$
$ repok infer lib/window.ml
error:          ppx lib/window.pp.ml (exit 2)
(cd /work/main/target/tmp/cache/8470e329326b84d0630c2a93787d286f/default && .ppx/7a02bc8efec592051e27a1f778d7e356/ppx.exe --cookie 'library-name="demo"' -o lib/window.pp.ml --impl lib/window.ml --as-ppx)
Fatal error: exception Sys_error("--as-ppx: No such file or directory")
         ppx lib/window.pp.mli (exit 2)
(cd /work/main/target/tmp/cache/8470e329326b84d0630c2a93787d286f/default && .ppx/7a02bc8efec592051e27a1f778d7e356/ppx.exe --cookie 'library-name="demo"' -o lib/window.pp.mli --intf lib/window.mli --as-ppx)
Fatal error: exception Sys_error("--as-ppx: No such file or directory")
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
  (pps ppx_zero)))$ cp lib/dune dune.before; repok init lib/window.ml; cmp lib/dune dune.before
error:          ppx lib/window.pp.ml (exit 2)
(cd /work/main/target/tmp/cache/8470e329326b84d0630c2a93787d286f/default && .ppx/7a02bc8efec592051e27a1f778d7e356/ppx.exe --cookie 'library-name="demo"' -o lib/window.pp.ml --impl lib/window.ml --as-ppx)
Fatal error: exception Sys_error("--as-ppx: No such file or directory")
         ppx lib/window.pp.mli (exit 2)
(cd /work/main/target/tmp/cache/8470e329326b84d0630c2a93787d286f/default && .ppx/7a02bc8efec592051e27a1f778d7e356/ppx.exe --cookie 'library-name="demo"' -o lib/window.pp.mli --intf lib/window.mli --as-ppx)
Fatal error: exception Sys_error("--as-ppx: No such file or directory")
$ dune build 2>&1
         ppx lib/bounds.pp.ml (exit 2)
(cd _build/default && .ppx/7a02bc8efec592051e27a1f778d7e356/ppx.exe --cookie 'library-name="demo"' -o lib/bounds.pp.ml --impl lib/bounds.ml --as-ppx)
Fatal error: exception Sys_error("--as-ppx: No such file or directory")
         ppx lib/heaps.pp.ml (exit 2)
(cd _build/default && .ppx/7a02bc8efec592051e27a1f778d7e356/ppx.exe --cookie 'library-name="demo"' -o lib/heaps.pp.ml --impl lib/heaps.ml --as-ppx)
Fatal error: exception Sys_error("--as-ppx: No such file or directory")
         ppx lib/window.pp.ml (exit 2)
(cd _build/default && .ppx/7a02bc8efec592051e27a1f778d7e356/ppx.exe --cookie 'library-name="demo"' -o lib/window.pp.ml --impl lib/window.ml --as-ppx)
Fatal error: exception Sys_error("--as-ppx: No such file or directory")
         ppx lib/window.pp.mli (exit 2)
(cd _build/default && .ppx/7a02bc8efec592051e27a1f778d7e356/ppx.exe --cookie 'library-name="demo"' -o lib/window.pp.mli --intf lib/window.mli --as-ppx)
Fatal error: exception Sys_error("--as-ppx: No such file or directory")
[1]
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
