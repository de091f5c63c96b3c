//! Follows values through the code, with no regard to order or to who calls what.
//!
//! Each variable, slot and expression is a node of one graph, with an edge wherever a value may move or is computed from
//! another. A container stands for its items and for its length. A function whose body has not been read may pass any
//! argument to its result, and to any function that it is given. So the graph has more paths than any run takes.

use fixedbitset::FixedBitSet;
use rustc_hash::FxHashMap;

use super::form::{Arm, Code, Expr, Global, Pattern};

type Node = usize;

// What the code does with the value of a node, as bits.
/// It is compared, or decides a branch.
pub const TESTED: u8 = 1;
/// It goes to a function that may refuse it.
pub const USED: u8 = 2;
/// It goes to a function such as `get` or `sub`.
pub const INDEX: u8 = 4;
/// It goes to C, which may write to it.
pub const FOREIGN: u8 = 8;
/// It is the result of a function whose body has not been read.
pub const COMPUTED: u8 = 16;

/// Names may stand for each other in a circle.
const MAX_ALIASES: usize = 16;

const COMPARISONS: [&str; 14] =
    ["<", "<=", ">", ">=", "=", "<>", "==", "!=", "compare", "equal", "min", "max", "mod", "land"];
const ARITHMETIC: [&str; 12] = ["+", "-", "*", "/", "+.", "-.", "*.", "/.", "lsl", "lsr", "asr", "^"];
/// The standard functions that compare what they are given, by the beginnings of their names.
const SEARCHES: [&str; 7] = ["mem", "assoc", "assq", "remove", "find", "replace", "hash"];
const INDEXING: [&str; 6] = ["get", "set", "blit", "sub", "fill", "nth"];

/// What is known of the values that a slot holds.
#[derive(Default)]
pub struct Trail {
    pub marks: u8,
    /// The constants that they are compared with or reduced by, and those that are stored.
    pub tested: Vec<i64>,
    pub stored: Vec<i64>,
}

struct Call<'c> {
    callee: Node,
    global: Option<&'c Global>,
    args: Vec<Node>,
    result: Node,
}

#[derive(Default)]
pub struct Flow<'c> {
    sources: Vec<Vec<Node>>,
    targets: Vec<Vec<Node>>,
    marks: Vec<u8>,
    slots: FxHashMap<&'c str, Node>,
    numbers: FxHashMap<Node, i64>,
    /// The node that another is just a name for.
    aliases: FxHashMap<Node, Node>,
    /// The parameter and the result of each function.
    functions: FxHashMap<Node, (Node, Node)>,
    globals: FxHashMap<Node, &'c Global>,
    calls: Vec<Call<'c>>,
    /// Pairs that are compared.
    tests: Vec<(Node, Node)>,
}

/// The result of an operator on constants.
fn folded(operator: &str, operands: &[i64]) -> Option<i64> {
    match (operator, operands) {
        ("+", [a, b]) => a.checked_add(*b),
        ("-", [a, b]) => a.checked_sub(*b),
        ("*", [a, b]) => a.checked_mul(*b),
        ("/", [a, b]) => a.checked_div(*b),
        ("lsl", [a, b]) => a.checked_shl(u32::try_from(*b).ok()?),
        ("~-", [a]) => a.checked_neg(),
        ("pred", [a]) => a.checked_sub(1),
        ("succ", [a]) => a.checked_add(1),
        ("lnot", [a]) => Some(!a),
        _ => None,
    }
}

impl<'c> Flow<'c> {
    pub fn of(code: &'c Code) -> Self {
        let mut flow = Self::default();
        // The first nodes are the variables.
        for _ in &code.variables {
            flow.node();
        }
        for definition in &code.definitions {
            flow.define(&definition.pattern, &definition.body);
        }
        let calls = std::mem::take(&mut flow.calls);
        // A constant may be made of others that are defined later.
        for call in calls.iter().chain(calls.iter().rev()).chain(&calls) {
            let operands: Option<Vec<i64>> = call.args.iter().map(|&arg| flow.number(arg)).collect();
            let number = call.global.zip(operands).and_then(|(global, operands)| folded(&global.name, &operands));
            flow.numbers.extend(number.map(|number| (call.result, number)));
        }
        calls.iter().for_each(|call| flow.connect(call));
        flow
    }

