//! Writes one call of a script: its arguments, and the way to a part of its result.

use rustc_hash::FxHashMap;

use crate::emit::application::{applied, for_client, labelled, qualifier};
use crate::emit::code::{Code, all, atom, bind, call, conditional, integer, lambda, list, sequence, tuple};
use crate::emit::given::Form as InvariantForm;
use crate::emit::identifiers::value_name;
use crate::emit::setting::Setting;
use crate::emit::value::{collection, constructed, literal};
use crate::explore::{Contrast, Fault, Finding, Hop, Input, Manner, Register, Start, Step, Table};
use crate::lang::{Form, Heap, OpId, Param, Role, Signature, Type, TypeId, Types};
use crate::model::Claim;

/// One script, while it is being written.
pub struct Writer<'a> {
    pub(super) setting: &'a Setting<'a>,
    pub(super) heap: &'a Heap,
    pub(super) finding: &'a Finding,
    pub(super) claim: Option<&'a Claim>,
    pub(super) contrast: Option<&'a Contrast>,
    /// The module, as the script names it.
    pub(super) module: String,
    /// The tables whose calls the script keeps.
    pub(super) logged: Vec<usize>,
    /// The definitions of the functions that its calls use.
    pub(super) helpers: Vec<String>,
    /// The code for each value that a later call uses.
    pub(super) names: FxHashMap<Register, Code>,
    /// The names of those arguments of the current call that are looked at after it, by position.
    named_arguments: FxHashMap<usize, Code>,
    /// How many variables have been named so far.
    variables: usize,
    pub(super) uses_specification: bool,
    /// Whether the script needs the exception `Interrupt`.
    pub(super) interrupts: bool,
    /// Whether the callbacks that are being written make the call again.
    is_reentering: bool,
}

const TAKE: &str = "let rec take count items =
  match if count = 0 then Seq.Nil else items () with
  | Seq.Nil -> []
  | Seq.Cons (item, rest) -> item :: take (count - 1) rest";

impl<'a> Writer<'a> {
    pub(super) fn new(
        setting: &'a Setting<'a>,
        heap: &'a Heap,
        finding: &'a Finding,
        claim: Option<&'a Claim>,
        contrast: Option<&'a Contrast>,
        module: String,
    ) -> Self {
        Self {
            setting,
            heap,
            finding,
            claim,
            contrast,
            module,
            logged: Vec::new(),
            helpers: Vec::new(),
            names: FxHashMap::default(),
            named_arguments: FxHashMap::default(),
            variables: 0,
            uses_specification: false,
            interrupts: false,
            is_reentering: false,
        }
    }

