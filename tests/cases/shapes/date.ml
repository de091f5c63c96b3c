type t = { year : int; month : int; day : int }
let days_in year month = match month with 2 -> if year mod 4 = 0 then 29 else 28 | 4 | 6 | 9 | 11 -> 30 | _ -> 31
let make year month day = if month < 1 || month > 12 || day < 1 || day > days_in year month then invalid_arg "make" else { year; month; day }
let next t = if t.day < days_in t.year t.month then { t with day = t.day + 1 } else if t.month < 12 then { t with month = t.month + 1; day = 1 } else { year = t.year + 1; month = 1; day = 1 }
