//! What both hosts do once they have the OCaml closures as Rust functions.

use std::error::Error;

use repok::contract::{Breach, Contract, Function};

type List = Vec<i64>;

/// `insert` and `negate` give what `Repok.catch` does.
pub fn demonstrate(
    insert: impl Fn(i64, List) -> Result<List, String>,
    negate: impl Fn(List) -> Result<List, String>,
    cons: impl Fn(i64, List) -> List,
) -> Result<(), Box<dyn Error>> {
    for outcome in [insert(2, vec![1, 3]), negate(vec![1, 2])] {
        match outcome {
            Ok(list) => println!("{list:?}"),
            Err(text) => show(&text.parse()?),
        }
    }

    let sorted = || Contract::flat("the list is sorted", |list: &List| list.is_sorted());
    let cons = Function::new(|(x, list)| Ok(cons(x, list)));
    let cons = Contract::function(Contract::pair(Contract::any(), sorted()), sorted()).guard("List", "cons", cons)?;
    cons.call((0, vec![3, 1])).err().iter().for_each(show);
    Ok(())
}

fn show(breach: &Breach) {
    println!("{:?} is at fault:\n{breach}", breach.blamed());
}
