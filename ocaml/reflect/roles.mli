(** Finds which stored numbers have to do with each other, from how the code uses them.

    Two numbers have one {i role} if the code compares them, adds them, or moves one into the place of the other. This is
    type inference by unification, with a type of its own for each integer. It is coarse, and errs toward joining. *)

val of_structures : Typedtree.structure list -> Json.t
(** Each role, as the list of its places. A place is a record's label, a constructor and a position as in ["Node/3"], a
    tuple's width and a position as in ["2/0"], or ["[]"] for what a list, an array or an option holds. With ["#"] after
    it, it stands for the length of what is there. ["#"] alone marks the roles of sizes and indices. *)

val is_int : Types.type_expr -> bool
