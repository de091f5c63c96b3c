## All that could hand out a value and is not tested is listed, with the reason.
$ echo '[@@@repok.accept "accepted"]' > spec.ml
$ repok check unseen.ml --spec spec.ml --skip asked --tests 2000 --json | json '"\n".join("{operation}: {reason}".format(**s) for s in r["skipped"])'
asked: --skip names it
accepted: the specification accepts its faults
unsafe_make: its name says that it is unsafe, and it has no pre_ function
needs_sibling: it needs Unseen.t at another type argument
needs_abstract: nothing builds a value of type Unseen.token; a gen_ function in the specification could
needs_opaque: an argument cannot be built: an object
needs_empty: an argument's type has no values
Functor: a functor is not applied
a_class: a class is not instantiated
Extension: values inside an extension constructor are not checked
Alias: it is another name for a module elsewhere, whose values are not called
an_event: values inside an extension constructor are not checked
an_object: values inside an object are not checked
a_package: values inside a first-class module are not checked
a_private: values inside a private type are not checked
a_gadt: values that depend on a GADT's index are not checked
a_nest: values deep inside an irregular recursive type are not checked
a_format: a format with conversions is not tried
A.B.C.Deep: it is nested too deep for its values to be called
gives_sibling: values at another type argument are not checked
gives_container: values inside Weak.t are not checked
gives_exception: values inside an exception that is not raised are not checked
gives_action: it hands out code that may change a value, and that is not run
shares_slot: a mutable place that passes through a function is not looked at again
stores_function: a function that it stores in a mutable place is not called
$ echo 'type t = private Leaf | Node of t * t val leaf : t' > tree.mli
$ echo 'type t = Leaf | Node of t * t let leaf = Leaf let invariant _ = true' > tree.ml
$ repok check tree.ml --tests 100 2>&1 | grep skipped
skipped: t (it is private, and the values that a pattern finds inside one are not checked)
$ echo 'type t val next : t -> t' > lone.mli
$ echo 'type t = int let next = succ let invariant _ = true' > lone.ml
$ repok check lone.ml 2>&1 | tail -1
  next: no operation that can be called builds its abstract argument
## An `assert false` is a finding in a project, as it is in a loose file.
$ mkdir -p project/lib && cd project && echo '(lang dune 2.9)' > dune-project && echo '(library (name demo))' > lib/dune
$ echo 'type t val zero : t val next : t -> t val halve : t -> t' > lib/even.mli
$ echo 'type t = { n : int } let zero = { n = 0 } let next t = { n = t.n + 2 } let halve t = if t.n = 4 then assert false else t' > lib/even.ml
$ repok scan --tests 2000 --json | json '[f["operation"] for f in r["reports"][0]["findings"]]'
['halve']
