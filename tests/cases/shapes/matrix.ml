type t = { rows : int; columns : int; entries : float array }

let make ~rows ~columns x =
  if rows < 1 || columns < 1 || rows > 20 || columns > 20 then invalid_arg "make";
  { rows; columns; entries = Array.make (rows * columns) x }

let get m i j = m.entries.((i * m.columns) + j)

let transpose m =
  { rows = m.columns; columns = m.rows; entries = Array.init (m.rows * m.columns) (fun k -> get m (k mod m.rows) (k / m.rows)) }
