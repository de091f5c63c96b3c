type 'a t = Bottom | Cell of { item : 'a; least : 'a; below : 'a t }

let empty = Bottom
let least = function Bottom -> None | Cell c -> Some c.least
let push item below = Cell { item; least = Option.fold (least below) ~none:item ~some:(min item); below }
let pop = function Bottom -> Bottom | Cell c -> c.below
