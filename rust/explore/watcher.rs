//! An observer that holds the values of a run to one clause.

use std::cell::RefCell;
use std::rc::Rc;

use super::oracle::{Banned, Direct};
use super::program::{Fault, Step};
use super::runner::{Observer, Runner};
use crate::exec::{Failure, Handle, Subject};
use crate::lang::{Clause, Evaluator, Layout, Signature};

/// Objects to a call that breaks the clause, and keeps how the latest did.
pub struct Watcher<'a> {
    clause: &'a Rc<Clause>,
    evaluator: RefCell<Evaluator<'a>>,
    latest: RefCell<Option<Fault>>,
}

impl<'a> Watcher<'a> {
    pub fn new(subject: &'a dyn Subject, signature: &'a Signature, layout: &'a Layout, clause: &'a Rc<Clause>) -> Self {
        let evaluator = Evaluator::new(layout, Box::new(Direct::new(subject, signature, Banned::default())));
        Self { clause, evaluator: RefCell::new(evaluator), latest: RefCell::default() }
    }

    pub fn fault(self) -> Option<Fault> {
        self.latest.into_inner()
    }
}

impl Observer for Watcher<'_> {
    fn compares_results(&self) -> bool {
        false
    }

    fn restart(&self) {}

    fn objects(&self, runner: &mut Runner<'_>, _: &Step, _: &Result<Handle, Failure>) -> bool {
        let mut crossings = runner.log.crossings.iter().filter(|_| runner.log.strain.is_none());
        let fault = crossings.find_map(|crossing| {
            let value =
                crossing.value.filter(|&value| !self.evaluator.borrow_mut().holds(runner.heap, self.clause, value))?;
            Some(Fault::Invariant {
                route: crossing.route.clone(),
                value: Some(value),
                reason: String::new(),
                strain: None,
            })
        });
        fault.map(|fault| self.latest.replace(Some(fault))).is_some()
    }
}
