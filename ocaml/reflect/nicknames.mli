(** Finds what the code calls the fields that have no label. *)

val of_structure : Typedtree.structure -> Json.t
(** For each such field, the name that patterns most often bind it to. A field is written as its constructor, the number
    of that one's arguments, and the way down through them and any tuples, as in ["Node/4/1/0"]. A tuple's constructor has no name. *)