    fn node(&mut self) -> Node {
        self.sources.push(Vec::new());
        self.targets.push(Vec::new());
        self.marks.push(0);
        self.marks.len() - 1
    }

    fn edge(&mut self, from: Node, to: Node) {
        if from.max(to) < self.marks.len() {
            self.targets[from].push(to);
            self.sources[to].push(from);
        }
    }

    fn mark(&mut self, node: Node, marks: u8) {
        if let Some(known) = self.marks.get_mut(node) {
            *known |= marks;
        }
    }

    fn slot(&mut self, name: &'c str) -> Node {
        self.slots.get(name).copied().unwrap_or_else(|| {
            let node = self.node();
            *self.slots.entry(name).or_insert(node)
        })
    }

    fn joined(&mut self, parts: impl IntoIterator<Item = Node>) -> Node {
        let whole = self.node();
        parts.into_iter().for_each(|part| self.edge(part, whole));
        whole
    }

    fn constant(&mut self, number: Option<i64>) -> Node {
        let node = self.node();
        self.numbers.extend(number.map(|number| (node, number)));
        node
    }

    /// The node, and all that it is a name for.
    fn meanings(&self, node: Node) -> impl Iterator<Item = Node> {
        std::iter::successors(Some(node), |node| self.aliases.get(node).copied()).take(MAX_ALIASES)
    }

    fn number(&self, node: Node) -> Option<i64> {
        self.meanings(node).find_map(|node| self.numbers.get(&node).copied())
    }

    fn function(&self, node: Node) -> Option<(Node, Node)> {
        self.meanings(node).find_map(|node| self.functions.get(&node).copied())
    }

