//! What can be said of a linked program without running it: which functions recur, what they capture, and what they write.

use std::cell::RefCell;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::code::linked::{Body, Linked};
use crate::code::{Arm, Construct, Expr, Global, Pattern, Variable};

/// The bindings of one `let`.
pub type Group = [(Pattern, Expr)];

/// Each variable that some code uses and does not bind, with the index of its type.
pub type Captured = Rc<[(Variable, usize)]>;

pub struct Program<'p> {
    pub linked: &'p Linked,
    definers: FxHashMap<Variable, usize>,
    /// For each definition, those that it names.
    uses: Vec<Vec<usize>>,
    mutable_labels: FxHashSet<&'p str>,
    captured: RefCell<FxHashMap<*const Expr, Captured>>,
    recursive: RefCell<FxHashMap<usize, bool>>,
}

/// Whether a function of the standard library that is not linked leaves alone all that it is not given.
pub fn is_harmless(global: &Global) -> bool {
    global.is_standard && !["Obj", "Lazy"].iter().any(|unit| global.module.ends_with(unit))
}

/// Whether such a function may run code that was stored before: that of a formatter, a printer of exceptions, a finaliser.
pub fn may_run_hooks(global: &Global) -> bool {
    !["Printf", "Random"].iter().any(|unit| global.module.ends_with(unit))
}

/// Whether it has no code, and may set a field of a record whose labels pass this test.
pub fn may_set(global: &Global, is_watched: impl Fn(&[&str]) -> bool) -> bool {
    match global.primitive.as_deref() {
        Some("%setfield0" | "%incr" | "%decr") => is_watched(&["contents"]),
        Some(name) => name.contains("obj_") || !["%", "caml_", "repok_"].iter().any(|own| name.starts_with(own)),
        None => global.variables.is_empty() && !is_harmless(global),
    }
}

/// Whether an expression may run code that is not linked: that of a class or a functor, or what was nested too deeply.
fn hides_code(construct: Construct, expr: &Expr) -> bool {
    match (construct, expr) {
        (Construct::Refutation, _) => false,
        (Construct::Object | Construct::Package, Expr::Other(_)) => true,
        (_, Expr::Other(parts)) => parts.is_empty(),
        _ => false,
    }
}

pub fn is_addition(global: &Global) -> bool {
    global.primitive.as_deref() == Some("%addint")
}

/// Whether an expression is a sum with this variable among its terms.
fn has_term(sum: &Expr, variable: Variable) -> bool {
    match sum.bare() {
        Expr::Local(own) => *own == variable,
        Expr::Apply(callee, terms) => {
            matches!(callee.bare(), Expr::Global(global) if is_addition(global))
                && terms.iter().any(|term| has_term(term, variable))
        }
        _ => false,
    }
}

/// Whether a function is `fun total item -> total + e`, where `e` makes no use of `total`.
pub fn adds_to_first(function: &Expr) -> bool {
    let Expr::Function(arms) = function.bare() else { return false };
    let [Arm { pattern: Pattern::Bind(total, inner), guard: None, body }] = &arms[..] else { return false };
    let (Pattern::Any, Expr::Function(cases)) = (&**inner, body.bare()) else { return false };
    let mut uses = 0;
    body.each(&mut |expr| uses += usize::from(matches!(expr, Expr::Local(own) if own == total)));
    uses == cases.len() && cases.iter().all(|case| has_term(&case.body, *total))
}

impl<'p> Program<'p> {
    pub fn new(linked: &'p Linked) -> Self {
        let definitions = linked.definitions.iter().enumerate();
        let definers =
            definitions.flat_map(|(index, one)| one.pattern.variables().into_iter().map(move |own| (own, index)));
        let mut mutable_labels = FxHashSet::default();
        for declaration in &linked.declarations {
            if let Body::Data(cases) = &declaration.body {
                let fields = cases.iter().flat_map(|case| &case.fields);
                mutable_labels.extend(fields.filter(|field| field.is_mutable).map(|field| field.label.as_str()));
            }
        }
        let mut program = Self {
            linked,
            definers: definers.collect(),
            uses: Vec::new(),
            mutable_labels,
            captured: RefCell::default(),
            recursive: RefCell::default(),
        };
        program.uses = linked.definitions.iter().map(|one| program.named_in(&one.body)).collect();
        program
    }

    pub fn definer(&self, variable: Variable) -> Option<usize> {
        self.definers.get(&variable).copied()
    }

    fn named_in(&self, code: &Expr) -> Vec<usize> {
        let mut named = Vec::new();
        code.each(&mut |expr| {
            if let Expr::Global(global) = expr {
                named.extend(global.variables.iter().filter_map(|&variable| self.definer(variable)));
            }
        });
        named
    }

    /// These definitions, and all that they name in turn.
    fn behind(&self, mut pending: Vec<usize>) -> FxHashSet<usize> {
        let mut found = FxHashSet::default();
        while let Some(next) = pending.pop() {
            if found.insert(next) {
                pending.extend(&self.uses[next]);
            }
        }
        found
    }

    pub fn is_recursive(&self, definition: usize) -> bool {
        let recurs = || self.behind(self.uses[definition].clone()).contains(&definition);
        *self.recursive.borrow_mut().entry(definition).or_insert_with(recurs)
    }

    pub fn is_recursive_group(&self, group: &Group) -> bool {
        let is_own = |variable| group.iter().any(|(pattern, _)| pattern.variables().contains(&variable));
        group.iter().any(|(_, bound)| self.captured(bound).iter().any(|&(variable, _)| is_own(variable)))
    }

