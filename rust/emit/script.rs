//! Prints a failing program as a complete OCaml file.

use rustc_hash::FxHashMap;

use super::code::{Code, Definition, atom, bind, call, sequence, tuple, value_name};
use super::given::{Form as InvariantForm, Given};
use super::value::{collection, constructed, literal};
use super::view::Viewer;
use crate::explore::{DRAINED_ITEMS, Fault, Finding, Hop, Input, Register, Start, Step, Table};
use crate::lang::{Data, Description, Form, Heap, Label, Param, Role, Type, TypeId};
use crate::model::{Claim, View};

/// Runs of calls this long, which differ only in plain arguments, are written as a loop.
const LOOP: usize = 5;

/// How much of a result a script forces, when that is what goes wrong.
const FORCED_DEPTH: usize = 3;
const FORCED_ITEMS: usize = 24;

/// What a script needs to know besides the calls.
#[derive(Clone, Copy)]
pub struct Setting<'a> {
    pub description: &'a Description,
    /// Modules that must be open for the description's path to make sense.
    pub opens: &'a [String],
    pub source: &'a [u8],
    pub specification: Option<&'a str>,
    pub given: Option<&'a Given>,
}

impl Setting<'_> {
    /// Binds a functor's parameters to its arguments, for code that was written inside it.
    pub fn parameter_aliases(&self) -> String {
        let parameters = self.description.parameters.iter().filter(|_| self.description.placement.is_some());
        let words: Vec<&[u8]> = self.source.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty()).collect();
        let aliases = parameters.map(|parameter| {
            let alias = format!("module {} = {}", parameter.name, parameter.argument);
            // The functor's body may define the name again, which one structure cannot do twice.
            let is_shadowed = words.windows(2).any(|pair| pair == [b"module", parameter.name.as_bytes()]);
            if is_shadowed { format!("open struct {alias} end\n") } else { alias + "\n" }
        });
        aliases.collect()
    }
}

struct Writer<'a> {
    setting: &'a Setting<'a>,
    heap: &'a Heap,
    finding: &'a Finding,
    claim: Option<&'a Claim>,
    module: String,
    names: FxHashMap<Register, Code>,
    variables: usize,
    uses_specification: bool,
    interrupts: bool,
}

pub fn script(setting: &Setting<'_>, heap: &Heap, finding: &Finding) -> String {
    claiming(setting, heap, finding, None)
}

/// The script of a run whose last call is held to `claim`, if there is one.
pub fn claiming(setting: &Setting<'_>, heap: &Heap, finding: &Finding, claim: Option<&Claim>) -> String {
    let path = &setting.description.path;
    let is_applied = path.contains('(') || !setting.description.preamble.is_empty();
    let module = if is_applied { "M".to_owned() } else { path.clone() };
    let mut writer = Writer {
        setting,
        heap,
        finding,
        claim,
        module,
        names: FxHashMap::default(),
        variables: 0,
        uses_specification: false,
        interrupts: false,
    };
    let body = writer.steps();
    let mut text: String = setting.opens.iter().map(|module| format!("open {module}\n\n")).collect();
    if is_applied {
        text += &format!("{}module M = {}\n\n", setting.description.preamble, path.replace('(', " ("));
    }
    if writer.interrupts {
        text += "exception Interrupt\n\n";
    }
    if let Some(specification) = setting.specification.filter(|_| writer.uses_specification) {
        text += &format!("module Spec = struct\n  open! {}\n\n{}end\n\n", writer.module, indented(specification));
    }
    if let (Some(given), Fault::Invariant { .. }) = (setting.given.filter(|given| !given.exported), &finding.fault) {
        let code = setting.parameter_aliases() + &given.standalone(setting.description, setting.source);
        text += &format!("module Invariant = struct\n  [@@@warning \"-a\"]\n\n{}end\n\n", indented(&code));
    }
    if let Some(Claim::Shows { view, .. }) = claim {
        text += &writer.viewer().preamble(view);
    }
    text + &Definition::single("()", body).render()
}

