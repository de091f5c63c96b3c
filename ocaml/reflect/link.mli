(** Works out, from what dune has built, how to compile a module again and what to link it with. *)

val invocation : string -> Json.t
(** The unit, the source and the arguments that are recorded in this [.cmt] file. *)

val units : string -> string list
(** The names of the units in a [.cmxa] file. *)

val inputs : dirs:string list -> own:string -> string list -> Json.t
(** The objects and archives in [dirs] that these [.cmx] files need, in linking order. The unit [own]
    is not looked up, but appears by name where it belongs. *)

val lacking : dirs:string list -> string -> Json.t
(** The units that this one needs, directly or not, and that are not in [dirs]. *)

val installed_stubs : string list -> Json.t
(** The flags that link the C code of these archives, which are in the order of linking. *)
