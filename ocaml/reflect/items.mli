(** The items of a structure, for code outside it to copy those that it needs. *)

val describe : Scope.owner -> Typedtree.structure_item list -> Json.t
(** Where each item is in the file, and the names that it binds. An item with no names affects all that follows.
    Its [effects] are the definitions in it that make state or do something, and so must not be evaluated again.
    Its [constants] are those that make a block, which is not physically equal to a copy. *)
