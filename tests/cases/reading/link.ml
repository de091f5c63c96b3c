type t = { source : string; target : string }

let make ~source ~target = { source; target }
let reverse { source; target } = { source = target; target = source }
