type small = int
type large = int

let small n = n land 3
let large n = max n 100