/// Indented, unless that could change a string that spans lines.
pub fn indented(text: &str) -> String {
    let margin =
        if text.lines().any(|line| line.matches('"').count() % 2 == 1 || line.contains("{|")) { "" } else { "  " };
    text.lines().map(|line| if line.is_empty() { "\n".to_owned() } else { format!("{margin}{line}\n") }).collect()
}

pub fn labelled(label: &Label, value: Code) -> Code {
    match label {
        Label::Plain => value,
        Label::Named(name) => Code::Labelled(format!("~{name}:"), Box::new(value)),
        Label::Optional(name) => Code::Labelled(format!("?{name}:"), Box::new(value)),
    }
}

/// What goes before a constructor of the signature, for a client that calls the module `module`.
pub fn qualifier(data: &Data, module: &str) -> String {
    data.qualifier.replace("Repok_target.M", module)
}

pub fn applied(function: Code, params: &[Param], args: Vec<Code>) -> Code {
    let argument = |(index, (param, arg)): (usize, (&Param, Code))| match (&param.label, arg) {
        (Label::Optional(name), Code::Apply(some, mut inner)) if *some == atom("Some") => {
            Some(labelled(&Label::Named(name.clone()), inner.pop()?))
        }
        (Label::Optional(_), none)
            if none == atom("None") && params[index..].iter().any(|later| later.label == Label::Plain) =>
        {
            None
        }
        (label, arg) => Some(labelled(label, arg)),
    };
    function.apply(std::iter::zip(params, args).enumerate().filter_map(argument))
}

