type t = { mutable papers : (int * string) list; mutable next : int }

let create () = { papers = []; next = 0 }

let stamp t write =
  let number = t.next in
  let text = write number in
  t.papers <- (number, text) :: t.papers;
  t.next <- number + 1

let invariant t = t.next = List.length t.papers
