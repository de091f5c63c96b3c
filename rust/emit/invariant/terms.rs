//! Prints terms.

use super::names::{Bound, is_label};
use super::printer::{Frame, Printer};
use super::traverse::Search;
use crate::emit::code::{Code, Definition, all, atom, call, conditional, integer};
use crate::emit::identifiers::mentions;
use crate::emit::layout::{Declarations, variable};
use crate::emit::value::constructed;
use crate::lang::{
    Arith, Description, Form, Helper, HelperShape, Measure, Path, Range, Relation, Site, Storage, Term, Type, filled,
};

/// The path of a term that is a part of the whole value.
pub fn root_path(term: &Term) -> Option<Path> {
    match term {
        Term::Root => Some(Vec::new()),
        Term::Field(of, index) => root_path(of).map(|path| [path, vec![*index]].concat()),
        _ => None,
    }
}

/// The names from outside that this node of a term is printed with.
pub fn names_used(description: &Description, term: &Term) -> Vec<String> {
    let names: &[&str] = match term {
        Term::Call(helper, _) => {
            let Helper { name, formula, .. } = &description.signature.helpers[*helper];
            let words = name.split(|letter: char| !letter.is_alphanumeric() && !"_'.".contains(letter));
            return if formula.is_some() { words.map(str::to_owned).collect() } else { vec![name.clone()] };
        }
        Term::Measure(measure, _) => &["max", "min", own_accessor(description, measure).unwrap_or_default()],
        Term::Arith(Arith::Max | Arith::Min, ..) => &["max", "min"],
        Term::All(range, _) if matches!(**range, Range::Indices { .. }) => &["max", "min", "fst", "snd"],
        Term::Abs(_) => &["abs"],
        Term::Not(_) => &["not"],
        _ => &[],
    };
    names.iter().map(|name| (*name).to_owned()).collect()
}

/// The module's own function for a measure, if the invariant can call it, and no field's pattern would hide it.
pub fn own_accessor<'m>(description: &Description, measure: &'m Measure) -> Option<&'m str> {
    let is_in_scope = |name: &&str| {
        description.signature.helpers.iter().any(|helper| helper.name == *name && helper.shape == HelperShape::Plain)
    };
    let is_hidden = |name: &str| is_label(&description.signature.types, name);
    measure.accessor.as_deref().filter(|name| !description.casts() && !is_hidden(name)).filter(is_in_scope)
}

fn symbol(relation: Relation) -> &'static str {
    match relation {
        Relation::Eq => "=",
        Relation::Ne => "<>",
        Relation::Lt => "<",
        Relation::Le => "<=",
        Relation::Gt => ">",
        Relation::Ge => ">=",
    }
}

