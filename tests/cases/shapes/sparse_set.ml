type t = { dense : int array; sparse : int array; mutable size : int }

let create n = if n < 1 || n > 100 then invalid_arg "create" else { dense = Array.make n 0; sparse = Array.make n 0; size = 0 }
let mem s x = s.sparse.(x) < s.size && s.dense.(s.sparse.(x)) = x

let add s x =
  if not (mem s x) then begin
    s.dense.(s.size) <- x;
    s.sparse.(x) <- s.size;
    s.size <- s.size + 1
  end

let remove s x =
  if mem s x then begin
    let last = s.dense.(s.size - 1) in
    s.dense.(s.sparse.(x)) <- last;
    s.sparse.(last) <- s.sparse.(x);
    s.size <- s.size - 1
  end
