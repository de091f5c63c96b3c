type t = { slots : int array; mutable reader : int; mutable writer : int }

let create () = { slots = Array.make 24 0; reader = 0; writer = 0 }
let size t = Array.length t.slots
let length t = if t.writer >= t.reader then t.writer - t.reader else size t - t.reader + t.writer

let push t item =
  if length t = size t - 1 then failwith "full";
  t.slots.(t.writer) <- item;
  t.writer <- (t.writer + 1) mod size t

let peek t = if length t = 0 then None else Some t.slots.(t.reader)
let skip t count = if count <= length t then t.reader <- (t.reader + count) mod size t
let unpush t count = if count < 0 then t.writer <- t.writer + count
