module Make (Cell : sig
  type 'a t

  val make : 'a -> 'a t
end) : sig
  type 'a t

  val empty : 'a t
  val push : 'a -> 'a t -> 'a t
  val length : 'a t -> int
end = struct
  type 'a t = { count : int; cells : 'a Cell.t list }

  let empty = { count = 0; cells = [] }
  let push x t = { count = t.count + 1; cells = Cell.make x :: t.cells }
  let length t = t.count
end