    pub(super) fn signature(&self) -> &'a Signature {
        &self.setting.description.signature
    }

    pub(super) fn types(&self) -> &'a Types {
        &self.signature().types
    }

    fn define(&mut self, definition: String) {
        if !self.helpers.contains(&definition) {
            self.helpers.push(definition);
        }
    }

    /// A list of the first items of a sequence, which may be endless.
    pub(super) fn first_items(&mut self, sequence: Code, count: usize) -> Code {
        self.define(TAKE.to_owned());
        call("take", [atom(count.to_string()), sequence])
    }

    pub(super) fn variable(&mut self) -> String {
        self.variables += 1;
        format!("v{}", self.variables)
    }

    pub(super) fn operation(&mut self, op: OpId) -> Code {
        let operation = &self.signature().operations[op];
        if operation.is_wrapped {
            let name = format!("written_by_{}", operation.name.replace(|c: char| !c.is_ascii_alphanumeric(), "_"));
            let function = for_client(&operation.code, &self.module);
            let definition = format!("let {name} = {}", function.get(1..function.len() - 1).unwrap_or_default());
            self.define(definition);
            return atom(name);
        }
        if operation.is_outside {
            return atom(for_client(&operation.name, &self.module));
        }
        self.uses_specification |= operation.role != Role::Public;
        atom(format!(
            "{}.{}",
            if operation.role == Role::Public { &self.module } else { "Spec" },
            value_name(&operation.name)
        ))
    }

    /// An argument of type `ty`. Inside a callback, `params` are its parameters, each of which gets a name on first
    /// use.
    pub(super) fn input(&mut self, input: &Input, ty: TypeId, params: &mut [Option<String>]) -> Code {
        let types = self.types();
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

    /// The callback that a table stands for: a chain of `if`s over its entries, after any check or log of its
    /// arguments.
    fn function(&mut self, index: usize) -> Code {
        let types = self.types();
        let table = &self.finding.program.tables[index];
        let Type::Arrow { params, result } = &types[table.ty] else { return atom("_") };
        if Table::is_generator(types, table.ty) {
            let items: Vec<Code> =
                table.entries.iter().map(|(_, item)| self.input(item, *result, &mut [Some("()".to_owned())])).collect();
            let next = atom("!items")
                .cases(vec![("[]".to_owned(), atom("None")), ("item :: rest".to_owned(), atom("items := rest; item"))]);
            return bind("items", call("ref", [list(items)]), lambda("()", next));
        }
        let keyed = Table::key_params(types, table.ty);
        let mut names = vec![None; params.len()];
        let mut body = self.input(&table.default, *result, &mut names);
        for (key, input) in table.entries.iter().rev() {
            let test = |(&param, &value): (&usize, &_)| {
                let [name, value] = [Input::Param(param), Input::Plain(value)]
                    .map(|side| self.input(&side, params[param].ty, &mut names));
                name.infix("=", value)
            };
            let test = all(std::iter::zip(&keyed, key).map(test).collect::<Vec<_>>(), false);
            body = conditional(test, self.input(input, *result, &mut names), body);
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
            let check = self.checked(value, hops);
            body = if body == atom("()") { check } else { sequence([check], body) };
        }
        if self.is_reentering {
            body = sequence([call("again", [atom("call")])], body);
        }
        if self.logged.contains(&index) {
            let given =
                tuple((0..params.len()).map(|param| self.input(&Input::Param(param), table.ty, &mut names)).collect());
            let note = atom(format!("calls{index} := {} :: !calls{index}", given.operand()));
            body = if body == atom("()") { note } else { sequence([note], body) };
        }
        let pattern = |(param, name): (&Param, Option<String>)| {
            labelled(&param.label, atom(name.unwrap_or("_".to_owned()))).operand()
        };
        lambda(std::iter::zip(params, names).map(pattern).collect::<Vec<_>>().join(" "), body)
    }

    pub(super) fn arguments(&mut self, args: &[Input], params: &[Param]) -> Vec<Code> {
        std::iter::zip(args, params).map(|(arg, param)| self.input(arg, param.ty, &mut [])).collect()
    }

    /// A statement that fails unless `value` satisfies the invariant.
    fn assertion(&self, value: &Code) -> Code {
        let Setting { description, given, .. } = self.setting;
        let (form, exported) = given.map_or((InvariantForm::Test, true), |given| (given.form, given.exported));
        let function = format!("{}.invariant", if exported { &self.module } else { "Invariant" });
        let value = if !exported
            && (self.setting.borrowed.is_some() || description.placement.is_some() || !description.preamble.is_empty())
        {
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

    /// The same of the part of `value` that `hops` lead to, if there is one.
    pub(super) fn checked(&mut self, value: Code, hops: &[Hop]) -> Code {
        self.follow(value, hops, &mut |this, value| this.assertion(&value), &atom("()"))
    }

    /// `then` of the value that `hops` lead to, or `otherwise` if they lead nowhere.
    pub(super) fn follow(
        &mut self,
        value: Code,
        hops: &[Hop],
        then: &mut dyn FnMut(&mut Self, Code) -> Code,
        otherwise: &Code,
    ) -> Code {
        let types = self.types();
        let mut pattern = atom("v");
        let mut refutable = false;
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
            Some(Hop::View(op)) => {
                let view = self.operation(*op).apply([value]);
                return self.follow(view, &hops[1..], then, otherwise);
            }
            Some(Hop::Item { ty, index }) => {
                pattern = atom("Some v");
                refutable = true;
                let list = match types[*ty] {
                    Type::Array { .. } => call(format!("{}.to_list", types.array_module(*ty)), [value]),
                    Type::Seq { .. } => self.first_items(value, index + 1),
                    _ => value,
                };
                (call("List.nth_opt", [list, atom(index.to_string())]), &hops[1..])
            }
        };
        let found = (pattern.line(), self.follow(atom("v"), rest, then, otherwise));
        value.cases(std::iter::once(found).chain(refutable.then(|| ("_".to_owned(), otherwise.clone()))).collect())
    }

    pub(super) fn call(&mut self, step: &Step) -> Code {
        let signature = self.signature();
        let params = signature.params(step.op);
        let params = match &step.manner {
            Manner::Partial { given } => params.get(..*given).unwrap_or(params),
            Manner::Later { ty, given, inputs, times } => return self.later_call(*ty, *given, inputs, *times),
            _ => params,
        };
        self.is_reentering = matches!(step.manner, Manner::Reentering);
        let argument = |(index, (arg, param)): (usize, (&Input, &Param))| {
            self.named_arguments.get(&index).cloned().unwrap_or_else(|| self.input(arg, param.ty, &mut []))
        };
        let args = std::iter::zip(&step.args, params).enumerate().map(argument).collect();
        self.is_reentering = false;
        self.in_manner(step, params, args)
    }

    /// So many calls of a function that an earlier step returned. The first of `inputs` is that function.
    fn later_call(&mut self, ty: TypeId, given: usize, inputs: &[Input], times: usize) -> Code {
        let types = self.types();
        let (Type::Arrow { params, .. }, Some((function, args))) = (&types[ty], inputs.split_first()) else {
            return atom("(exit 0)");
        };
        let params = params.get(given..).unwrap_or_default();
        let once = applied(self.input(function, ty, &mut []), params, self.arguments(args, params));
        if times <= 1 {
            return once;
        }
        let function = self.variable();
        let repeats = atom(format!("for _ = 1 to {} do ignore ({function} ()) done", times - 1));
        bind(&function, lambda("()", once), sequence([repeats], call(&function, [atom("()")])))
    }

    /// Names those arguments of a step at which these routes start. Returns the definitions.
    pub(super) fn name_arguments(
        &mut self,
        step: &Step,
        starts: impl IntoIterator<Item = Start>,
    ) -> Vec<(String, Code)> {
        let params = self.signature().params(step.op);
        let mut definitions = Vec::new();
        self.named_arguments.clear();
        for start in starts {
            if let Start::Argument(index) = start
                && !self.named_arguments.contains_key(&index)
                && let Some((arg, param)) = step.args.get(index).zip(params.get(index))
            {
                let mut value = self.input(arg, param.ty, &mut []);
                if !matches!(arg, Input::Register(_)) {
                    let name = self.variable();
                    definitions.push((name.clone(), std::mem::replace(&mut value, atom(name))));
                }
                self.named_arguments.insert(index, value);
            }
        }
        definitions
    }

    /// The value at which a route starts, if that is there before the call.
    pub(super) fn origin(&mut self, start: Start) -> Option<Code> {
        match start {
            Start::Register(register) => Some(self.input(&Input::Register(register), self.signature().main, &mut [])),
            Start::Argument(index) => self.named_arguments.get(&index).cloned(),
            Start::Exported(op) => Some(self.operation(op)),
            Start::Passed { table, call: position, param } => {
                let Type::Arrow { params, .. } = &self.types()[self.finding.program.tables.get(table)?.ty] else {
                    return None;
                };
                let given = call("List.nth", [calls_of(table), integer(position as i64)]);
                let pattern =
                    tuple((0..params.len()).map(|other| atom(if other == param { "v" } else { "_" })).collect());
                Some(if params.len() == 1 { given } else { given.cases(vec![(pattern.line(), atom("v"))]) })
            }
            Start::Result | Start::Raised(_) | Start::Callback { .. } | Start::Meanwhile { .. } => None,
        }
    }
}

/// The statement, with any exception ignored.
pub fn attempted(statement: Code) -> Code {
    Code::Try(Box::new(statement), Box::new(atom("()")))
}

/// The arguments of each call of a table that the script keeps them for.
pub fn calls_of(table: usize) -> Code {
    call("List.rev", [atom(format!("!calls{table}"))])
}
