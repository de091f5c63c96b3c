//! Each contract form for Rust hosts blames the module for what it supplies, and the caller likewise.

use repok::contract::{Breach, Contract, Function, Party};

fn even() -> Contract<'static, i64> {
    Contract::flat("even", |n| n % 2 == 0)
}

fn verdict<T>(outcome: Result<T, Breach>) -> Option<(Party, String)> {
    outcome.err().map(|breach| (breach.blamed(), breach.position().to_owned()))
}

fn blames(party: Party, position: &str) -> Option<(Party, String)> {
    Some((party, position.to_owned()))
}

/// `within` is how positions inside the form are described.
fn blames_both_sides<T: Clone + 'static>(contract: Contract<'static, T>, good: T, bad: T, within: &str) {
    let returning = |result: T| {
        let constant = Function::new(move |_| Ok(result.clone()));
        Contract::function(contract.clone(), contract.clone()).guard("M", "f", constant).unwrap()
    };
    assert_eq!(verdict(returning(good.clone()).call(good.clone())), None);
    assert_eq!(
        verdict(returning(good.clone()).call(bad.clone())),
        blames(Party::Caller, &format!("{within}the 1st argument"))
    );
    assert_eq!(verdict(returning(bad).call(good)), blames(Party::Module, &format!("{within}the result")));
}

#[test]
fn first_order_forms() {
    blames_both_sides(even(), 2, 3, "");
    blames_both_sides(even().option(), None, Some(3), "");
    blames_both_sides(even().list(), vec![2, 4], vec![2, 3], "an element of ");
    blames_both_sides(Contract::pair(Contract::any(), even()), (1, 2), (2, 1), "the 2nd component of ");
}

#[test]
fn blame_swaps_inside_a_callback() {
    let outcome = |passed: i64, returned: i64| {
        let apply = Function::new(move |callback: Function<'static, i64, i64>| callback.call(passed));
        let contract = Contract::function(Contract::function(even(), even()), Contract::any());
        verdict(contract.guard("M", "apply", apply).unwrap().call(Function::new(move |_| Ok(returned))))
    };
    assert_eq!(outcome(2, 4), None);
    assert_eq!(outcome(1, 4), blames(Party::Module, "the 1st argument of the 1st argument"));
    assert_eq!(outcome(2, 5), blames(Party::Caller, "the result of the 1st argument"));
}

#[test]
fn a_breach_reads_as_in_a_monitor() {
    let text = even().guard("M", "zero", 1).unwrap_err().to_string();
    assert_eq!(text, "contract violation in M.zero\n  at: the value itself\n  value: 1\n  clause: even\n  blaming: M");
}
