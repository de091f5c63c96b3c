//! Reads candidate clauses off the sites.
//!
//! Each definition is walked once, with the tests that have been passed on the way. At a site, whatever is stored in a
//! slot is replaced by that slot. What then has no other variable left is a *formula*:
//!
//! | the code | the formula |
//! | --- | --- |
//! | `{ raw; escaped = escape raw }` | `escaped = escape raw` |
//! | `if offset < 0L then None else Some { offset }` | `offset >= 0L` |
//! | `{ name = String.trim given }` | `String.trim name = name` |
//! | `match parse text with Ok path -> { path }` | `Result.is_ok (parse path)` |
//! | `let of_string text = check text; text`, where the type is a text | `of_string t = t` |
//! | `Hashtbl.add t.ids name id; Hashtbl.add t.names id name` | each table has the inverse of the other's bindings |
//! | `let x = a.(i) in a.(i) <- a.(j); a.(j) <- x` | `a` is a permutation |
//!
//! A formula is only a guess, which the pool has yet to bear out.

use super::form::{Arm, Code, Expr, Make, Pattern, Variable};
use super::purity::Purity;
use super::sites::makes;
use super::symbolic::{Meanings, Symbolic};
use crate::lang::{Data, Formula, FormulaKind, Label, MAX_ARGUMENTS, OpId, Signature, Type, TypeId, slot_name};

/// Each is tried on the pool through live calls.
const MAX_CANDIDATES: usize = 32;
const RAISERS: [&str; 4] = ["raise", "raise_notrace", "failwith", "invalid_arg"];
const OPPOSITES: [(&str, &str); 6] = [("=", "<>"), ("<>", "="), ("<", ">="), (">=", "<"), (">", "<="), ("<=", ">")];

pub struct Candidate {
    /// OCaml, with `$0` for the value of the first slot, and so on.
    pub template: String,
    /// The structure's own values that it names.
    pub names: Vec<String>,
    pub params: Vec<TypeId>,
    pub formula: Formula,
}

/// The slots of one constructor, with their types.
type Shape = Vec<(String, TypeId)>;

struct Reader<'c> {
    signature: &'c Signature,
    purity: Purity<'c>,
    meanings: Meanings,
    /// The tests on the way here.
    passed: Vec<Passed>,
    /// Those of the definition at hand.
    additions: Vec<Addition>,
    line: u32,
    found: Vec<Candidate>,
    /// The slots in which some site stores a bare variable.
    settable: Vec<String>,
    /// For each definition so far, the slots that it writes in values that are already there.
    updates: Vec<Vec<String>>,

    writes: Writes,
}

#[derive(Clone)]
struct Passed {
    test: Symbolic,
    outcome: bool,
    /// Whether the other outcome refuses the call.
    is_demand: bool,
}

/// A call that adds a binding to the table in a slot.
struct Addition {
    module: String,
    slot: String,
    is_in_place: bool,
    binding: [Symbolic; 2],
}

fn raises(expr: &Expr) -> bool {
    match expr {
        Expr::Point(_, last) | Expr::Sequence(_, last) | Expr::Let(_, last) => raises(last),
        Expr::Assert(test) => matches!(&**test, Expr::Make(_)),
        _ => expr.call().is_some_and(|(callee, _)| RAISERS.iter().any(|name| callee.name.starts_with(name))),
    }
}

/// Whether it raises, or gives `None` or an `Error`.
fn refuses(expr: &Expr) -> bool {
    match expr {
        Expr::Point(_, body) => refuses(body),
        Expr::Make(make) => ["None", "Error"].contains(&make.constructor.as_str()),
        _ => raises(expr),
    }
}

impl<'c> Reader<'c> {
    fn symbolic(&self, expr: &'c Expr) -> Symbolic {
        Symbolic::of(expr, &self.meanings, &self.purity)
    }

