(** Work on parse trees. *)

val splice : source:string -> offset:int -> addition:string -> output:string -> unit
(** Writes, as a binary tree, the file [source] with the file [addition] at the end of the structure
    that starts at [offset], or of the file if that is -1. [source] may be a ppx's binary output. *)

val conjuncts : string -> Json.t
(** The start and end of each operand of [&&] in this file. *)
