(** Lists the abstract types of modules, in submodules and behind functors too, each once.

    An entry has [path], the modules from the root down, and [name]. Another name for a type is left out if the type
    itself is listed, and so is an instance of a functor that is. *)

val of_target : aliases:bool -> Json.t
(** The types of [Repok_target.M]. Its own [t] may be another name for some other abstract type.
    With [aliases], those of the other units of its library that it names come too. *)

val of_archives : string list -> Json.t
(** The types of the units in these [.cmxa] files. Each path starts with its unit. *)
