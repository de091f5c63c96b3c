//! Says a clause in English.

use super::invariant::names::{Bound, Names};
use crate::lang::{
    Anchor, Arith, Clause, Field, Form, FormulaKind, HelperShape, Invariant, Layout, MAX_INT, Range, Relation,
    Signature, Site, Term, filled,
};

struct Speaker<'a> {
    signature: &'a Signature,
    names: Names<'a>,
    /// The variables in scope.
    bounds: Vec<Bound>,
    /// How to speak of each of those.
    phrases: Vec<Phrases>,
}

/// How to speak of a variable: `k`, and `the {} of k` for a part of it.
struct Phrases {
    whole: String,
    part: String,
}

impl Phrases {
    fn new(whole: &str, part: impl Into<String>) -> Self {
        Self { whole: whole.to_owned(), part: part.into() }
    }
}

/// One clause of `invariant`, as a sentence.
pub fn sentence(signature: &Signature, layout: &Layout, invariant: &Invariant, clause: &Clause) -> String {
    let names = Names::new(signature, layout, invariant);
    let whole = if matches!(clause.anchor, Anchor::Every(_)) { "it" } else { "the value" };
    let mut speaker = Speaker {
        signature,
        bounds: vec![names.anchor(clause.anchor)],
        names,
        phrases: vec![Phrases::new(whole, "{}")],
    };
    let body = speaker.say(&clause.body);
    match clause.anchor {
        Anchor::Every(site) => format!("{}, {body}", speaker.every(site)),
        _ => body,
    }
}