    /// The slots of the first constructor in the representation that passes the test.
    fn shape(&self, test: impl Fn(&Data, usize) -> bool) -> Option<Shape> {
        let types = &self.signature.types;
        let repr = self.signature.repr();
        types.contents(repr).into_iter().filter(|ty| !self.signature.held.contains(ty)).find_map(|ty| {
            let data = types.data(ty).filter(|data| data.is_declared() || ty == repr)?;
            let constructor = (0..data.constructors.len()).find(|&constructor| test(data, constructor))?;
            let fields = types.fields(ty, constructor).iter().enumerate();
            Some(fields.map(|(index, field)| (slot_name(types, ty, constructor, index), field.ty)).collect())
        })
    }

    fn assume(&mut self, test: &'c Expr, outcome: bool, is_demand: bool) {
        match (test.call().map(|(callee, args)| (callee.name.as_str(), args)), outcome) {
            (Some(("&&", parts)), true) | (Some(("||", parts)), false) => {
                parts.iter().for_each(|part| self.assume(part, outcome, is_demand))
            }
            (Some(("not", [inner])), _) => self.assume(inner, !outcome, is_demand),
            _ => self.passed.push(Passed { test: self.symbolic(test), outcome, is_demand }),
        }
    }

    /// Walks `body`, with what `enter` assumes. `is_result` says that its value is one of the type under study.
    fn under(&mut self, body: &'c Expr, is_result: bool, enter: impl FnOnce(&mut Self)) {
        let known = self.passed.len();
        enter(self);
        self.walk(body, is_result);
        self.passed.truncate(known);
    }

    fn arm(&mut self, Arm { pattern, guard, body }: &'c Arm, value: Option<&Symbolic>, is_result: bool) {
        if let (Pattern::Parts(constructor, parts), Some(value)) = (pattern, value)
            && let Some(wrapper) = ["Some", "Ok"].into_iter().find(|wrapper| wrapper == constructor)
            && let Some(variable) = parts.first().and_then(|(_, part)| part.variable())
        {
            self.meanings.insert(variable, Symbolic::Unwrapped(wrapper, Box::new(value.clone())));
        }
        self.under(body, is_result, |this| guard.iter().for_each(|guard| this.assume(guard, true, false)));
    }

    fn walk(&mut self, expr: &'c Expr, is_result: bool) {
        match expr {
            Expr::Point(_, body) => self.walk(body, is_result),
            Expr::Let(bindings, body) => {
                for (pattern, bound) in bindings {
                    self.walk(bound, false);
                    let meaning = pattern.variable().map(|variable| (variable, self.symbolic(bound)));
                    self.meanings.extend(meaning);
                }
                self.walk(body, is_result);
            }
            Expr::Function(arms) => arms.iter().for_each(|arm| self.arm(arm, None, is_result)),
            Expr::Match(value, arms) => {
                self.walk(value, false);
                let value = self.symbolic(value);
                arms.iter().for_each(|arm| self.arm(arm, Some(&value), is_result));
            }
            Expr::If(test, yes, no) => {
                self.under(yes, is_result, |this| this.assume(test, true, refuses(no)));
                self.under(no, is_result, |this| this.assume(test, false, refuses(yes)));
            }
            Expr::Sequence(first, rest) => {
                self.walk(first, false);
                self.under(rest, is_result, |this| match &**first {
                    Expr::Assert(test) => this.assume(test, true, true),
                    Expr::If(test, yes, no) if raises(yes) || raises(no) => this.assume(test, raises(no), true),
                    _ => {}
                });
            }
            Expr::Make(make) if is_result && ["Some", "Ok"].contains(&make.constructor.as_str()) => {
                make.fields.iter().for_each(|(_, held)| self.walk(held, true));
            }
            _ => {
                self.look_at(expr, is_result);
                expr.children().into_iter().for_each(|child| self.walk(child, false));
            }
        }
    }

