let () = try ignore Shop.Till.(refund "open sesame" (add 1 empty), Shop.Shelf.(add 1 empty)) with _ -> ()
