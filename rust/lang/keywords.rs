//! The words that generated OCaml cannot use as names.

pub fn ocaml_keywords() -> impl Iterator<Item = &'static str> {
    "and as asr assert begin class constraint do done downto else end exception external false for fun \
     function functor if in include inherit initializer invariant land lazy let lor lsl lsr lxor match method \
     mod module mutable new nonrec object of open or private rec sig struct then to true try type val virtual \
     when while with"
        .split(' ')
}
