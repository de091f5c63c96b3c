type 'a t = { items : 'a list; count : int }

let of_list items = { items; count = List.length items }
