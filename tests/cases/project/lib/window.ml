type t = { bounds : Bounds.t; width : int }

let start = { bounds = { low = [%zero]; high = 0 }; width = 0 }
let widen t = { bounds = { t.bounds with high = t.bounds.high + Steps.step () }; width = t.width + 2 }
let describe t = Str.quote (string_of_int t.width)