impl Printer<'_> {
    fn bounds(&self) -> Vec<Bound> {
        self.scope.frames.iter().map(|frame| frame.bound).collect()
    }

    fn array_module(&self, array: &Term) -> &'static str {
        self.names.type_of(array, &self.bounds()).map_or("Array", |ty| self.names.types.array_module(ty))
    }

    pub(super) fn arith(&mut self, operator: Arith, a: Code, b: Code) -> Code {
        let symbol = match operator {
            Arith::Max => return call(self.standard("max"), [a, b]),
            Arith::Min => return call(self.standard("min"), [a, b]),
            Arith::Add => "+",
            Arith::Sub => "-",
            Arith::Mul => "*",
            Arith::Div => "/",
            Arith::Mod => "mod",
            Arith::Land => "land",
            Arith::Lor => "lor",
            Arith::Lsl => "lsl",
            Arith::Lsr => "lsr",
        };
        self.infix(a, symbol, b)
    }

    /// The term, coerced if its type is a private abbreviation.
    pub(super) fn term(&mut self, term: &Term) -> Code {
        let code = self.uncoerced(term);
        let signature = &self.description.signature;
        match self.names.type_of(term, &self.bounds()).filter(|ty| signature.private.contains(ty)) {
            Some(ty) => {
                let public = Declarations::new(&signature.types, ty, "").expression(ty, &variable);
                atom(format!("({} :> {})", code.line(), self.standard_type(&public)))
            }
            None => code,
        }
    }

    fn uncoerced(&mut self, term: &Term) -> Code {
        if let Some((_, name)) = self.scope.aliases.iter().find(|(aliased, _)| aliased == term) {
            return atom(name);
        }
        if let Some((variable, path)) = term.place() {
            return atom(self.place(variable, &path));
        }
        if let Some(path) = root_path(term) {
            return atom(self.root.names.iter().find(|(known, _)| *known == path).map_or("t", |(_, name)| name));
        }
        let types = self.names.types;
        let bounds = self.bounds();
        match term {
            Term::Var(_) | Term::Root => atom("_"),
            Term::Int(number) => atom(self.standard(&integer(*number).line())),
            Term::Float(number) => atom(format!("{number}.")),
            Term::Bool(truth) => atom(truth.to_string()),
            Term::Field(of, index) => self.projection(of, *index),
            Term::Index(of, index) => self.index(of, index),
            Term::Length(of) => {
                let function = match self.names.type_of(of, &bounds).map(|ty| &types[ty]) {
                    Some(Type::String) => "String.length",
                    Some(Type::Bytes) => "Bytes.length",
                    Some(Type::Data(_)) => "List.length",
                    Some(Type::Opaque { storage: Some(Storage::Block), .. }) => "Obj.size",
                    Some(Type::Opaque { .. }) => "Bigarray.Array1.dim",
                    Some(Type::Array { immutable: true, .. }) => "Iarray.length",
                    _ => "Array.length",
                };
                call(self.standard(function), [self.term(of)])
            }
            Term::Code(of) => call(self.standard("Char.code"), [self.term(of)]),
            Term::Abs(of) => call(self.standard("abs"), [self.term(of)]),
            Term::Measure(measure, of) => {
                let of = self.term(of);
                self.measure(measure, of)
            }
            Term::Last(state, of) => call(self.last(*state), [self.term(of)]),
            Term::Arith(operator, a, b) => {
                let (a, b) = (self.term(a), self.term(b));
                self.arith(*operator, a, b)
            }
            Term::Call(helper, args) => match self.description.signature.helpers[*helper].shape {
                HelperShape::Plain => self.helper(*helper, args),
                HelperShape::Formula => {
                    let args: Vec<String> = args.iter().map(|arg| self.term(arg).operand()).collect();
                    atom(filled(&self.description.signature.helpers[*helper].name, &args))
                }
                HelperShape::Key => {
                    call("Stdlib.compare", args.chunks(1).map(|arg| self.helper(*helper, arg)).collect::<Vec<_>>())
                }
                HelperShape::Normal => {
                    let normal = self.helper(*helper, args);
                    let itself = self.uncoerced(&args[0]);
                    self.infix(normal, "=", itself)
                }
            },
            Term::Apply(function, a, b) => self.term(function).apply([self.term(a), self.term(b)]),
            Term::Compare(relation, a, b) => {
                let (a, b) = match &**a {
                    Term::Call(helper, args)
                        if self.description.signature.helpers[*helper].shape == HelperShape::Key
                            && **b == Term::Int(0) =>
                    {
                        (self.helper(*helper, &args[..1]), self.helper(*helper, &args[1..]))
                    }
                    _ => (self.term(a), self.term(b)),
                };
                self.infix(a, symbol(*relation), b)
            }
            Term::Same(a, b) => {
                let is_opaque = matches!(**b, Term::Int(_));
                let (a, b) = (self.term(a), self.term(b));
                let [a, b] = [a, b].map(|side| if is_opaque { call(self.standard("Obj.repr"), [side]) } else { side });
                self.infix(a, "==", b)
            }
            Term::Is(of, constructor) => self.test(of, *constructor, true),
            Term::Not(inner) => match &**inner {
                Term::Is(of, constructor) => self.test(of, *constructor, false),
                _ => call(self.standard("not"), [self.term(inner)]),
            },
            Term::And(terms) => all(terms.iter().map(|term| self.term(term)).collect::<Vec<_>>(), false),
            Term::Or(a, b) => self.term(a).infix("||", self.term(b)),
            Term::All(range, body) => self.quantifier(range, body, true),
            Term::Exists(range, body) => self.quantifier(range, body, false),
            Term::Count(range, body) => {
                let length = self.term(&Term::Length(Box::new(range.terms()[0].clone())));
                let item = self.names.item(range, &bounds);
                let (pattern, test) = self.with_variable(Frame::new(item, "i", ""), |this| this.term(body));
                call(self.count_indices(), [test.abstracted(pattern.operand()), atom("0"), length])
            }
            Term::Match(of, arms) => {
                let ty = self.names.type_of(of, &bounds).unwrap_or(self.names.layout.repr);
                let arm = |this: &mut Self, constructor, body| {
                    let frame = Frame::new(Bound { ty, constructor: Some(constructor) }, "node", "next");
                    let (pattern, body) = this.with_variable(frame, |this| this.term(body));
                    (pattern.line(), body)
                };
                self.term(of)
                    .cases(arms.iter().enumerate().map(|(constructor, body)| arm(self, constructor, body)).collect())
            }
            Term::Recur(of) => call(self.helpers.get("recursive").cloned().unwrap_or_default(), [self.term(of)]),
        }
    }

    /// An item of a string, a list or an array.
    fn index(&mut self, of: &Term, index: &Term) -> Code {
        let types = self.names.types;
        let function = match self.names.type_of(of, &self.bounds()) {
            Some(ty) if types[ty] == Type::String => Some("Stdlib.String.get".to_owned()),
            Some(ty) if types.items(ty).is_none() => Some("Stdlib.Bytes.get".to_owned()),
            Some(ty) if types.data(ty).is_some() => Some(self.standard("List.nth")),
            _ if self.array_module(of) == "Iarray" => Some(self.standard("Iarray.get")),
            _ => self.is_shadowed("Array").then(|| "Stdlib.Array.get".to_owned()),
        };
        let [of, index] = [of, index].map(|term| self.term(term));
        match function {
            Some(function) => call(function, [of, index]),
            None => atom(format!("{}.({})", of.operand(), index.line())),
        }
    }

    /// The function that a helper is made from, applied.
    fn helper(&mut self, helper: usize, args: &[Term]) -> Code {
        let name = &self.description.signature.helpers[helper].name;
        let name = name.strip_prefix("Stdlib.").map_or(name.clone(), |name| self.standard(name));
        call(name, args.iter().map(|arg| self.uncoerced(arg)).collect::<Vec<_>>())
    }

    /// A field of something that no pattern binds.
    fn projection(&mut self, of: &Term, index: usize) -> Code {
        let types = self.names.types;
        let value = self.term(of);
        let Some((ty, data)) = self.names.type_of(of, &self.bounds()).and_then(|ty| Some((ty, types.data(ty)?))) else {
            return value;
        };
        let fields = types.fields(ty, 0);
        match fields.get(index).and_then(|field| field.name.as_ref()).filter(|_| data.form != Form::Tuple) {
            Some(name) => atom(format!("{}.{}{name}", self.annotated(ty, value).operand(), self.qualifier(ty))),
            None if fields.len() == 2 && fields.iter().all(|field| field.name.is_none()) => {
                call(self.standard(["fst", "snd"][index % 2]), [value])
            }
            None => {
                let pattern = constructed(
                    data,
                    "",
                    0,
                    (0..fields.len()).map(|other| (other == index).then(|| atom("part"))).collect(),
                );
                value.cases(vec![(pattern.line(), atom("part"))])
            }
        }
    }

    /// Whether a value has, or has not, a constructor.
    fn test(&mut self, of: &Term, constructor: usize, wanted: bool) -> Code {
        let types = self.names.types;
        let value = self.term(of);
        let Some((ty, data)) = self.names.type_of(of, &self.bounds()).and_then(|ty| Some((ty, types.data(ty)?))) else {
            return value;
        };
        let is_constant = |constructor| types.fields(ty, constructor).is_empty();
        // Of two constructors, test for a constant one: `rest <> []`, and `colour = Black` for `colour <> Red`.
        let (constructor, wanted) = match data.constructors.len() {
            2 if is_constant(1 - constructor) && (!wanted || !is_constant(constructor)) => (1 - constructor, !wanted),
            _ => (constructor, wanted),
        };
        let parts = vec![None; types.fields(ty, constructor).len()];
        let shape = self.annotated(ty, constructed(data, &self.qualifier(ty), constructor, parts));
        match data.form {
            Form::Bool if wanted == (constructor == 1) => value,
            Form::Bool => call(self.standard("not"), [value]),
            _ if is_constant(constructor) => self.infix(value, if wanted { "=" } else { "<>" }, shape),
            _ => {
                let mut arms = vec![(shape.line(), atom(wanted.to_string()))];
                arms.extend((data.constructors.len() > 1).then(|| ("_".to_owned(), atom((!wanted).to_string()))));
                value.cases(arms)
            }
        }
    }

    fn quantifier(&mut self, range: &Range, body: &Term, universal: bool) -> Code {
        let bounds = self.bounds();
        let item = self.names.item(range, &bounds);
        let test = |this: &mut Self, name: &str| {
            let (pattern, body) = this.with_variable(Frame::new(item, name, "other"), |this| this.term(body));
            body.abstracted(pattern.operand())
        };
        match range {
            Range::Top(of, site) => self.top(of, *site, body),
            Range::Elements(of) => {
                let is_array = self.names.type_of(of, &bounds).is_some_and(|ty| self.names.types.data(ty).is_none());
                let function = format!(
                    "{}.{}",
                    if is_array { self.array_module(of) } else { "List" },
                    if universal { "for_all" } else { "exists" }
                );
                let of = self.term(of);
                call(self.standard(&function), [test(self, "item"), of])
            }
            Range::Below { of, state, picks, is_shallow, .. } => {
                let of = self.term(of);
                let test = test(self, if self.names.types.data(item.ty).is_some() { "other" } else { "k" });
                self.search(*state, Search { picks, universal, is_shallow: *is_shallow }, test, of)
            }
            Range::Indices { array, from: Term::Int(0), upto: None } if !self.has_partial_range() => {
                let name = self.fresh("slot", "");
                let index = Term::Var(self.scope.frames.len());
                self.scope.aliases.push((Term::Index(Box::new(array.clone()), Box::new(index)), name.clone()));
                let (index, body) = self.with_variable(Frame::new(item, "i", "other"), |this| this.term(body));
                self.scope.aliases.pop();
                let slot = if mentions(&body.line(), &name) { &name } else { "_" };
                let module = self.array_module(array);
                let verdicts = call(
                    self.standard(&format!("{module}.mapi")),
                    [body.abstracted(format!("{} {slot}", index.operand())), self.term(array)],
                );
                call(self.standard(&format!("{module}.for_all")), [atom(self.standard("Fun.id")), verdicts])
            }
            Range::Indices { array, from, upto } => {
                let length = self.term(&Term::Length(Box::new(array.clone())));
                let upto =
                    upto.as_ref().map_or(length.clone(), |upto| call(self.standard("min"), [self.term(upto), length]));
                let from = match from {
                    Term::Int(_) => self.term(from),
                    _ => call(self.standard("max"), [atom("0"), self.term(from)]),
                };
                call(self.every_index(), [from, upto, test(self, "i")])
            }
        }
    }

    /// Whether some clause is about only part of an array, and so needs a loop of its own.
    fn has_partial_range(&self) -> bool {
        let mut is_partial = |term: &Term| {
            let Term::All(range, _) = term else { return false };
            matches!(&**range, Range::Indices { from, upto, .. } if *from != Term::Int(0) || upto.is_some())
        };
        self.invariant.clauses.iter().any(|clause| clause.body.any(&mut is_partial))
    }

    /// The name of a function that says whether a test holds from one index up to another.
    fn every_index(&mut self) -> String {
        self.define_once("every_index".to_owned(), "every_index", |this, name| {
            let next = this.infix(atom("i"), "+", atom("1"));
            let rest = all([call("test", [atom("i")]), call(name, [next, atom("stop"), atom("test")])], false);
            let body = this.infix(atom("i"), ">=", atom("stop")).infix("||", rest);
            Definition::recursive(format!("{name} i stop test"), body)
        })
    }

    /// The name of a function that counts the indices at which a test holds.
    fn count_indices(&mut self) -> String {
        self.define_once("count_indices".to_owned(), "count_indices", |this, name| {
            let last = this.infix(atom("stop"), "-", atom("1"));
            let more = this.infix(atom("total"), "+", atom("1"));
            let total = conditional(call("test", [last.clone()]), more, atom("total"));
            let is_done = this.infix(atom("stop"), "=", atom("0"));
            let body = conditional(is_done, atom("total"), call(name, [atom("test"), total, last]));
            Definition::recursive(format!("{name} test total stop"), body)
        })
    }

    /// A test on a child's top node. A simple one becomes a helper, such as `is_red left` or `at_least top left`, and
    /// any other is a `match` in place.
    fn top(&mut self, of: &Term, site: Site, body: &Term) -> Code {
        let inner = self.scope.frames.len();
        let bound = self.names.site(site);
        let others = self.names.types.constructors(bound.ty).len() - 1;
        let arms = |this: &mut Self, prefix: &str| {
            let (pattern, body) = this.with_variable(Frame::new(bound, "node", prefix), |this| this.term(body));
            std::iter::once((pattern.line(), body))
                .chain((others > 0).then(|| ("_".to_owned(), atom("true"))))
                .collect::<Vec<_>>()
        };
        let mut outer: Vec<&Term> = Vec::new();
        free_parts(body, inner, &mut outer);
        let nested = body.any(&mut |term| matches!(term, Term::All(..) | Term::Exists(..)));
        let name = match body {
            _ if nested || outer.len() > 1 => None,
            Term::Is(of, value) => self.names.type_of(of, &[self.bounds(), vec![bound]].concat()).map(|ty| {
                format!(
                    "is_{}",
                    self.names.constructor(ty, *value).to_lowercase().replace(|c: char| !c.is_alphanumeric(), "")
                )
            }),
            Term::Compare(relation, left, _)
                if outer.len() == 1 && left.mentions(inner) && !matches!(**left, Term::Arith(..)) =>
            {
                let names = ["equals", "differs_from", "below", "at_most", "above", "at_least"];
                Some(names[*relation as usize].to_owned())
            }
            _ => None,
        };
        let Some(wanted) = name.filter(|name| name != "is_") else {
            let value = self.term(of);
            let prefix = if value == atom("rest") {
                "next".to_owned()
            } else {
                value.line().replace(|c: char| !c.is_alphanumeric() && c != '_', "")
            };
            return value.cases(arms(self, &prefix));
        };
        let frames: Vec<Frame> = self.scope.frames.iter().map(|frame| Frame::new(frame.bound, "_", "")).collect();
        let function = self.apart(&[], |this| {
            this.scope.frames = frames;
            this.scope.aliases = outer.iter().map(|&term| (term.clone(), "bound".to_owned())).collect();
            Code::Match(None, arms(this, "own"))
        });
        let name = self.define_once(function.line(), &wanted, |_, name| {
            Definition::single(if outer.is_empty() { name.to_owned() } else { format!("{name} bound") }, function)
        });
        call(name, outer.into_iter().chain([of]).map(|term| self.term(term)).collect::<Vec<_>>())
    }

    /// A function that calls itself, applied to the whole value.
    pub(super) fn recursive(&mut self, body: &Term) -> Code {
        let name = self.helper_name("recursive".to_owned(), "holds");
        let bound = self.root.bound;
        let (pattern, code) =
            self.apart(&[], |this| this.with_variable(Frame::new(bound, "t", ""), |this| this.term(body)));
        let recursive = body.any(&mut |term| matches!(term, Term::Recur(_)));
        self.definitions
            .push(Definition { recursive, bindings: vec![(format!("{name} {}", pattern.operand()), code)] });
        call(name, [atom(self.place(0, &[]))])
    }
}

/// The largest parts of `term` that mention only variables before `inner`.
fn free_parts<'t>(term: &'t Term, inner: usize, found: &mut Vec<&'t Term>) {
    let mentions =
        |test: &dyn Fn(usize) -> bool| term.any(&mut |term| matches!(term, Term::Var(variable) if test(*variable)));
    if mentions(&|variable| variable >= inner) {
        term.subterms().into_iter().for_each(|part| free_parts(part, inner, found));
    } else if mentions(&|_| true) && !found.contains(&term) {
        found.push(term);
    }
}
