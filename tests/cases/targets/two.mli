type small
type large

val small : int -> small
val large : int -> large