    fn look_at(&mut self, expr: &'c Expr, is_result: bool) {
        if let Some(updated) = self.updates.last_mut() {
            match expr {
                Expr::Set(set) => updated.push(set.slot.clone()),
                Expr::Make(make) if make.base.is_some() => {
                    updated.extend(make.fields.iter().map(|(slot, _)| slot.clone()))
                }
                _ => {}
            }
        }
        match expr {
            Expr::Make(make) => self.made(make),
            Expr::Set(set) if matches!(self.symbolic(&set.value), Symbolic::Variable(_)) => {
                self.settable.push(set.slot.clone());
                self.writes.assigned.push(set.slot.clone());
            }
            Expr::Set(set) => {
                let value = self.symbolic(&set.value);
                let is_own = |part: &Symbolic| matches!(part, Symbolic::Field(_, slot) if *slot == set.slot);
                if matches!(value.call(), Some(("+", [a, b])) if a != b && is_own(a) && is_own(b)) {
                    self.writes.derived.push((set.slot.clone(), set.line));
                }
            }
            _ if is_result && !raises(expr) => {
                self.site(&vec![(String::new(), self.signature.repr())], &[("", self.symbolic(expr))], 1);
            }
            _ => {}
        }
        if let Some((callee, [array, _, item])) = expr.call()
            && callee.name.ends_with("set")
            && let Some((reader, [source, _])) = self.symbolic(item).call()
            && reader.ends_with("get")
            && *source == self.symbolic(array)
        {
            self.permutations();
        }
        self.note_addition(expr);
    }

    /// Notes `Hashtbl.add t.slot key data`, or `Map.add key data t.slot`.
    fn note_addition(&mut self, expr: &'c Expr) {
        let Some((callee, [first, second, third])) =
            expr.call().filter(|(callee, _)| ["add", "replace"].contains(&&*callee.name))
        else {
            return;
        };
        let (slot, is_in_place, binding) = match (first, third) {
            (Expr::Field(_, slot), _) if callee.module.ends_with("tbl.") || !matches!(third, Expr::Field(..)) => {
                (slot, true, [second, third])
            }
            (_, Expr::Field(_, slot)) => (slot, false, [first, second]),
            _ => return,
        };
        let binding = binding.map(|part| self.symbolic(part));
        self.additions.push(Addition { module: callee.module.clone(), slot: slot.clone(), is_in_place, binding });
    }

    fn made(&mut self, make: &'c Make) {
        let Some(shape) = self.shape(|data, constructor| makes(make, data.form, &data.constructors[constructor]))
        else {
            return;
        };
        let mut stored: Vec<(&str, Symbolic)> =
            make.fields.iter().map(|(slot, value)| (slot.as_str(), self.symbolic(value))).collect();
        if let Some(base) = make.base.as_deref().map(|base| self.symbolic(base)) {
            self.writes.assigned.extend(
                stored
                    .iter()
                    .filter(|(_, value)| matches!(value, Symbolic::Variable(_)))
                    .map(|(slot, _)| (*slot).to_owned()),
            );
            let copied = make.labels.iter().filter(|label| make.fields.iter().all(|(slot, _)| slot != *label));
            stored.extend(copied.map(|label| (label.as_str(), Symbolic::Field(Box::new(base.clone()), label.clone()))));
        }
        self.line = make.line;
        self.site(&shape, &stored, make.fields.len());
    }

