//! Finds the expressions that write the representation, and the calls that lead to them.

use rustc_hash::{FxHashMap, FxHashSet};

use super::form::{Code, Expr, Make, Variable};
use crate::lang::{Constructor, Form, Signature, TypeId};

/// The beginnings of the names of the standard functions that change a container.
const WRITERS: [&str; 9] = ["set", "blit", "fill", "add", "replace", "remove", "push", ":=", "incr"];

pub struct Site<'c> {
    pub unit: &'c str,
    /// That of the expression, or else of its point.
    pub line: u32,
    /// The innermost point round it. With none, it runs when the module is loaded.
    pub point: Option<usize>,
    pub slots: Vec<&'c str>,
    /// False if it only calls a function that has a site, and that decides for itself what to write there.
    pub is_direct: bool,
}

fn has_labels(constructor: &Constructor, labels: &[String]) -> bool {
    !labels.is_empty() && constructor.fields.iter().map(|field| field.name.as_ref()).eq(labels.iter().map(Some))
}

/// Whether an expression gives the fields of this constructor.
pub fn makes(make: &Make, form: Form, constructor: &Constructor) -> bool {
    let is_positional = constructor.fields.iter().all(|field| field.name.is_none());
    match form {
        Form::Record | Form::Variant if !is_positional => has_labels(constructor, &make.labels),
        Form::Variant | Form::Polymorphic | Form::Tuple => {
            make.labels.is_empty()
                && make.constructor == constructor.name
                && make.fields.len() == constructor.fields.len()
        }
        _ => false,
    }
}

/// Whether the code makes a value of this type anywhere.
pub fn is_made(code: &Code, signature: &Signature, ty: TypeId) -> bool {
    let Some(data) = signature.types.data(ty) else { return false };
    let is_maker = |expr: &Expr| {
        let Expr::Make(make) = expr else { return false };
        !make.fields.is_empty() && data.constructors.iter().any(|known| makes(make, data.form, known))
    };
    code.definitions.iter().any(|definition| definition.body.any(is_maker))
}

struct Survey<'c> {
    code: &'c Code,
    /// Those of the declared types in the representation.
    constructors: Vec<(Form, &'c Constructor)>,
    /// The definition at hand.
    unit: &'c str,
    holder: Option<Variable>,
    sites: Vec<(Option<Variable>, Site<'c>)>,
    /// Each call of a definition, and that definition.
    calls: Vec<(Site<'c>, Variable)>,
}

impl<'c> Survey<'c> {
    fn site(&self, point: Option<usize>, line: Option<u32>, slots: Vec<&'c str>) -> Site<'c> {
        let line = line.or_else(|| Some(self.code.points.get(point?)?.line)).unwrap_or(0);
        Site { unit: self.unit, line, point, is_direct: !slots.is_empty(), slots }
    }

    /// The slots of the representation that this very expression writes, and its line if that is known.
    fn written(&self, expr: &'c Expr) -> (Vec<&'c str>, Option<u32>) {
        let mut constructors = self.constructors.iter();
        match (expr, expr.call()) {
            (Expr::Make(make), _) if constructors.any(|(form, known)| makes(make, *form, known)) => {
                (make.fields.iter().map(|(slot, _)| slot.as_str()).collect(), Some(make.line))
            }
            (Expr::Set(set), _) if constructors.any(|(_, known)| has_labels(known, &set.labels)) => {
                (vec![&set.slot], Some(set.line))
            }
            (_, Some((global, [Expr::Field(_, slot), ..])))
                if global.variables.is_empty()
                    && WRITERS.iter().any(|name| global.name.trim_start_matches("unsafe_").starts_with(name))
                    && constructors
                        .flat_map(|(_, known)| &known.fields)
                        .any(|field| field.name.as_ref() == Some(slot)) =>
            {
                (vec![slot], None)
            }
            _ => (Vec::new(), None),
        }
    }

    fn visit(&mut self, expr: &'c Expr, point: Option<usize>) {
        let (slots, line) = self.written(expr);
        if !slots.is_empty() {
            self.sites.push((self.holder, self.site(point, line, slots)));
        }
        if let Some(&callee) = expr.call().and_then(|(global, _)| global.variables.first()) {
            self.calls.push((self.site(point, None, Vec::new()), callee));
        }
        let point = if let Expr::Point(own, _) = expr { Some(*own) } else { point };
        expr.children().into_iter().for_each(|child| self.visit(child, point));
    }
}

/// Whether a function ends in one node, whatever it is given, as `create l v r` does. Its callers choose the shape.
fn only_assembles(body: &Expr) -> bool {
    match body {
        Expr::Function(arms) => matches!(&arms[..], [only] if only_assembles(&only.body)),
        Expr::Point(_, last) | Expr::Let(_, last) => only_assembles(last),
        _ => matches!(body, Expr::Make(_)),
    }
}

pub fn sites<'c>(code: &'c Code, signature: &'c Signature) -> Vec<Site<'c>> {
    let types = &signature.types;
    let declared = types.contents(signature.repr()).into_iter().filter_map(|ty| types.data(ty));
    let constructors = declared
        .filter(|data| data.is_declared())
        .flat_map(|data| data.constructors.iter().map(|constructor| (data.form, constructor)))
        .collect();
    let mut survey = Survey { code, constructors, unit: "", holder: None, sites: Vec::new(), calls: Vec::new() };
    for definition in &code.definitions {
        survey.unit = &definition.unit;
        survey.holder = definition.pattern.variable();
        survey.visit(&definition.body, None);
    }
    let Survey { sites, calls, .. } = survey;
    let mut written: FxHashMap<Variable, FxHashSet<&str>> = FxHashMap::default();
    for (holder, site) in &sites {
        if let Some(holder) = holder {
            written.entry(*holder).or_default().extend(&site.slots);
        }
    }
    let bodies = code.bodies();
    let leading = |(call, callee): (Site<'c>, Variable)| {
        let slots = written.get(&callee)?.iter().copied().collect();
        Some(Site { slots, is_direct: bodies.get(&callee).is_some_and(|body| only_assembles(body)), ..call })
    };
    sites.into_iter().map(|(_, site)| site).chain(calls.into_iter().filter_map(leading)).collect()
}