    pub fn captured(&self, code: &Expr) -> Captured {
        if let Some(known) = self.captured.borrow().get(&std::ptr::from_ref(code)) {
            return known.clone();
        }
        let mut used = Vec::new();
        let mut seen = FxHashSet::default();
        code.each(&mut |expr| match expr {
            Expr::Noted(note, inner) => {
                if let Expr::Local(variable) = **inner {
                    used.extend(seen.insert(variable).then_some((variable, note.ty)));
                }
            }
            Expr::Let(group, _) => seen.extend(group.iter().flat_map(|(pattern, _)| pattern.variables())),
            Expr::Function(arms) | Expr::Match(_, arms) | Expr::Try(_, arms) => {
                seen.extend(arms.iter().flat_map(|arm| arm.pattern.variables()))
            }
            Expr::For(index, ..) => _ = seen.insert(*index),
            _ => {}
        });
        self.captured.borrow_mut().entry(code).or_insert(used.into()).clone()
    }

    /// Whether matching it can neither fail nor read anything that changes, so that it may wait for later arguments.
    fn is_inert(&self, pattern: &Pattern) -> bool {
        let is_own = match pattern {
            Pattern::Any | Pattern::Bind(..) => true,
            Pattern::Parts(name, parts) => {
                name.is_empty() && parts.iter().all(|(label, _)| !self.mutable_labels.contains(label.as_str()))
            }
            _ => false,
        };
        is_own && pattern.children().into_iter().all(|part| self.is_inert(part))
    }

    /// How many arguments a function takes before it runs any code.
    pub fn arity(&self, function: &Expr) -> usize {
        match function.bare() {
            Expr::Function(arms) => match &arms[..] {
                [only] if only.guard.is_none() && self.is_inert(&only.pattern) => 1 + self.arity(&only.body),
                _ => 1,
            },
            _ => 0,
        }
    }

    /// Whether a binding gives an optional parameter its default, and that may read, write or raise.
    fn default_runs_code(&self, group: &Group) -> Option<bool> {
        let [(_, chosen)] = group else { return None };
        let Expr::Match(given, arms) = chosen.bare() else { return None };
        let Expr::Local(variable) = given.bare() else { return None };
        let runs_code = |arm: &Arm| {
            let is_value = |expr: &Expr| {
                matches!(expr, Expr::Noted(..) | Expr::Constant(_) | Expr::Local(_) | Expr::Global(_))
                    || matches!(expr, Expr::Make(make) if make.base.is_none())
            };
            !matches!(arm.body.bare(), Expr::Function(_)) && arm.body.any(|expr| !is_value(expr))
        };
        self.linked.variables.get(*variable)?.starts_with("*opt*").then(|| arms.iter().any(runs_code))
    }

    /// Whether a function that has had this many arguments has passed such a default, and waits for more. The compiler
    /// may put the default off until it has them all.
    pub fn may_delay_default(&self, mut function: &Expr, mut given: usize) -> bool {
        let mut has_default = false;
        loop {
            match function.bare() {
                Expr::Function(_) if given == 0 => return has_default,
                Expr::Function(arms) if arms.len() == 1 => (function, given) = (&arms[0].body, given - 1),
                Expr::Let(group, body) => match self.default_runs_code(group) {
                    Some(runs_code) => (function, has_default) = (body, has_default || runs_code),
                    None => return false,
                },
                _ => return false,
            }
        }
    }

    /// The code, and the bodies of all the definitions that it needs.
    fn needed<'a>(&self, code: &'a Expr) -> impl Iterator<Item = &'a Expr>
    where
        'p: 'a,
    {
        let definitions = &self.linked.definitions;
        self.behind(self.named_in(code)).into_iter().map(|other| &definitions[other].body).chain([code])
    }

    /// Whether the code, or any that it names, has an expression that passes this test.
    fn has(&self, code: &Expr, test: impl Fn(&Expr) -> bool) -> bool {
        self.needed(code).any(|body| body.any(&test))
    }

    /// The expressions in the code, and in all that it names.
    pub fn expressions(&self, code: &'p Expr) -> Vec<&'p Expr> {
        let mut found = Vec::new();
        self.needed(code).for_each(|body| body.each(&mut |expr| found.push(expr)));
        found
    }

    /// Whether it may set a field of a record whose labels pass this test.
    pub fn may_write(&self, code: &Expr, is_watched: impl Fn(&[&str]) -> bool) -> bool {
        self.has(code, |expr| match expr {
            Expr::Noted(note, inner) => hides_code(note.construct, inner),
            Expr::Set(set) => is_watched(&set.labels.iter().map(String::as_str).collect::<Vec<_>>()),
            Expr::Global(global) => may_set(global, &is_watched),
            _ => false,
        })
    }

    /// The definitions that it needs, and that run code when the module is loaded.
    pub fn state(&self, code: &'p Expr) -> Vec<&'p Expr> {
        self.needed(code).filter(|body| !matches!(body.bare(), Expr::Function(_) | Expr::Global(_))).collect()
    }

    /// Whether it may write to an array or to bytes.
    pub fn may_store(&self, code: &Expr) -> bool {
        let stores = |name: &str| ["_set", "blit", "fill"].iter().any(|action| name.contains(action));
        self.has(code, |expr| matches!(expr, Expr::Global(global) if global.primitive.as_deref().is_some_and(stores)))
    }
}