    /// Offers the formulas of one site. The first `written` of these slots get their values here, and the others are copied.
    fn site(&mut self, shape: &Shape, stored: &[(&str, Symbolic)], written: usize) {
        let all: Vec<(&str, &Symbolic)> = stored.iter().map(|(slot, value)| (*slot, value)).collect();
        for &(slot, value) in &all[..written] {
            self.settable.extend(matches!(value, Symbolic::Variable(_)).then(|| slot.to_owned()));
            if !value.is_closed() && self.passed.iter().any(|passed| passed.is_demand) {
                self.writes.guarded.push((slot.to_owned(), self.line));
            }

            let others: Vec<_> = all.iter().copied().filter(|(other, _)| *other != slot).collect();
            let own = Symbolic::Slot(slot.to_owned());
            let computed = value.over(&others);
            let sources: Vec<_> = others.iter().copied().filter(|(_, other)| *other != value).collect();
            let from_sources = value.over(&sources);
            // Where two slots get one value, each is also tried as a function of the rest.
            if sources.len() < others.len() && from_sources.is_closed() && !value.is_closed() {
                self.offer(shape, FormulaKind::Computed, &Symbolic::standard("=", [own.clone(), from_sources.clone()]));
            }
            if from_sources.all().iter().any(|part| matches!(part, Symbolic::Slot(_)))
                && from_sources.call().is_some()
                && from_sources.is_closed()
            {
                self.writes.derived.push((slot.to_owned(), self.line));
            }
            if computed.is_closed() && !value.is_closed() {
                self.offer(shape, FormulaKind::Computed, &Symbolic::standard("=", [own, computed]));
            } else if let Some(test) = normal_form(&own, value) {
                self.offer(shape, FormulaKind::Normal, &test);
            }
        }
        self.guards(shape, &all);
    }

    /// Offers each test on the way to a site, as a test of what the site stores.
    fn guards(&mut self, shape: &Shape, stored: &[(&str, &Symbolic)]) {
        let has_float = shape.iter().any(|(_, ty)| self.signature.types[*ty] == Type::Float);
        for Passed { test, outcome, is_demand } in self.passed.clone() {
            let test = test.over(stored);
            // With `nan`, a comparison and its opposite can both be false.
            let opposite = |(name, args): (&str, &[Symbolic])| {
                let (_, opposite) = OPPOSITES.iter().find(|(known, _)| *known == name && !has_float)?;
                Some(Symbolic::standard(opposite, args.iter().cloned()))
            };
            let negated =
                || test.call().and_then(opposite).unwrap_or_else(|| Symbolic::standard("not", [test.clone()]));
            self.offer(
                shape,
                if is_demand { FormulaKind::Guard } else { FormulaKind::Branch },
                &if outcome { test.clone() } else { negated() },
            );
        }
    }

    /// Adds a test as a candidate, if it is all in terms of slots and the grammar does not have it.
    fn offer(&mut self, shape: &Shape, kind: FormulaKind, test: &Symbolic) {
        let (mut slots, mut names): (Vec<String>, Vec<String>) = Default::default();
        for part in test.all() {
            match part {
                Symbolic::Slot(slot) if !slots.contains(slot) => slots.push(slot.clone()),
                Symbolic::Named { name, is_own: true, .. } => names.push(name.clone()),
                _ => {}
            }
        }
        let is_number = |slot: &String| {
            shape.iter().any(|(own, ty)| own == slot && matches!(self.signature.types[*ty], Type::Int { .. }))
        };
        let is_plain = |side: &Symbolic| match side {
            Symbolic::Slot(slot) => is_number(slot),
            Symbolic::Call(_) => {
                side.call().is_some_and(|(name, args)| name == "length" && matches!(args, [Symbolic::Slot(_)]))
            }
            _ => true,
        };
        // The grammar has these, and its bounds are attacked at their edges.
        let is_in_grammar = test.is_operation() && test.call().is_some_and(|(_, sides)| sides.iter().all(is_plain));
        if test.is_closed() && test.call().is_some() && !is_in_grammar {
            let text = test.text(&slots);
            let template = if test.call().is_some_and(|(name, _)| name == "||") { format!("({text})") } else { text };
            self.add(shape, kind, template, slots, names);
        }
    }

    fn add(&mut self, shape: &Shape, kind: FormulaKind, template: String, slots: Vec<String>, names: Vec<String>) {
        let formula = Formula { kind, slots, line: self.line, is_settable: false, is_initial: false };

        let type_of = |slot: &String| shape.iter().find(|(own, _)| own == slot).map(|(_, ty)| *ty);
        let is_new =
            self.found.iter().all(|known| (&known.template, &known.formula.slots) != (&template, &formula.slots));
        if let Some(params) = formula.slots.iter().map(type_of).collect::<Option<Vec<_>>>()
            && is_new
            && (1..=MAX_ARGUMENTS).contains(&params.len())
        {
            self.found.push(Candidate { template, names, params, formula });
        }
    }

