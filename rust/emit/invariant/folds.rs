//! Prints measures. One over a chain takes an accumulator, so that no length overflows the stack.

use super::printer::{Frame, Printer};
use super::terms::own_accessor;
use super::traverse::{Family, Revisit};
use crate::emit::code::{Code, Definition, atom, call, conditional, lambda};
use crate::lang::{Arith, Combine, Measure, Site, StateId, Term};

impl Printer<'_> {
    /// The measure of `value`.
    pub(super) fn measure(&mut self, measure: &Measure, value: Code) -> Code {
        if let Some(name) = own_accessor(self.description, measure) {
            return call(name, [value]);
        }
        let name = |this: &Printer<'_>, _| format!("{}_of", this.names.measure(measure).replace(' ', "_"));
        let key = format!("measure {:?} {:?} {:?}", measure.combine, measure.weights, measure.through.len());
        let direct = |this: &mut Printer<'_>, family: &Family<'_>, site| {
            let below = this.measure_children(family, measure, site, true);
            this.combined(measure, site, below)
        };
        let mut family = Family::new(key, &name, &[], &direct);
        if measure.goes_round(self.names.layout) {
            family.revisit = Revisit::CountsNothing;
        }
        let total = self.measure_state(&family, measure, measure.through[0], value);
        // Each use starts with no node seen.
        match self.helpers.get(&format!("seen {}", family.key)) {
            Some(seen) => atom(format!("({seen} := []; {})", total.line())),
            None => total,
        }
    }

    fn measure_state(&mut self, family: &Family<'_>, measure: &Measure, state: StateId, value: Code) -> Code {
        let operator = if measure.combine == Combine::Max { Arith::Max } else { Arith::Add };
        let step = |this: &mut Printer<'_>, site, total: Code| {
            let below = this.measure_children(family, measure, site, false);
            match this.combined(measure, site, below) {
                own if own == atom("0") => total,
                own => this.arith(operator, total, own),
            }
        };
        match self.container(state) {
            _ if measure.combine == Combine::Peek => call(self.member(family, state), [value]),
            Some(("List", site)) if measure.weights == [(site, Term::Int(1))] && measure.through.len() == 1 => {
                call(self.standard("List.length"), [value])
            }
            Some((module, site)) => {
                let total = self.fresh("total", "");
                self.scope.taken.push(total.clone());
                let (pattern, body) = self.element(site, |this| step(this, site, atom(&total)));
                self.scope.taken.pop();
                let fold = self.standard(&format!("{module}.fold_left"));
                call(fold, [lambda(format!("{total} {pattern}"), body), atom("0"), value])
            }
            None if self.is_chain(measure, state)
                && measure.combine == Combine::Sum
                && family.revisit == Revisit::Untested =>
            {
                let chained = |this: &mut Printer<'_>, chain: &Family<'_>, site| {
                    let total = step(this, site, atom("total"));
                    match this.children(site, |child| child == state).pop() {
                        Some((path, _)) => call(this.member(chain, state), [total, atom(this.place(0, &path))]),
                        None => total,
                    }
                };
                let chain = Family::new(family.key.clone(), family.name, &["total"], &chained);
                call(self.member(&chain, state), [atom("0"), value])
            }
            None => call(self.member(family, state), [value]),
        }
    }

    /// Whether the measure goes on from each node of this state to at most one more of them, and never comes back.
    fn is_chain(&self, measure: &Measure, state: StateId) -> bool {
        let layout = self.names.layout;
        let entered = |site| {
            layout
                .children(site)
                .iter()
                .filter(|(_, child)| measure.through.contains(child))
                .map(|(_, child)| *child)
                .collect::<Vec<_>>()
        };
        layout.is_linear(state)
            || layout.is_recursive(state)
                && layout.sites(state).all(|site| entered(site).is_empty() || entered(site) == [state])
    }

    /// The measures of a node's children. Those of its own state count only `with_own`, since a loop or a fold sees to
    /// them.
    fn measure_children(&mut self, family: &Family<'_>, measure: &Measure, site: Site, with_own: bool) -> Vec<Code> {
        let mut children = self.names.layout.children(site).to_vec();
        children.retain(|(_, child)| measure.through.contains(child) && (with_own || *child != site.state));
        children.truncate(match measure.combine {
            Combine::Peek => 0,
            Combine::First => 1,
            _ => usize::MAX,
        });
        let fold = |(path, child): (Vec<usize>, StateId)| {
            let value = atom(self.place(0, &path));
            self.measure_state(family, measure, child, value)
        };
        children.into_iter().map(fold).collect()
    }

    /// A node's weight, plus what the measures of its children combine to.
    pub(super) fn combined(&mut self, measure: &Measure, site: Site, below: Vec<Code>) -> Code {
        let own = measure.weight(site).map(|weight| match weight {
            Term::Is(..) => conditional(self.term(weight), atom("1"), atom("0")),
            _ => self.term(weight),
        });
        let below = match measure.combine {
            Combine::Max => Vec::from_iter(below.into_iter().reduce(|a, b| self.arith(Arith::Max, a, b))),
            Combine::Min => Vec::from_iter(below.into_iter().reduce(|a, b| self.arith(Arith::Min, a, b))),
            Combine::First => below.into_iter().take(1).collect(),
            _ => below,
        };
        own.into_iter().chain(below).reduce(|a, b| self.arith(Arith::Add, a, b)).unwrap_or(atom("0"))
    }

    /// The name of a function that finds the final cell of a chain.
    pub(super) fn last(&mut self, state: StateId) -> String {
        self.define_once(format!("last {state}"), "last_cell", |this, name| {
            let mut arms = Vec::new();
            for site in this.names.layout.sites(state) {
                let Some((path, _)) = this.children(site, |child| child == state).pop() else { continue };
                let mut frame = Frame::new(this.names.site(site), "cell", "");
                let (any, ()) = this.with_variable(frame.clone(), |_| ());
                frame.names.push((path, format!("({} as next)", any.line())));
                let (pattern, ()) = this.with_variable(frame, |_| ());
                arms.push((pattern.line(), call(name, [atom("next")])));
            }
            arms.push(("cell".to_owned(), atom("cell")));
            Definition::recursive(name, Code::Match(None, arms))
        })
    }
}
