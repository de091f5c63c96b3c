//! Turns node clauses that each walk a subtree into one pass over the tree.
//!
//! Bounds on all the keys below a node are passed down instead. A measure that node clauses
//! compare is computed by the same function that checks them.

use std::rc::Rc;

use super::printer::Printer;
use super::traverse::Family;
use crate::emit::code::{Code, Definition, all, atom, call, conditional, tuple};
use crate::emit::identifiers::mentions;
use crate::lang::{Anchor, Clause, Combine, Measure, Path, Pick, Range, Relation, Site, StateId, Term};

/// The bodies of node clauses, each with its site.
type Bodies<'t> = Vec<(Site, &'t Term)>;

/// A clause that bounds every key below one child by a key of the node.
struct Limit<'t> {
    body: &'t Term,
    test: &'t Term,
    site: Site,
    child: Path,
    key: &'t Term,
    picks: Rc<[Pick]>,
    is_upper: bool,
}

impl Limit<'_> {
    /// Whether the two make the same comparison, whichever key they make it with.
    fn is_like(&self, other: &Self) -> bool {
        self.picks == other.picks
            && (self.is_upper != other.is_upper || self.test.matches(other.test, self.key, other.key))
    }
}

fn limit(site: Site, body: &Term) -> Option<Limit<'_>> {
    let Term::All(range, test) = body else { return None };
    let Range::Below { of, state, picks, .. } = &**range else { return None };
    let Term::Compare(relation @ (Relation::Lt | Relation::Le | Relation::Gt | Relation::Ge), left, right) = &**test
    else {
        return None;
    };
    let (item, key) = match (&**left, &**right) {
        (Term::Call(_, args), Term::Int(0)) => (args.first()?, args.get(1)?),
        (Term::Apply(_, item, key), Term::Int(0)) => (&**item, &**key),
        sides => sides,
    };
    let is_picked = picks.contains(&Pick { site, path: key.place()?.1 });
    let is_upper = matches!(relation, Relation::Lt | Relation::Le);
    let is_of_own_tree = *state == site.state && picks.iter().all(|pick| pick.site.state == *state);
    if *item != Term::Var(1) || !is_picked || !is_of_own_tree {
        return None;
    }
    Some(Limit { body, test, site, child: of.place()?.1, key, picks: picks.clone(), is_upper })
}