    /// The value whose body has not been read, that a node is a name for.
    fn global(&self, node: Node) -> Option<&'c Global> {
        self.meanings(node).find_map(|node| self.globals.get(&node).copied())
    }

    fn define(&mut self, pattern: &'c Pattern, bound: &'c Expr) {
        let value = self.visit(bound);
        self.aliases.extend(pattern.variable().map(|variable| (variable, value)));
        self.bind(pattern, value);
    }

    fn bind(&mut self, pattern: &'c Pattern, value: Node) {
        match pattern {
            Pattern::Bind(variable, inner) => {
                self.edge(value, *variable);
                self.bind(inner, value);
            }
            Pattern::Constant(constant) => {
                let constant = self.constant(constant.number);
                self.tests.push((value, constant));
            }
            Pattern::Parts(_, parts) => {
                for (slot, part) in parts {
                    let held = self.read(slot, value);
                    self.bind(part, held);
                }
            }
            other => other.children().into_iter().for_each(|part| self.bind(part, value)),
        }
    }

    fn read(&mut self, slot: &'c str, whole: Node) -> Node {
        if is_anonymous(slot) { whole } else { self.slot(slot) }
    }

    fn arms(&mut self, arms: &'c [Arm], value: Node) -> Node {
        let mut results = Vec::new();
        for Arm { pattern, guard, body } in arms {
            self.bind(pattern, value);
            guard.iter().for_each(|guard| _ = self.visit(guard));
            results.push(self.visit(body));
        }
        if let [only] = results[..] { only } else { self.joined(results) }
    }

    fn visit(&mut self, expr: &'c Expr) -> Node {
        match expr {
            Expr::Constant(constant) => self.constant(constant.number),
            Expr::Local(variable) => *variable,
            Expr::Global(global) => global.variables.first().copied().unwrap_or_else(|| {
                let node = self.node();
                self.globals.insert(node, global);
                node
            }),
            Expr::Let(bindings, body) => {
                bindings.iter().for_each(|(pattern, bound)| self.define(pattern, bound));
                self.visit(body)
            }
            Expr::Function(arms) => {
                let (function, param) = (self.node(), self.node());
                let result = self.arms(arms, param);
                self.functions.insert(function, (param, result));
                function
            }
            Expr::Apply(callee, args) => {
                let callee = self.visit(callee);
                let args = args.iter().map(|arg| self.visit(arg)).collect();
                let result = self.node();
                self.calls.push(Call { callee, global: expr.call().map(|(global, _)| global), args, result });
                result
            }
            Expr::Match(value, arms) => {
                let value = self.visit(value);
                self.arms(arms, value)
            }
            Expr::Try(body, arms) => {
                let body = self.visit(body);
                let exception = self.node();
                let handled = self.arms(arms, exception);
                self.joined([body, handled])
            }
            Expr::Make(make) => {
                let whole = self.node();
                make.base.iter().for_each(|base| _ = self.visit(base));
                for (slot, value) in &make.fields {
                    let value = self.visit(value);
                    let target = self.read(slot, whole);
                    self.edge(value, target);
                }
                whole
            }
            Expr::Field(record, slot) => {
                let record = self.visit(record);
                self.read(slot, record)
            }
            Expr::Set(set) => {
                let (record, value) = (self.visit(&set.record), self.visit(&set.value));
                let target = self.read(&set.slot, record);
                self.edge(value, target);
                self.node()
            }
            Expr::If(test, yes, no) => {
                let [test, yes, no] = [test, yes, no].map(|part| self.visit(part));
                self.mark(test, TESTED);
                self.joined([yes, no])
            }
            Expr::For(index, first, last, body, _) => {
                for bound in [first, last] {
                    let bound = self.visit(bound);
                    self.edge(bound, *index);
                }
                self.visit(body)
            }
            Expr::Point(_, body) => self.visit(body),
            Expr::Sequence(first, second) | Expr::While(first, second) => {
                self.visit(first);
                self.visit(second)
            }
            Expr::Assert(_) | Expr::Array(_) | Expr::Noted(..) | Expr::Other(_) => {
                let parts: Vec<Node> = expr.children().into_iter().map(|part| self.visit(part)).collect();
                self.joined(parts)
            }
        }
    }

    fn connect(&mut self, call: &Call<'c>) {
        let mut callee = call.callee;
        let mut args = &call.args[..];
        while let Some(((param, result), (&arg, rest))) = self.function(callee).zip(args.split_first()) {
            self.edge(arg, param);
            (callee, args) = (result, rest);
        }
        if args.is_empty() {
            self.aliases.insert(call.result, callee);
            self.edge(callee, call.result);
        } else if !self.numbers.contains_key(&call.result) {
            self.connect_unread(self.global(callee), args, call.result);
        }
    }

    /// A call of a function whose body is not known.
    fn connect_unread(&mut self, callee: Option<&Global>, args: &[Node], result: Node) {
        let name = callee.map_or("", |global| global.name.trim_start_matches("unsafe_"));
        let is_any = |beginnings: &[&str]| beginnings.iter().any(|beginning| name.starts_with(beginning));
        let is_arithmetic = ARITHMETIC.contains(&name);
        if let (true, &[left, right]) = (COMPARISONS.contains(&name), args) {
            self.tests.push((left, right));
        }
        let is_given_comparison = args.iter().any(|&arg| self.global(arg).is_some());
        let is_standard = callee.is_some_and(|global| global.is_standard);
        let may_compare = is_given_comparison || is_any(&SEARCHES) || !is_standard && !is_arithmetic && args.len() > 1;
        let primitive = callee.and_then(|global| global.primitive.as_deref());
        let is_foreign = !is_standard && primitive.is_some_and(|primitive| !primitive.starts_with('%'));
        let marks = [(!is_arithmetic, USED), (may_compare, TESTED), (is_any(&INDEXING), INDEX), (is_foreign, FOREIGN)];
        let marks = marks.into_iter().filter(|(applies, _)| *applies).fold(0, |all, (_, mark)| all | mark);
        self.mark(result, COMPUTED);
        for (position, &arg) in args.iter().enumerate() {
            self.mark(arg, marks);
            let is_passed_on = if name == "get" { position == 0 } else { !is_arithmetic || self.number(arg).is_none() };
            if is_passed_on {
                self.edge(arg, result);
            }
            let mut function = arg;
            for _ in 0..args.len() + 1 {
                let Some((param, body)) = self.function(function) else { break };
                args.iter().for_each(|&other| self.edge(other, param));
                self.edge(body, result);
                function = body;
            }
        }
        if let ("set" | ":=", [container, .., item]) = (name, args) {
            self.edge(*item, *container);
        }
    }

    /// These nodes, and all that the edges lead to from them without going on from a `barrier`.
    fn closure(edges: &[Vec<Node>], mut found: FixedBitSet, barriers: &FixedBitSet) -> FixedBitSet {
        let mut pending: Vec<Node> = found.ones().collect();
        while let Some(node) = pending.pop() {
            pending.extend(edges[node].iter().filter(|&&next| !found.put(next) && !barriers.contains(next)));
        }
        found
    }

    fn origins(&self, nodes: impl IntoIterator<Item = Node>) -> FixedBitSet {
        let mut start = FixedBitSet::with_capacity(self.marks.len());
        start.extend(nodes.into_iter().filter(|node| *node < self.marks.len()));
        Self::closure(&self.sources, start, &FixedBitSet::new())
    }

    fn constants(&self, nodes: &FixedBitSet) -> Vec<i64> {
        nodes.ones().filter_map(|node| self.numbers.get(&node).copied()).collect()
    }

    /// Where the values of a slot come from, and what else is done with them. With no slot, that of all values.
    pub fn trail(&self, slot: Option<&str>) -> Trail {
        let origins = match slot.filter(|slot| !is_anonymous(slot)) {
            Some(slot) => self.origins(self.slots.get(slot).copied()),
            None => self.origins(0..self.marks.len()),
        };
        let mut variable = origins.clone();
        self.numbers.keys().for_each(|&constant| variable.set(constant, false));
        let slots: FixedBitSet = self.slots.values().copied().collect();
        // All that shares an origin with the slot, as far as the next slot.
        let related = Self::closure(&self.targets, variable, &slots);
        let both_ways = self.tests.iter().flat_map(|&(a, b)| [(a, b), (b, a)]);
        let others: Vec<Node> = both_ways.filter(|(own, _)| related.contains(*own)).map(|(_, other)| other).collect();
        let marks_of = |nodes: &FixedBitSet| nodes.ones().fold(0, |all, node| all | self.marks[node]);
        let mut own = FixedBitSet::with_capacity(self.marks.len());
        own.extend(slot.and_then(|slot| self.slots.get(slot)).copied());
        let uses = if own.is_clear() { related.clone() } else { Self::closure(&self.targets, own.clone(), &slots) };
        // The very same array, and not one that it was computed from, has to go to C.
        let computed: FixedBitSet = (0..self.marks.len()).filter(|&node| self.marks[node] & COMPUTED != 0).collect();
        let mut copies = if own.is_clear() { origins.clone() } else { Self::closure(&self.sources, own, &computed) };
        self.numbers.keys().for_each(|&constant| copies.set(constant, false));
        let copies = Self::closure(&self.targets, copies, &computed);

        let tested = if others.is_empty() { 0 } else { TESTED };
        Trail {
            marks: marks_of(&related) & !(COMPUTED | INDEX | FOREIGN)
                | marks_of(&copies) & FOREIGN
                | marks_of(&uses) & INDEX
                | marks_of(&origins) & COMPUTED
                | tested,
            tested: self.constants(&self.origins(others)),
            stored: self.constants(&origins),
        }
    }
}

/// Whether a slot is one of a list, an option, a tuple or a reference. Those have too many uses to be told apart by name.
fn is_anonymous(slot: &str) -> bool {
    ["[]", "::/1", "contents", "Ok/0", ""].contains(&slot) || slot.starts_with(|letter: char| letter.is_ascii_digit())
}
