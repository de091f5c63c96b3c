let () = print_int Bag.(size empty)