    /// Whether working the first of these slots out from the others only says how it starts. `cells = Array.make size 0`
    /// is changed in place, and `last = size - 1` is moved by an operation that leaves `size` alone.
    fn is_initial(&self, slots: &[String], params: &[TypeId]) -> bool {
        let is_mutable = |ty: &TypeId| self.signature.types.is_mutable(*ty);
        let Some((target, sources)) = slots.split_first() else { return false };
        let moves_alone =
            |updated: &Vec<String>| updated.contains(target) && !sources.iter().any(|source| updated.contains(source));
        params.first().is_some_and(is_mutable) || !params.iter().any(is_mutable) && self.updates.iter().any(moves_alone)
    }

    /// Nothing says which array has had an item moved, so each array of integers is a candidate.
    fn permutations(&mut self) {
        let types = &self.signature.types;
        let is_table =
            |ty: TypeId| matches!(types[ty], Type::Array { element, .. } if matches!(types[element], Type::Int { .. }));
        let Some(shape) = self
            .shape(|data, constructor| data.constructors[constructor].fields.iter().any(|field| is_table(field.ty)))
        else {
            return;
        };
        for (slot, _) in shape.iter().filter(|(_, ty)| is_table(*ty)) {
            let template = "List.sort compare (Array.to_list $0) = List.init (Array.length $0) Fun.id".to_owned();
            self.add(&shape, FormulaKind::Permutation, template, vec![slot.clone()], Vec::new());
        }
    }

    /// Where the type is a text, an operation that makes one out of a text may be there to check it.
    fn validator(&mut self, op: OpId, variables: &[Variable]) {
        let signature = self.signature;
        let repr = signature.repr();
        let result = signature.result(op);
        let name = &signature.operations[op].name;
        let takes_text = matches!(signature.params(op), [only] if only.ty == repr && only.label == Label::Plain);
        if !takes_text
            || signature.types[repr] != Type::String
            || name.contains('.')
            || !self.purity.are_pure(variables)
        {
            return;
        }
        let slot = Symbolic::Slot(String::new());
        let maker = Symbolic::Named { module: String::new(), name: name.clone(), is_own: true };
        let made = Symbolic::Call(vec![maker, slot.clone()]);
        let test = match signature.types.constructors(result).first().map(|first| first.name.as_str()) {
            _ if signature.is_subject(result) => Symbolic::standard("=", [made, slot]),
            Some("None") => Symbolic::standard("Option.is_some", [made]),
            Some("Ok") => Symbolic::standard("Result.is_ok", [made]),
            _ => return,
        };
        self.offer(&vec![(String::new(), repr)], FormulaKind::Normal, &test);
    }

    /// Offers each two tables to which the definition at hand adds one binding, each way round.
    fn mirrors(&mut self) {
        let additions = std::mem::take(&mut self.additions);
        for (one, other) in additions.iter().flat_map(|one| additions.iter().map(move |other| (one, other))) {
            let slots = vec![one.slot.clone(), other.slot.clone()];
            let has_both = |data: &Data, constructor: usize| {
                slots.iter().all(|slot| {
                    data.constructors[constructor].fields.iter().any(|field| field.name.as_ref() == Some(slot))
                })
            };
            let is_inverse = one.slot != other.slot && one.binding.iter().eq(other.binding.iter().rev());
            let Some(shape) = self.shape(has_both).filter(|_| is_inverse) else { continue };
            let lookup = format!(
                "{}find_opt {} = Some key",
                other.module,
                if other.is_in_place { "$1 data" } else { "data $1" }
            );
            let template = format!("{}fold (fun key data ok -> ok && {lookup}) $0 true", one.module);
            self.add(&shape, FormulaKind::Mirror, template, slots, Vec::new());
        }
    }
}