impl Speaker<'_> {
    /// Where a node clause holds, such as `in every Node (left, x, right)`.
    fn every(&self, site: Site) -> String {
        let names = &self.names;
        let state = &names.layout.states[site.state];
        let own = names.constructor(state.ty, site.constructor);
        let is_alike = |ty| {
            ty == state.ty || !own.is_empty() && names.types.constructors(ty).iter().any(|other| other.name == own)
        };
        let is_only = names.layout.states.iter().filter(|other| is_alike(other.ty)).count() == 1;
        let is_named =
            !state.name.is_empty() && names.layout.states.iter().filter(|other| other.name == state.name).count() == 1;
        let holder = if is_named {
            Some(state.name.clone())
        } else {
            names.holder(site.state).map(|(bound, path)| self.dotted(bound, path))
        };
        let holder = holder.filter(|_| !is_only || names.types.items(state.ty).is_some() && !state.name.is_empty());
        let within = holder.map_or(String::new(), |holder| format!(" of {holder}"));
        match names.types.form(state.ty) {
            None => format!("in every element{within}"),
            Some(Form::List) => format!("at every {} :: rest{within}", self.head(site)),
            Some(Form::Record) => format!("in every {}{within}", names.type_noun(state.ty)),
            _ => format!("in every {}{within}", self.shape(names.site(site))),
        }
    }

    fn head(&self, site: Site) -> String {
        let bound = self.names.site(site);
        match self.names.types.items(bound.ty).filter(|&element| self.names.types.form(element) == Some(Form::Tuple)) {
            Some(element) => self.parts(bound, &[0], self.names.types.fields(element, 0).len()),
            None => self.names.part(bound, &[0]),
        }
    }

    /// The parts below `prefix`, as a tuple of names.
    fn parts(&self, bound: Bound, prefix: &[usize], count: usize) -> String {
        let part = |index: usize| {
            let path = [prefix, &[index]].concat();
            match self
                .names
                .type_of(&Term::Var(0).at(&path), &[bound])
                .filter(|&ty| self.names.types.form(ty) == Some(Form::Tuple))
            {
                Some(tuple) => self.parts(bound, &path, self.names.types.fields(tuple, 0).len()),
                None => self.names.part(bound, &path),
            }
        };
        format!("({})", (0..count).map(part).collect::<Vec<_>>().join(", "))
    }

    /// A constructor, with names for its fields if it gives them none.
    fn shape(&self, bound: Bound) -> String {
        let types = self.names.types;
        let constructor = bound.constructor.unwrap_or(0);
        let name = self.names.constructor(bound.ty, constructor);
        match types.fields(bound.ty, constructor) {
            [] | [Field { name: Some(_), .. }, ..] => name.to_owned(),
            [only] if types.form(only.ty) == Some(Form::Tuple) => {
                format!("{name} {}", self.parts(bound, &[0], types.fields(only.ty, 0).len()))
            }
            [_] => format!("{name} {}", self.names.part(bound, &[0])),
            fields => format!("{name} {}", self.parts(bound, &[], fields.len())),
        }
    }

    /// The name of a part, after that of the record that holds it.
    fn dotted(&self, bound: Bound, path: &[usize]) -> String {
        let name = self.names.part(bound, path);
        let holder = &path[..path.len().saturating_sub(1)];
        let form = self.names.type_of(&Term::Var(0).at(holder), &[bound]).and_then(|ty| self.names.types.form(ty));
        if holder.is_empty() || form != Some(Form::Record) {
            name
        } else {
            format!("{}.{name}", self.dotted(bound, holder))
        }
    }

    /// Says `body` with one more variable in scope.
    fn inside(&mut self, bound: Bound, phrases: Phrases, body: &Term) -> String {
        self.bounds.push(bound);
        self.phrases.push(phrases);
        let said = self.say(body);
        self.bounds.pop();
        self.phrases.pop();
        said
    }

    fn test(&mut self, of: &Term, constructor: usize, wanted: bool) -> String {
        let ty = self.names.type_of(of, &self.bounds);
        let value = self.say(of);
        let name = ty.map_or("", |ty| self.names.constructor(ty, constructor));
        match (name, wanted) {
            ("[]", true) | ("::", false) => format!("{value} is empty"),
            ("[]", false) | ("::", true) => format!("{value} is not empty"),
            _ => format!("{value} is {}{name}", if wanted { "" } else { "not " }),
        }
    }

    /// Two numbers. If they are one measure of the two children of a node, they are said as that.
    fn pair(&mut self, a: &Term, b: &Term) -> String {
        match (a, b) {
            (Term::Measure(measure, x), Term::Measure(other, y)) if measure == other => {
                let noun = self.names.measure(measure);
                if noun.len() > 1 && !noun.ends_with('s') {
                    return format!("the {noun}s of {} and {}", self.say(x), self.say(y));
                }
                format!("the {noun} of {} and that of {}", self.say(x), self.say(y))
            }
            _ => format!("{} and {}", self.say(a), self.say(b)),
        }
    }

    fn comparison(&mut self, relation: Relation, a: &Term, b: &Term) -> String {
        let verb = ["equals", "differs from", "is less than", "is at most", "is greater than", "is at least"]
            [relation as usize];
        match (a, b) {
            (Term::Abs(gap), _) if relation == Relation::Le => match &**gap {
                Term::Arith(Arith::Sub, x, y) => format!("{} differ by at most {}", self.pair(x, y), self.say(b)),
                _ => format!("{} {verb} {}", self.say(a), self.say(b)),
            },
            (Term::Code(x), Term::Code(y)) => format!("{} {verb} {}", self.say(x), self.say(y)),
            (Term::Apply(order, x, y), Term::Int(0)) => {
                format!("{} {verb} {}, by {}", self.say(x), self.say(y), self.say(order))
            }
            (Term::Call(helper, args), Term::Int(0))
                if args.len() == 2
                    && (relation != Relation::Eq || self.signature.helpers[*helper].shape == HelperShape::Key) =>
            {
                format!(
                    "{} {verb} {}, by {}",
                    self.say(&args[0]),
                    self.say(&args[1]),
                    self.signature.helpers[*helper].name
                )
            }
            (Term::Arith(Arith::Land, x, mask), Term::Int(0)) if **mask == (**x).clone().plus(-1) => {
                format!("{} has at most one bit set", self.say(x))
            }
            (Term::Arith(Arith::Mod, x, by), Term::Int(0)) if relation == Relation::Eq => {
                format!("{} is a multiple of {}", self.say(x), self.say(by))
            }
            _ => format!("{} {verb} {}", self.say(a), self.say(b)),
        }
    }

    fn arith(&mut self, operator: Arith, a: &Term, b: &Term) -> String {
        let mut operand = |term: &Term, loose: bool| match term {
            Term::Arith(inner, ..) if !loose && !matches!(inner, Arith::Max | Arith::Min) => {
                format!("({})", self.say(term))
            }
            _ => self.say(term),
        };
        let x = operand(a, matches!(operator, Arith::Add | Arith::Sub));
        let y = operand(b, false);
        let word = match operator {
            // "the larger of a and b", with c, is "the largest of a, b and c".
            Arith::Max | Arith::Min if matches!(a, Term::Arith(same, ..) if *same == operator) => {
                return format!("{} and {y}", x.replacen("er of", "est of", 1).replacen(" and ", ", ", 1));
            }
            Arith::Max => return format!("the larger of {}", self.pair(a, b)),
            Arith::Min => return format!("the smaller of {}", self.pair(a, b)),
            Arith::Add if matches!(b, Term::Int(_)) => return format!("{y} more than {x}"),
            Arith::Add => "plus",
            Arith::Sub => "minus",
            Arith::Mul => "times",
            Arith::Div => "over",
            Arith::Mod => "mod",
            Arith::Land => "land",
            Arith::Lor => "lor",
            Arith::Lsl => "lsl",
            Arith::Lsr => "lsr",
        };
        format!("{x} {word} {y}")
    }

    fn quantified(&mut self, range: &Range, body: &Term, word: &str) -> String {
        let bound = self.names.item(range, &self.bounds);
        let of = self.say(range.terms()[0]);
        let is_free = |letter: &&str| {
            self.phrases.iter().all(|phrases| phrases.whole != *letter)
                && !self.bounds.iter().any(|&outer| self.names.has_part(outer, letter))
        };
        let letter = ["k", "m", "n", "p", "q", "j"].into_iter().find(is_free).unwrap_or("e");
        match range {
            Range::Top(_, site) => {
                let is_list = self.names.types.form(bound.ty) == Some(Form::List);
                let part = if of == "rest" { "the next {}".to_owned() } else { format!("the {{}} of {of}") };
                let body = self.inside(bound, Phrases::new(&of, part), body);
                match self.names.constructor(bound.ty, site.constructor) {
                    _ if of == "rest" => body,
                    _ if is_list => format!("if {of} is not empty, {body}"),
                    "Some" => format!(
                        "if {of} is Some, {}",
                        body.replace(
                            &format!("the {} of {of}", self.names.part(bound, &[0])),
                            &format!("the content of {of}")
                        )
                    ),
                    name => format!("if {of} is a {name}, {body}"),
                }
            }
            Range::Elements(_) => format!(
                "for {word} element {letter} of {of}, {}",
                self.inside(bound, Phrases::new(letter, format!("the {{}} of {letter}")), body)
            ),
            Range::Below { picks, .. } => {
                format!(
                    "for {word} {} {letter} in {of}, {}",
                    self.names.picked(picks),
                    self.inside(bound, Phrases::new(letter, format!("the {{}} of {letter}")), body)
                )
            }
            Range::Indices { from, upto, .. } => {
                let from = if *from == Term::Int(0) { String::new() } else { format!(" from {}", self.say(from)) };
                let upto = upto.as_ref().map_or(String::new(), |upto| format!(" below {}", self.say(upto)));
                format!("for every index i of {of}{from}{upto}, {}", self.inside(bound, Phrases::new("i", ""), body))
            }
        }
    }

    /// A formula in words, if its kind has some. Any other is clearest as the code has it.
    fn formula(&mut self, helper: usize, args: &[Term]) -> String {
        let (helper, args): (_, Vec<String>) =
            (&self.signature.helpers[helper], args.iter().map(|arg| self.say(arg)).collect());
        match (helper.formula.as_ref().map(|formula| formula.kind), &args[..]) {
            (Some(FormulaKind::Mirror), [one, other]) => {
                format!("each binding of {one} is in {other}, the other way round")
            }
            (Some(FormulaKind::Permutation), [array]) => format!("{array} is a permutation of its indices"),
            _ => {
                let uncast = (0..args.len()).fold(helper.name.clone(), |text, index| {
                    text.replace(&format!("(Obj.magic ${index})"), &format!("${index}"))
                });
                filled(&uncast, &args.iter().map(|arg| arg.replace("the value", "t")).collect::<Vec<_>>())
            }
        }
    }

    /// One side of a physical equality.
    fn itself(&mut self, term: &Term) -> String {
        if *term == Term::Var(0) { "this node".to_owned() } else { self.say(term) }
    }

    fn say(&mut self, term: &Term) -> String {
        if let Some((variable, path)) = term.place()
            && let Some(Phrases { whole, part }) = self.phrases.get(variable)
        {
            return if path.is_empty() {
                whole.clone()
            } else {
                part.replace("{}", &self.dotted(self.bounds[variable], &path))
            };
        }
        match term {
            Term::Var(_) | Term::Root => "the value".to_owned(),
            Term::Int(MAX_INT) => "max_int".to_owned(),
            Term::Int(number) | Term::Float(number) => number.to_string(),
            Term::Bool(truth) => truth.to_string(),
            Term::Field(of, index) => {
                let ty = self.names.type_of(of, &self.bounds).unwrap_or(self.names.layout.repr);
                let name = self.names.part(Bound { ty, constructor: None }, &[*index]);
                if **of == Term::Root { name } else { format!("the {name} of {}", self.say(of)) }
            }
            Term::Index(array, index) if matches!(**index, Term::Arith(Arith::Add, ..)) => {
                let array = self.say(array);
                format!(
                    "{array}.({})",
                    index.subterms().into_iter().map(|part| self.say(part)).collect::<Vec<_>>().join(" + ")
                )
            }
            Term::Index(array, index) => {
                format!("{}.({})", self.say(array), self.say(index).replace(" minus ", " - ").replace(" over ", " / "))
            }
            Term::Length(of) => format!("the length of {}", self.say(of)),
            Term::Code(of) => format!("the code of {}", self.say(of)),
            Term::Abs(of) => format!("the magnitude of {}", self.say(of)),
            Term::Measure(measure, of) => format!("the {} of {}", self.names.measure(measure), self.say(of)),
            Term::Last(_, of) => format!("the last cell of {}", self.say(of)),
            Term::Arith(operator, a, b) => self.arith(*operator, a, b),
            Term::Call(helper, args) if self.signature.helpers[*helper].shape == HelperShape::Normal => {
                format!("{} leaves {} as it is", self.signature.helpers[*helper].name, self.say(&args[0]))
            }
            Term::Call(helper, args) if self.signature.helpers[*helper].formula.is_some() => {
                self.formula(*helper, args)
            }
            Term::Call(helper, args) => {
                let args: Vec<String> = args.iter().map(|arg| self.say(arg)).collect();
                format!("{}({})", self.signature.helpers[*helper].name.replace("Stdlib.", ""), args.join(", "))
            }
            Term::Apply(function, a, b) => format!("{}({}, {})", self.say(function), self.say(a), self.say(b)),
            Term::Compare(relation, a, b) => self.comparison(*relation, a, b),
            Term::Same(a, b) if matches!(**b, Term::Int(_)) => format!("{} is vacant", self.say(a)),
            Term::Same(a, b) => format!("{} is physically {}", self.say(a), self.itself(b)),
            Term::Is(of, constructor) => self.test(of, *constructor, true),
            Term::Not(inner) => match &**inner {
                Term::Is(of, constructor) => self.test(of, *constructor, false),
                Term::Compare(relation, a, b) => self.comparison(relation.opposite(), a, b),
                Term::Same(a, b) if matches!(**b, Term::Int(_)) => format!("{} is not vacant", self.say(a)),
                Term::Same(a, b) => format!("{} is not {}", self.say(a), self.itself(b)),
                _ => format!("{} is false", self.say(inner)),
            },
            Term::And(terms) => terms.iter().map(|term| self.say(term)).collect::<Vec<_>>().join(" and "),
            Term::Or(guard, body) => format!("if {}, then {}", self.say(&(**guard).clone().negated()), self.say(body)),
            Term::All(range, body) => self.quantified(range, body, "every"),
            Term::Exists(range, body) => self.quantified(range, body, "some"),
            Term::Count(range, body) => {
                let bound = self.names.item(range, &self.bounds);
                let array = self.say(range.terms()[0]);
                format!(
                    "the number of indices i of {array} at which {}",
                    self.inside(bound, Phrases::new("i", ""), body)
                )
            }
            Term::Match(of, arms) => {
                let ty = self.names.type_of(of, &self.bounds).unwrap_or(self.names.layout.repr);
                let value = self.say(of);
                let part = "{}".to_owned() + &"'".repeat(self.bounds.len() - 1);
                let arm = |(constructor, body): (usize, &Term)| {
                    let test = format!("{value} is {}", self.names.constructor(ty, constructor));
                    let rest =
                        self.inside(Bound { ty, constructor: Some(constructor) }, Phrases::new(&value, &part), body);
                    if *body == Term::And(Vec::new()) { test } else { format!("{test} and {rest}") }
                };
                let cases: Vec<String> =
                    arms.iter().enumerate().filter(|(_, body)| **body != Term::Bool(false)).map(arm).collect();
                if cases.len() > 1 { format!("either {}", cases.join(", or ")) } else { cases.concat() }
            }
            Term::Recur(of) => format!("the same holds of {}", self.say(of)),
        }
    }
}
