type 'a t = { mutable items : 'a list }

let make n = { items = [ n ] }
let asked t = t
let accepted t = t
let unsafe_make = make

type token
type never = |

let needs_sibling _ = make 0
let needs_abstract _ = make 0
let needs_opaque _ = make 0
let needs_empty _ = make 0

exception Rest of int t

let gives_sibling () = make ""
let gives_container _ = ()
let gives_exception () = Rest (make 0)
let gives_action t = lazy (t.items <- [])
let shares_slot f = f (ref (make 0))
let stores_function r = r := fun () -> make 0

module Functor (_ : sig end) = struct let value = make 0 end

class a_class = object method get = make 0 end

type event = ..
type event += Extension of int t

module Inner = struct let value = make 0 end
module Alias = Inner
module A = struct module B = struct module C = struct module Deep = Inner end end end
module type Holder = sig val value : int t end

type entry = { value : int t }
type _ key = Current : int t key | Count : int key
type 'a nest = One of 'a | Pairs of ('a * 'a) nest

let an_event () = Extension (make 0)
let an_object () = new a_class
let a_package () = (module Inner : Holder)
let a_private () = { value = make 0 }
let a_gadt : type a. a key -> a = function Current -> make 0 | Count -> 0
let a_nest () = One (make 0)
let a_format format = Printf.ksprintf (fun _ -> make 0) format
let invariant t = t.items <> []