/// The test that a slot is left alone, or accepted, by the function that its value came from.
fn normal_form(slot: &Symbolic, value: &Symbolic) -> Option<Symbolic> {
    let (wrapper, call) =
        if let Symbolic::Unwrapped(wrapper, call) = value { (Some(*wrapper), &**call) } else { (None, value) };
    let (Symbolic::Call(parts), Some(_), false) = (call, call.call(), call.is_operation()) else { return None };
    if parts.iter().filter(|part| !part.is_closed()).count() != 1 {
        return None;
    }
    let again =
        Symbolic::Call(parts.iter().map(|part| if part.is_closed() { part.clone() } else { slot.clone() }).collect());
    Some(match wrapper {
        Some("Ok") => Symbolic::standard("Result.is_ok", [again]),
        Some(_) => Symbolic::standard("Option.is_some", [again]),
        None => Symbolic::standard("=", [again, slot.clone()]),
    })
}

fn read<'c>(code: &'c Code, signature: &'c Signature) -> Reader<'c> {
    let mut reader = Reader {
        signature,
        purity: Purity::new(
            code,
            !signature.types.any(signature.repr(), |part| matches!(part, Type::Bytes | Type::Opaque { .. })),
        ),
        meanings: Meanings::default(),
        passed: Vec::new(),
        additions: Vec::new(),
        line: 0,
        found: Vec::new(),
        settable: Vec::new(),
        updates: Vec::new(),

        writes: Writes::default(),
    };
    // A type with no fields of its own is written wherever an operation returns.
    let is_bare = signature.types.data(signature.repr()).is_none_or(|data| !data.is_declared() && !data.is_product());
    let makers =
        (0..signature.operations.len()).filter(|&op| is_bare && signature.may_hold_subject(signature.result(op)));
    let makers: Vec<_> =
        makers.filter_map(|op| Some((op, code.entries.get(&signature.operations[op].name)?))).collect();
    for definition in &code.definitions {
        reader.line =
            definition.body.points().first().and_then(|&point| code.points.get(point)).map_or(0, |point| point.line);
        let own = definition.pattern.variable();
        let maker = makers.iter().find(|(_, variables)| own.is_some_and(|own| variables.contains(&own)));
        reader.updates.push(Vec::new());
        reader.walk(&definition.body, maker.is_some());
        reader.mirrors();
        if let Some((op, variables)) = maker {
            reader.validator(*op, variables);
        }
    }
    reader
}

pub fn candidates(code: &Code, signature: &Signature) -> Vec<Candidate> {
    let mut reader = read(code, signature);
    let mut found = std::mem::take(&mut reader.found);
    found.truncate(MAX_CANDIDATES);
    let computed = found.iter().filter(|one| one.formula.kind == FormulaKind::Computed);
    let computed: Vec<String> = computed.filter_map(|one| one.formula.slots.first().cloned()).collect();
    for Candidate { formula, params, .. } in &mut found {
        formula.is_initial = formula.kind == FormulaKind::Computed && reader.is_initial(&formula.slots, params);
        let has_rival = |slot: &String| computed.iter().filter(|other| *other == slot).count() > 1;
        formula.is_settable =
            formula.slots.first().is_some_and(|slot| reader.settable.contains(slot) || has_rival(slot));
    }
    found
}

/// How the sites write the slots.
#[derive(Default)]
pub struct Writes {
    /// Worked out from other slots, each with its line.
    pub derived: Vec<(String, u32)>,
    /// Written after a test that refuses the call, each with its line.
    pub guarded: Vec<(String, u32)>,
    /// Set to a bare variable, in a value that is already there.
    pub assigned: Vec<String>,
}

pub fn writes(code: &Code, signature: &Signature) -> Writes {
    let mut writes = read(code, signature).writes;
    writes.derived.sort();
    writes.derived.dedup_by(|a, b| a.0 == b.0);
    writes
}