impl<'a> Printer<'a> {
    /// The clauses about every node of `state`, if that is a tree.
    fn node_clauses(&self, state: StateId) -> Bodies<'a> {
        let layout = self.names.layout;
        let is_own_loop = layout
            .reachable(state)
            .into_iter()
            .all(|other| other == state || !layout.reachable(other).contains(&state));
        let is_tree = is_own_loop && layout.is_recursive(state) && !layout.is_linear(state);
        let at_state = |clause: &'a Rc<Clause>| match clause.anchor {
            Anchor::Every(site) if site.state == state && is_tree => Some((site, &clause.body)),
            _ => None,
        };
        self.invariant.clauses.iter().filter_map(at_state).collect()
    }

    /// The limits that one pass can check: some on each side, all by one comparison, and one for each child and side.
    fn limits(&self, state: StateId) -> Vec<Limit<'a>> {
        let limits: Vec<Limit<'a>> =
            self.node_clauses(state).into_iter().filter_map(|(site, body)| limit(site, body)).collect();
        let fits = |(position, a): (usize, &Limit<'_>)| {
            limits[position + 1..]
                .iter()
                .all(|b| a.is_like(b) && (a.site, &a.child, a.is_upper) != (b.site, &b.child, b.is_upper))
        };
        let has_both = [true, false].iter().all(|&side| limits.iter().any(|limit| limit.is_upper == side));
        if has_both && limits.iter().enumerate().all(fits) { limits } else { Vec::new() }
    }

    /// A recursive measure, and the clauses that apply it to their node's children.
    fn measured(&self, state: StateId) -> Option<(Rc<Measure>, Bodies<'a>)> {
        let mut chosen = None;
        let mut clauses = Vec::new();
        for (site, body) in self.node_clauses(state) {
            let mut uses = Vec::new();
            body.any(&mut |term| {
                if let Term::Measure(measure, of) = term
                    && measure.combine != Combine::Peek
                {
                    uses.push((
                        measure.clone(),
                        of.place().is_some_and(|(variable, _)| variable == 0) && measure.through == [state],
                    ));
                }
                false
            });
            let Some((first, true)) = uses.first() else { continue };
            let measure = chosen.get_or_insert_with(|| first.clone());
            let is_flat = !body.any(&mut |term| matches!(term, Term::All(..) | Term::Exists(..)));
            if is_flat && uses.iter().all(|(used, fits)| *fits && used == measure) {
                clauses.push((site, body));
            }
        }
        chosen.filter(|_| !clauses.is_empty()).map(|measure| (measure, clauses))
    }

    /// The bodies of the clauses of `state` that have passes of their own.
    pub(super) fn fused(&self, state: StateId) -> Vec<&'a Term> {
        let measured = self.measured(state).into_iter().flat_map(|(_, clauses)| clauses).map(|(_, body)| body);
        self.limits(state).into_iter().map(|limit| limit.body).chain(measured).collect()
    }

    /// Those passes, applied to `value`.
    pub(super) fn fused_checks(&mut self, state: StateId, value: &Code) -> Vec<Code> {
        let limits = self.limits(state);
        let none = atom(self.option("None"));
        let mut checks = Vec::new();
        if let Some((measure, clauses)) = self.measured(state) {
            let checked = call(self.checked_measure(state, &measure, &clauses), [value.clone()]);
            checks.push(self.infix(checked, "<>", none.clone()));
        }
        if !limits.is_empty() {
            checks.push(call(self.ordered(state, &limits), [none.clone(), none, value.clone()]));
        }
        checks
    }

    /// A helper that compares a key with a limit that may be absent.
    fn within(&mut self, limit: &Limit<'_>) -> String {
        let test = self.apart(&[], |this| {
            this.scope.aliases = vec![(Term::Var(1), "key".to_owned()), (limit.key.clone(), "bound".to_owned())];
            this.term(limit.test)
        });
        let function =
            Code::Match(None, vec![(self.option("None"), atom("true")), (self.option("Some") + " bound", test)]);
        let wanted = if limit.is_upper { "below" } else { "above" };
        self.define_once(function.line(), wanted, |_, name| Definition::single(format!("{name} key"), function))
    }

    /// The name of a function `ordered low high tree`, which narrows the two bounds as it goes down.
    fn ordered(&mut self, state: StateId, limits: &[Limit<'_>]) -> String {
        let sides = [(false, "low"), (true, "high")];
        let tests = sides.map(|(is_upper, _)| {
            limits.iter().find(|limit| limit.is_upper == is_upper).map(|limit| self.within(limit))
        });
        let body = |this: &mut Printer<'_>, family: &Family<'_>, site: Site| {
            let mut checks = Vec::new();
            for pick in limits[0].picks.iter().filter(|pick| pick.site == site) {
                let key = atom(this.place(0, &pick.path));
                checks.extend(
                    std::iter::zip(tests.iter().flatten(), sides)
                        .map(|(test, (_, side))| call(test, [key.clone(), atom(side)])),
                );
            }
            for (path, _) in this.children(site, |child| child == state) {
                let mut side = |(is_upper, inherited): (bool, &str)| {
                    let own = limits
                        .iter()
                        .find(|limit| (limit.site, &limit.child, limit.is_upper) == (site, &path, is_upper));
                    own.map_or(atom(inherited), |limit| call(this.option("Some"), [this.term(limit.key)]))
                };
                let args = [side(sides[0]), side(sides[1]), atom(this.place(0, &path))];
                checks.push(call(this.member(family, state), args));
            }
            all(checks, true)
        };
        self.member(&Family::new("ordered".to_owned(), &|_, _| "ordered".to_owned(), &["low", "high"], &body), state)
    }

    /// A function that gives the measure of a tree, or `None` if one of `clauses` fails in it.
    fn checked_measure(&mut self, state: StateId, measure: &Rc<Measure>, clauses: &[(Site, &Term)]) -> String {
        let noun = self.names.measure(measure).replace(' ', "_");
        let body = |this: &mut Printer<'_>, family: &Family<'_>, site: Site| {
            let some = this.option("Some");
            let none = atom(this.option("None"));
            let (mut calls, mut results) = (Vec::new(), Vec::new());
            for (path, _) in this.children(site, |child| child == state) {
                let child = this.place(0, &path);
                let result = this.fresh(&format!("{child}_{}", noun.rsplit('_').next().unwrap_or_default()), "");
                this.scope
                    .aliases
                    .push((Term::Measure(measure.clone(), Box::new(Term::Var(0).at(&path))), result.clone()));
                calls.push(call(this.member(family, state), [atom(child)]));
                results.push(atom(result));
            }
            let tests = all(
                clauses.iter().filter(|(at, _)| *at == site).map(|(_, body)| this.term(body)).collect::<Vec<_>>(),
                true,
            );
            let mut outcome = call(&some, [this.combined(measure, site, results.clone())]);
            if tests != atom("true") {
                outcome = conditional(tests, outcome, none.clone());
            }
            this.scope.aliases.clear();
            let used = |result: Code| {
                call(&some, [if mentions(&outcome.line(), &result.line()) { result } else { atom("_") }]).line()
            };
            let pattern = results.into_iter().map(used).collect::<Vec<_>>().join(", ");
            if calls.is_empty() {
                outcome
            } else {
                tuple(calls).cases(vec![(pattern, outcome), ("_".to_owned(), none)])
            }
        };
        self.member(&Family::new("checked".to_owned(), &|_, _| format!("checked_{noun}"), &[], &body), state)
    }
}
