//! What both hosts do once they have the OCaml closures as Rust functions.

use repok::contract::{Breach, Contract, Function};

type List = Vec<i64>;

pub fn demonstrate(insert: Function<'_, (i64, List), List>, negate: Function<'_, List, List>) -> Result<(), Breach> {
    let sorted = || Contract::flat("the list is sorted", |list: &List| list.is_sorted());
    let insert =
        Contract::function(Contract::pair(Contract::any(), sorted()), sorted()).guard("Sorted", "insert", insert)?;
    let negate = Contract::function(sorted(), sorted()).guard("Sorted", "negate", negate)?;

    for outcome in [insert.call((2, vec![1, 3])), insert.call((2, vec![3, 1])), negate.call(vec![1, 2])] {
        match outcome {
            Ok(list) => println!("{list:?}"),
            Err(breach) => println!("{breach}"),
        }
    }
    Ok(())
}