impl Writer<'_> {
    fn variable(&mut self) -> String {
        self.variables += 1;
        format!("v{}", self.variables)
    }

    fn operation(&mut self, op: usize) -> Code {
        let operation = &self.setting.description.signature.operations[op];
        if operation.is_outside {
            return atom(operation.name.replace("Repok_target.M", &self.module));
        }
        self.uses_specification |= operation.role != Role::Public;
        atom(format!(
            "{}.{}",
            if operation.role == Role::Public { &self.module } else { "Spec" },
            value_name(&operation.name)
        ))
    }

    fn input(&mut self, input: &Input, ty: TypeId, params: &mut [Option<String>]) -> Code {
        let types = &self.setting.description.signature.types;
        match input {
            Input::Plain(value) => literal(types, self.heap, ty, *value, &|data| qualifier(data, &self.module)),
            Input::Register(register) => self.names.get(register).cloned().unwrap_or(atom("(exit 0)")),
            Input::Param(index) => params
                .get_mut(*index)
                .map_or(atom("_"), |name| atom(name.get_or_insert(format!("x{}", index + 1)).clone())),
            Input::Exception => atom("Exit"),
            Input::Raise => {
                self.interrupts = true;
                call("raise", [atom("Interrupt")])
            }
            Input::Function(table) => self.function(*table),
            Input::Generated { op, seed } => {
                self.operation(*op).apply([call("Random.State.make", [atom(format!("[| {seed} |]"))])])
            }
            Input::Parts(constructor, parts) => {
                let part =
                    |(index, part)| Some(self.input(part, Input::part_type(types, ty, *constructor, index)?, params));
                let parts: Vec<Option<Code>> = parts.iter().enumerate().map(part).collect();
                match types.data(ty).filter(|data| data.form != Form::List) {
                    Some(data) => constructed(data, &qualifier(data, &self.module), *constructor, parts),
                    None => collection(types, ty, parts.into_iter().flatten().collect()),
                }
            }
        }
    }

    fn function(&mut self, index: usize) -> Code {
        let (types, table) = (&self.setting.description.signature.types, &self.finding.program.tables[index]);
        let Type::Arrow { params, result } = &types[table.ty] else { return atom("_") };
        if Table::is_generator(types, table.ty) {
            let items =
                table.entries.iter().map(|(_, item)| self.input(item, *result, &mut [Some("()".to_owned())])).collect();
            let next = atom("!items")
                .cases(vec![("[]".to_owned(), atom("None")), ("item :: rest".to_owned(), atom("items := rest; item"))]);
            return bind(
                "items",
                call("ref", [Code::Enclosed(["[ ", ";", " ]"], items)]),
                Code::Fun("()".to_owned(), Box::new(next)),
            );
        }
        let (keyed, mut names) = (Table::key_params(types, table.ty), vec![None; params.len()]);
        let mut body = self.input(&table.default, *result, &mut names);
        for (key, input) in table.entries.iter().rev() {
            let test = |(&param, &value): (&usize, &_)| {
                let [name, value] = [Input::Param(param), Input::Plain(value)]
                    .map(|side| self.input(&side, params[param].ty, &mut names));
                name.infix("=", value)
            };
            let test = super::code::all(std::iter::zip(&keyed, key).map(test).collect::<Vec<_>>(), false);
            body = Code::If(Box::new(test), Box::new(self.input(input, *result, &mut names)), Box::new(body));
        }
        let watched = match &self.finding.fault {
            Fault::Invariant { route, .. } => match route.start {
                Start::Callback { table, param } if table == index => Some((Input::Param(param), &route.hops)),
                Start::Meanwhile { table, register } if table == index => {
                    Some((Input::Register(register), &route.hops))
                }
                _ => None,
            },
            _ => None,
        };
        if let Some((input, hops)) = watched {
            let value = self.input(&input, table.ty, &mut names);
            let check = self.follow(value, hops, &mut |this, value| this.assertion(&value), &atom("()"));
            body = if body == atom("()") { check } else { sequence([check], body) };
        }
        let pattern = |(param, name): (&Param, Option<String>)| {
            labelled(&param.label, atom(name.unwrap_or("_".to_owned()))).operand()
        };
        Code::Fun(std::iter::zip(params, names).map(pattern).collect::<Vec<_>>().join(" "), Box::new(body))
    }

    fn arguments(&mut self, args: &[Input], params: &[Param]) -> Vec<Code> {
        std::iter::zip(args, params).map(|(arg, param)| self.input(arg, param.ty, &mut [])).collect()
    }

    fn assertion(&self, value: &Code) -> Code {
        let Setting { description, given, .. } = self.setting;
        let (form, exported) = given.map_or((InvariantForm::Test, true), |given| (given.form, given.exported));
        let function = format!("{}.invariant", if exported { &self.module } else { "Invariant" });
        let value = if !exported && (description.placement.is_some() || !description.preamble.is_empty()) {
            call("Obj.magic", [value.clone()])
        } else {
            value.clone()
        };
        match form {
            InvariantForm::Test => call("assert", [call(function, [value])]),
            InvariantForm::Assertion => call(function, [value]),
            InvariantForm::Nested => call(function, vec![atom("ignore"); description.arity]).apply([value]),
        }
    }

    /// `then` of the value that `hops` lead to, or `otherwise` if they lead nowhere.
    fn follow(
        &mut self,
        value: Code,
        hops: &[Hop],
        then: &mut dyn FnMut(&mut Self, Code) -> Code,
        otherwise: &Code,
    ) -> Code {
        let types = &self.setting.description.signature.types;
        let (mut pattern, mut refutable) = (atom("v"), false);
        let fields = hops.iter().take_while(|hop| matches!(hop, Hop::Field { .. })).count();
        for hop in hops[..fields].iter().rev() {
            let Hop::Field { ty, constructor, index } = *hop else { continue };
            let Some(data) = types.data(ty) else { continue };
            let parts = (0..types.fields(ty, constructor).len())
                .map(|other| (other == index).then(|| pattern.clone()))
                .collect();
            pattern = constructed(data, &qualifier(data, &self.module), constructor, parts);
            refutable |= data.constructors.len() > 1;
        }
        let (value, rest) = match hops.first() {
            None => return then(self, value),
            Some(Hop::Field { .. }) => (value, &hops[fields..]),
            Some(Hop::Apply { ty, args }) => {
                let Type::Arrow { params, .. } = &types[*ty] else { return otherwise.clone() };
                let applied = applied(value, params, self.arguments(args, params));
                return self.follow(applied, &hops[1..], then, otherwise);
            }
            Some(Hop::Item { ty, index }) => {
                (pattern, refutable) = (atom("Some v"), true);
                let list = match types[*ty] {
                    Type::Array { .. } => call(format!("{}.to_list", types.array_module(*ty)), [value]),
                    Type::Seq { .. } => first_items(value, index + 1),
                    _ => value,
                };
                (call("List.nth_opt", [list, atom(index.to_string())]), &hops[1..])
            }
        };
        let found = (pattern.line(), self.follow(atom("v"), rest, then, otherwise));
        value.cases(std::iter::once(found).chain(refutable.then(|| ("_".to_owned(), otherwise.clone()))).collect())
    }

    fn is_used(&self, register: Register, from: usize) -> bool {
        let (program, steps) = (&self.finding.program, &self.finding.program.steps);
        let is_checked =
            matches!(&self.finding.fault, Fault::Invariant { route, .. } if route.start == Start::Register(register));
        is_checked || steps[from..].iter().any(|step| program.registers(step).contains(&register))
    }

    fn call(&mut self, step: &Step) -> Code {
        let params = self.setting.description.signature.params(step.op);
        applied(self.operation(step.op), params, self.arguments(&step.args, params))
    }

    /// How many steps from `first` on make one loop, and which argument each takes from the last.
    fn run(&self, first: usize) -> (usize, Option<usize>) {
        let (steps, results) = (&self.finding.program.steps, &self.finding.results);
        let made = |step: &Step| Input::Register(Register { step: step.id, ordinal: 0 });
        let threaded =
            steps.get(first + 1).and_then(|second| second.args.iter().position(|arg| *arg == made(&steps[first])));
        let is_simple = |at: usize| {
            results.get(at).is_some_and(|(raised, routes)| {
                !raised && routes.iter().all(Vec::is_empty) && routes.is_empty() == threaded.is_none()
            })
        };
        let continues = |&at: &usize| {
            let is_alike = |(index, (arg, before)): (usize, (&Input, &Input))| match arg {
                _ if threaded == Some(index) => {
                    *arg == made(&steps[at - 1])
                        && !self.is_used(Register { step: steps[at - 1].id, ordinal: 0 }, at + 1)
                }
                Input::Plain(_) => matches!(before, Input::Plain(_)),
                _ => arg == before && !arg.any(&mut |input| matches!(input, Input::Function(_))),
            };
            is_simple(at)
                && steps[at].op == steps[first].op
                && std::iter::zip(&steps[at].args, &steps[first].args).enumerate().all(is_alike)
        };
        let length = if is_simple(first) { 1 + (first + 1..steps.len() - 1).take_while(continues).count() } else { 1 };
        (length, threaded)
    }

    fn looped(&mut self, steps: &[Step], threaded: Option<usize>) -> Code {
        let params = self.setting.description.signature.params(steps[0].op);
        let varying: Vec<usize> =
            (0..params.len()).filter(|&index| matches!(steps[0].args[index], Input::Plain(_))).collect();
        let row = |step: &Step| {
            tuple(varying.iter().map(|&index| self.input(&step.args[index], params[index].ty, &mut [])).collect())
        };
        let rows = Code::Enclosed(["[ ", ";", " ]"], steps.iter().map(row).collect());
        let mut args = self.arguments(&steps[0].args, params);
        varying.iter().for_each(|&index| args[index] = atom(format!("x{}", index + 1)));
        let pattern = tuple(varying.iter().map(|&index| args[index].clone()).collect()).operand();
        let start = threaded.map(|index| std::mem::replace(&mut args[index], atom("v")));
        let body = applied(self.operation(steps[0].op), params, args);
        match start {
            Some(start) => call("List.fold_left", [Code::Fun(format!("v {pattern}"), Box::new(body)), start, rows]),
            None => call("List.iter", [Code::Fun(pattern, Box::new(self.discarded(&steps[0], body))), rows]),
        }
    }

    fn discarded(&self, step: &Step, call_code: Code) -> Code {
        let signature = &self.setting.description.signature;
        if signature.types.form(signature.result(step.op)) == Some(Form::Unit) {
            call_code
        } else {
            call("ignore", [call_code])
        }
    }

    fn steps(&mut self) -> Code {
        let (steps, signature) = (&self.finding.program.steps, &self.setting.description.signature);
        let Some(last) = steps.last() else { return atom("()") };
        let (mut lines, mut at): (Vec<(Option<String>, Code)>, _) = (Vec::new(), 0);
        while at + 1 < steps.len() {
            let (length, threaded) = Some(self.run(at)).filter(|(length, _)| *length >= LOOP).unwrap_or((1, None));
            let mut value =
                if length > 1 { self.looped(&steps[at..at + length], threaded) } else { self.call(&steps[at]) };
            at += length;
            let is_package = signature.operations[steps[at - 1].op].name.starts_with("(module ");
            let (step, unknown) = (&steps[at - 1], (false, vec![Vec::new()]));
            let (raised, routes) = self.finding.results.get(at - 1).unwrap_or(&unknown);
            let register = |ordinal: usize| Register { step: step.id, ordinal: ordinal as u32 };
            let used: Vec<usize> = (0..routes.len()).filter(|&ordinal| self.is_used(register(ordinal), at)).collect();
            if used.is_empty() {
                let statement = if length > 1 && threaded.is_none() { value } else { self.forced(step, value) };
                lines.push((None, if *raised { attempted(statement) } else { statement }));
                continue;
            }
            if used.len() > 1 {
                let name = self.variable();
                lines.push((Some(name.clone()), std::mem::replace(&mut value, atom(name))));
            }
            for ordinal in used {
                let mut part = self.follow(value.clone(), &routes[ordinal], &mut |_, found| found, &atom("exit 0"));
                // The type of a first-class module is known only where it is an argument.
                let is_inlined = is_package
                    || step.args.is_empty()
                        && routes[ordinal].is_empty()
                        && !signature.types.is_mutable(signature.main);
                if !is_inlined {
                    let name = self.variable();
                    lines.push((Some(name.clone()), std::mem::replace(&mut part, atom(name))));
                }
                self.names.insert(register(ordinal), part);
            }
        }
        let end = self.last(last);
        lines.into_iter().rev().fold(end, |rest, (name, code)| match name {
            Some(name) => bind(name, code, rest),
            None => sequence([code], rest),
        })
    }

    /// The call, and then whatever its result puts off: the reading of a sequence, or a call of a function.
    fn forced(&mut self, step: &Step, made: Code) -> Code {
        let signature = &self.setting.description.signature;
        let (types, mut probes) = (&signature.types, step.probes.iter());
        let is_deferred = |ty: &Type| {
            matches!(ty, Type::Seq { .. } | Type::Arrow { .. })
                || matches!(ty, Type::Data(data) if data.form == Form::Lazy)
        };
        match types.any(signature.result(step.op), is_deferred) {
            true => self.force(made, signature.result(step.op), &mut probes, FORCED_DEPTH),
            false => self.discarded(step, made),
        }
    }

    fn force(&mut self, value: Code, ty: TypeId, probes: &mut std::slice::Iter<'_, Vec<Input>>, depth: usize) -> Code {
        let types = &self.setting.description.signature.types;
        match &types[ty] {
            _ if depth == 0 => call("ignore", [value]),
            Type::Seq { .. } => call("ignore", [first_items(value, FORCED_ITEMS)]),
            Type::Arrow { result, .. }
                if Table::is_generator(types, ty) && !self.setting.description.signature.may_hold_subject(*result) =>
            {
                atom(format!(
                    "(let next = {} in let rec drain n = if n > 0 && Option.is_some (next ()) then drain (n - 1) in drain {DRAINED_ITEMS})",
                    value.operand()
                ))
            }
            Type::Arrow { params, result } => match probes.next().filter(|args| args.len() == params.len()) {
                Some(args) => {
                    let applied = applied(value, params, self.arguments(args, params));
                    self.force(applied, *result, probes, depth - 1)
                }
                None => call("ignore", [value]),
            },
            Type::Data(data) if data.form != Form::List && !data.is_enum() => {
                let mut arm = |(constructor, found): (usize, &crate::lang::Constructor)| {
                    let names: Vec<Code> = found.fields.iter().map(|_| atom(self.variable())).collect();
                    let forced: Vec<Code> = std::iter::zip(&names, &found.fields)
                        .map(|(name, field)| self.force(name.clone(), field.ty, probes, depth - 1))
                        .collect();
                    let pattern = constructed(
                        data,
                        &qualifier(data, &self.module),
                        constructor,
                        names.into_iter().map(Some).collect(),
                    );
                    (pattern.line(), sequence(forced, atom("()")))
                };
                value.cases(data.constructors.iter().enumerate().map(&mut arm).collect())
            }
            _ => call("ignore", [value]),
        }
    }

    fn viewer(&self) -> Viewer<'_> {
        Viewer { signature: &self.setting.description.signature, heap: self.heap, module: &self.module }
    }

    /// The last call, and the test of the claim about it.
    fn claimed(&mut self, step: &Step, made: Code) -> Code {
        let (signature, never) = (&self.setting.description.signature, atom("assert false"));
        match self.claim {
            None | Some(Claim::Returns { .. } | Claim::Accepts { .. }) => self.forced(step, made),
            Some(Claim::Declines) => {
                let (answer, none) = match signature.types.data(signature.result(step.op)) {
                    Some(data) if data.form == Form::Option => ("Some _", "None | (exception _)"),
                    Some(data) if data.name == "result" => ("Ok _", "Error _ | (exception _)"),
                    _ => ("_", "exception _"),
                };
                made.cases(vec![(answer.to_owned(), never), (none.to_owned(), atom("()"))])
            }
            Some(Claim::Shows { route, view, allowed, .. }) => {
                let mut check = |this: &mut Self, value| call("assert", [this.viewer().test(view, value, allowed)]);
                let Start::Register(register) = route.start else {
                    return self.follow(made, &route.hops, &mut check, &never);
                };
                let value = self.input(&Input::Register(register), signature.main, &mut []);
                // The view of a reader's argument is the call itself.
                let is_viewed = matches!(view, View::Items { reader: Some(reader), ty, .. } if reader.op == step.op && !signature.is_subject(*ty));
                sequence((!is_viewed).then(|| self.discarded(step, made)), check(self, value))
            }
        }
    }

    /// The call that goes wrong. A corrected module may decline it, which is no failure.
    fn last(&mut self, step: &Step) -> Code {
        let made = self.call(step);
        let route = match &self.finding.fault {
            Fault::Property(_) => return call("assert", [made]),
            Fault::Hazard(_) => return self.forced(step, made),
            Fault::Objection => return self.claimed(step, made),
            Fault::Invariant { route, .. } => route,
        };
        match route.start {
            Start::Callback { .. } | Start::Meanwhile { .. } => self.forced(step, made),
            Start::Raised(exception) => {
                let pattern = &self.setting.description.signature.exceptions[exception].pattern;
                let check =
                    self.follow(atom("result"), &route.hops, &mut |this, value| this.assertion(&value), &atom("()"));
                let caught = (format!("exception {}.{pattern}", self.module), check);
                made.cases(vec![caught, ("_ | (exception _)".to_owned(), atom("()"))])
            }
            Start::Register(register) => {
                let value = self.input(&Input::Register(register), self.setting.description.signature.main, &mut []);
                sequence([attempted(self.forced(step, made))], self.assertion(&value))
            }
            Start::Result => {
                let check =
                    self.follow(atom("result"), &route.hops, &mut |this, value| this.assertion(&value), &atom("()"));
                tolerant(made, check)
            }
        }
    }
}

/// A list of the first items of a sequence, which may be endless.
fn first_items(sequence: Code, count: usize) -> Code {
    let take = "let rec take n s = match if n = 0 then Seq.Nil else s () with Seq.Nil -> [] | Seq.Cons (x, s) -> x :: take (n - 1) s";
    atom(format!("({take} in take {count} {})", sequence.operand()))
}

fn attempted(statement: Code) -> Code {
    Code::Try(Box::new(statement), Box::new(atom("()")))
}

fn tolerant(call: Code, then: Code) -> Code {
    call.cases(vec![("result".to_owned(), then), ("exception _".to_owned(), atom("()"))])
}
