(** [abstract_types FOLDER... -- UNIT...] prints each abstract type that these units declare, as a module path and a
    name. It looks inside submodules and functors, and leaves out aliases of modules that have a name of their own. *)
