//! Prints the functions that visit every node: the one that checks the node clauses, and searches.

use std::cell::{Cell, RefCell};

use super::names::Names;
use super::printer::{Frame, Printer};
use crate::emit::code::{Code, Definition, all, atom, bind, call, conditional};
use crate::emit::identifiers::mentions;
use crate::lang::{Anchor, Form, Pick, Range, Site, StateId, Term};

/// One family of functions over the states of a layout, all defined together.
pub(super) struct Family<'f> {
    /// Says what the family computes, so that it is defined only once.
    pub key: String,
    pub name: &'f dyn Fn(&Printer<'_>, StateId) -> String,
    /// The parameters that come before the value.
    pub params: &'f [&'f str],
    /// The body for one constructor, with variable 0 bound to the node.
    pub body: &'f dyn Fn(&mut Printer<'_>, &Family<'_>, Site) -> Code,
    pub revisit: Revisit,
    /// The members that are finished, which are defined once the outermost is.
    bindings: RefCell<Vec<(String, Code)>>,
    /// How many members are being printed, one inside another.
    depth: Cell<usize>,
}

/// What a function does with a node of a cycle that it meets again.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Revisit {
    /// It does not look for one.
    Untested,
    /// It gives 0, as a measure does.
    CountsNothing,
    /// It gives `true`, since the node has been checked.
    Holds,
}

impl<'f> Family<'f> {
    pub fn new(
        key: String,
        name: &'f dyn Fn(&Printer<'_>, StateId) -> String,
        params: &'f [&'f str],
        body: &'f dyn Fn(&mut Printer<'_>, &Family<'_>, Site) -> Code,
    ) -> Self {
        Self {
            key,
            name,
            params,
            body,
            revisit: Revisit::Untested,
            bindings: Default::default(),
            depth: Default::default(),
        }
    }
}

/// A walk that tests some fields of each node.
#[derive(Clone, Copy, Debug)]
pub(super) struct Search<'p> {
    pub picks: &'p [Pick],
    /// Whether all must pass, and not just one.
    pub universal: bool,
    /// Whether it keeps to nodes of the state that it starts in.
    pub is_shallow: bool,
}

impl Printer<'_> {
    /// The name of the family's function for `state`, which is defined on first use.
    pub(super) fn member(&mut self, family: &Family<'_>, state: StateId) -> String {
        let key = format!("{} {state}", family.key);
        if let Some(name) = self.helpers.get(&key) {
            return name.clone();
        }
        let name = self.helper_name(key.clone(), &(family.name)(self, state));
        family.depth.set(family.depth.get() + 1);
        let arms = self.apart(family.params, |this| {
            let sites = this.names.layout.sites(state);
            let arm = |site| {
                let (pattern, body) = this.with_variable(Frame::new(this.names.site(site), "node", ""), |this| {
                    (family.body)(this, family, site)
                });
                (site, pattern.line(), body)
            };
            let arms: Vec<_> = sites.map(arm).collect();
            this.joined(&arms)
        });
        let binding = self.binding(family, state, &name, arms);
        family.bindings.borrow_mut().push(binding);
        family.depth.set(family.depth.get() - 1);
        if family.depth.get() > 0 {
            return name;
        }
        let mut bindings = family.bindings.take();
        bindings.reverse();
        if let Some(duplicate) = self.duplicate(&bindings) {
            self.global.retain(|taken| *taken != name);
            self.helpers.insert(key, duplicate.clone());
            return duplicate;
        }
        let is_called = |(head, _): &(String, Code)| {
            let name = head.split(' ').next().unwrap_or_default();
            bindings.iter().any(|(_, body)| mentions(&body.line(), name))
        };
        self.definitions.push(Definition { recursive: bindings.iter().any(is_called), bindings });
        name
    }

    /// The left side and the body of a member that has these arms.
    fn binding(
        &mut self,
        family: &Family<'_>,
        state: StateId,
        name: &str,
        arms: Vec<(String, Code)>,
    ) -> (String, Code) {
        let head = [&[name], family.params].concat().join(" ");
        let revisit = if self.names.layout.is_looping(state) { family.revisit } else { Revisit::Untested };
        match (revisit, &arms[..]) {
            (Revisit::CountsNothing, _) => {
                let is_seen = self.visited(&family.key);
                let node = self.fresh("link", "");
                (
                    format!("{head} {node}"),
                    conditional(call(is_seen, [atom(&node)]), atom("0"), atom(&node).cases(arms)),
                )
            }
            (Revisit::Holds, [(pattern, body)]) if pattern.ends_with(" as node)") => {
                let is_seen = call(self.visited(&state.to_string()), [atom("node")]);
                (format!("{head} {pattern}"), is_seen.infix("||", body.clone()))
            }
            (Revisit::Holds, _) => {
                let is_seen = self.visited(&state.to_string());
                let node = self.fresh("link", "");
                (format!("{head} {node}"), call(is_seen, [atom(&node)]).infix("||", atom(&node).cases(arms)))
            }
            (Revisit::Untested, [(pattern, body)]) if pattern.starts_with('{') => {
                (format!("{head} {pattern}"), body.clone())
            }
            (Revisit::Untested, _) => (head, Code::Match(None, arms)),
        }
    }

    /// Joins neighbouring arms that give the same constant, or that say the same of the same fields. Those of the
    /// second kind keep a line each.
    fn joined(&self, arms: &[(Site, String, Code)]) -> Vec<(String, Code)> {
        let Names { types, layout, .. } = &self.names;
        let fields =
            |site: Site| types.fields(layout.states[site.state].ty, site.constructor).iter().map(|field| field.ty);
        let bound = |pattern: &str| pattern.split_once(' ').map(|(_, rest)| rest.to_owned());
        let are_alike = |(site, pattern, body): &(Site, String, Code), (next, other, same): &(Site, String, Code)| {
            body == same
                && match body {
                    Code::Atom(text) => ["true", "false", "0", "1"].contains(&text.as_str()),
                    _ => bound(pattern) == bound(other) && fields(*site).eq(fields(*next)),
                }
        };
        let join = |alike: &[(Site, String, Code)]| {
            let patterns: Vec<&str> = alike.iter().map(|(_, pattern, _)| pattern.as_str()).collect();
            let body = alike[0].2.clone();
            (patterns.join(if let Code::Atom(_) = body { " | " } else { "\n| " }), body)
        };
        arms.chunk_by(are_alike).map(join).collect()
    }

    /// The name of a function that is already defined, and that differs from this one only in its name.
    fn duplicate(&self, bindings: &[(String, Code)]) -> Option<String> {
        let unnamed = |bindings: &[(String, Code)]| {
            let [(head, body)] = bindings else { return None };
            let name = head.split(' ').next()?;
            let text = format!("{head} = {}", body.line());
            let words = text.split([' ', '(']).map(|word| if word == name { "" } else { word });
            Some((name.to_owned(), words.collect::<Vec<_>>().join(" ")))
        };
        let (_, own) = unnamed(bindings)?;
        self.definitions
            .iter()
            .filter_map(|known| unnamed(&known.bindings))
            .find(|(_, text)| *text == own)
            .map(|(name, _)| name)
    }

    /// The name of a function that says whether it has been given this very node before, so that a walk ends.
    fn visited(&mut self, walk: &str) -> String {
        if let Some(known) = self.helpers.get(&format!("is_seen {walk}")) {
            return known.clone();
        }
        let seen = self.helper_name(format!("seen {walk}"), "seen");
        let name = self.helper_name(format!("is_seen {walk}"), "is_seen");
        let is_member = call(self.standard("List.memq"), [atom("node"), atom(format!("!{seen}"))]);
        let note = atom(format!("({seen} := node :: !{seen}; false)"));
        self.definitions.push(Definition::single(seen, call(self.standard("ref"), [atom("[]")])));
        self.definitions.push(Definition::single(format!("{name} node"), is_member.infix("||", note)));
        name
    }

    /// For a list or an array: `List` or `Array`, and the site of its elements.
    pub(super) fn container(&self, state: StateId) -> Option<(&'static str, Site)> {
        match self.names.types.form(self.names.layout.states[state].ty) {
            Some(Form::List) => Some(("List", Site { state, constructor: 1 })),
            None => Some(("Array", Site { state, constructor: 0 })),
            _ => None,
        }
    }

    /// The pattern for one element of a list or an array, and `body` printed with variable 0 bound
    /// to the site that holds it.
    pub(super) fn element(&mut self, site: Site, body: impl FnOnce(&mut Self) -> Code) -> (String, Code) {
        let inner = self.scope.frames.iter().flat_map(|frame| &frame.names).map(|(_, name)| name.clone());
        let taken: Vec<String> = inner.chain(self.scope.taken.iter().cloned()).collect();
        self.apart(&taken.iter().map(String::as_str).collect::<Vec<_>>(), |this| {
            let bound = this.names.site(site);
            this.scope.frames.push(Frame::new(bound, "item", ""));
            let body = body(this);
            let frame = this.scope.frames.remove(0);
            let pattern = match this.names.types.items(bound.ty).filter(|_| bound.constructor.is_some()) {
                Some(element) => this.pattern(&frame, element, None, &mut vec![0]),
                None => this.pattern(&frame, bound.ty, None, &mut Vec::new()),
            };
            (pattern.unwrap_or(atom("_")).operand(), body)
        })
    }

    /// The children of a site that `wanted` selects, with any of its own state last.
    pub(super) fn children(&self, site: Site, wanted: impl Fn(StateId) -> bool) -> Vec<(Vec<usize>, StateId)> {
        let mut children: Vec<_> =
            self.names.layout.children(site).iter().filter(|(_, child)| wanted(*child)).cloned().collect();
        children.sort_by_key(|(_, child)| *child == site.state);
        children
    }

    /// The clauses at `anchor` but for `except`, with those over one range sharing a pass.
    pub(super) fn clauses(&mut self, anchor: Anchor, except: &[&Term]) -> Vec<Code> {
        let mut bodies: Vec<Term> = Vec::new();
        let is_excepted = |body| except.iter().any(|&other| std::ptr::eq(other, body));
        for clause in
            self.invariant.clauses.iter().filter(|clause| clause.anchor == anchor && !is_excepted(&clause.body))
        {
            let shared = bodies.iter_mut().find_map(|earlier| match (earlier, &clause.body) {
                (Term::All(first, body), Term::All(second, more))
                    if first == second && !matches!(**first, Range::Top(..)) =>
                {
                    Some((body, more))
                }
                _ => None,
            });
            match shared {
                Some((body, more)) => **body = Term::And(vec![(**body).clone(), (**more).clone()]),
                None => bodies.push(clause.body.clone()),
            }
        }
        bodies.iter().map(|body| self.term(body)).collect()
    }

    /// Whether a clause whose body passes `test` is about some node at or below one of `state`.
    fn has_clauses(&self, state: StateId, test: impl Fn(&Term) -> bool) -> bool {
        let reachable = self.names.layout.reachable(state);
        self.invariant
            .clauses
            .iter()
            .any(|c| matches!(c.anchor, Anchor::Every(site) if reachable.contains(&site.state)) && test(&c.body))
    }

    /// The checks of every node at or below a value of `state`, which is reached from outside it.
    pub(super) fn enter(&mut self, state: StateId, value: impl Fn(&mut Self) -> Code) -> Vec<Code> {
        let name = |this: &Printer<'_>, state| match this.helpers.values().any(|name| name == "holds") {
            true => format!("{}_holds", this.names.state_noun(state)),
            false => "holds".to_owned(),
        };
        let body = |this: &mut Printer<'_>, family: &Family<'_>, site| all(this.node(family, site, true), true);
        let family = Family { revisit: Revisit::Holds, ..Family::new("holds".to_owned(), &name, &[], &body) };
        self.visit(&family, state, true, &value)
    }

    /// The checks of `value`, which is of `state`. The fused passes cover a whole tree, so they start only
    /// `from_outside`.
    fn visit(
        &mut self,
        family: &Family<'_>,
        state: StateId,
        from_outside: bool,
        value: &dyn Fn(&mut Self) -> Code,
    ) -> Vec<Code> {
        let fused = self.fused(state);
        let mut checks = Vec::new();
        if self.has_clauses(state, |body| !fused.iter().any(|taken| std::ptr::eq(*taken, body))) {
            let uses_tail = |site| {
                self.invariant
                    .clauses
                    .iter()
                    .any(|c| c.anchor == Anchor::Every(site) && c.body.any(&mut |t| *t == Term::Var(0).field(1)))
            };
            let value = value(self);
            checks.push(match self.container(state).filter(|(module, site)| *module == "Array" || !uses_tail(*site)) {
                Some((module, site)) => {
                    let (pattern, body) = self.element(site, |this| all(this.node(family, site, false), false));
                    call(self.standard(&format!("{module}.for_all")), [body.abstracted(pattern), value])
                }
                None => call(self.member(family, state), [value]),
            });
        }
        if from_outside && !fused.is_empty() {
            let value = value(self);
            checks.extend(self.fused_checks(state, &value));
        }
        checks
    }

    /// The checks of one node and of its children. Without `with_tail`, a `for_all` goes on to the rest of its list.
    fn node(&mut self, family: &Family<'_>, site: Site, with_tail: bool) -> Vec<Code> {
        let mut checks = self.clauses(Anchor::Every(site), &self.fused(site.state));
        for (path, child) in self.children(site, |child| with_tail || child != site.state) {
            checks.extend(self.visit(family, child, child != site.state, &|this| atom(this.place(0, &path))));
        }
        checks
    }

    /// Whether `test` holds of all, or of any, of the picked fields at or below `value`.
    pub(super) fn search(&mut self, state: StateId, search: Search<'_>, test: Code, value: Code) -> Code {
        let Search { picks, universal, .. } = search;
        let name =
            |this: &Printer<'_>, _| format!("{}_{}", if universal { "every" } else { "any" }, this.names.picked(picks));
        let body =
            |this: &mut Printer<'_>, family: &Family<'_>, site| this.search_node(family, site, search, &atom("test"));
        let family = Family::new(format!("{search:?}"), &name, &["test"], &body);
        match self.container(state) {
            // The test is named, so that the pattern for an element cannot capture its variables.
            Some(_) => {
                let name = self.fresh("test", "");
                self.scope.taken.push(name.clone());
                bind(&name, test, self.search_state(&family, state, search, &atom(&name), value))
            }
            None => self.search_state(&family, state, search, &test, value),
        }
    }

    fn search_state(
        &mut self,
        family: &Family<'_>,
        state: StateId,
        search: Search<'_>,
        test: &Code,
        value: Code,
    ) -> Code {
        let Some((module, site)) = self.container(state) else {
            return call(self.member(family, state), [test.clone(), value]);
        };
        let (pattern, body) = self.element(site, |this| this.search_node(family, site, search, test));
        let body = match body {
            Code::Apply(function, mut args) if args.len() == 2 && args[1] == atom(&pattern) => {
                function.apply(args.drain(..1))
            }
            body => body.abstracted(pattern),
        };
        call(self.standard(&format!("{module}.{}", if search.universal { "for_all" } else { "exists" })), [body, value])
    }

    fn search_node(&mut self, family: &Family<'_>, site: Site, search: Search<'_>, test: &Code) -> Code {
        let Search { picks, universal, is_shallow } = search;
        let layout = self.names.layout;
        let is_element = self.container(site.state).is_some();
        let own = picks.iter().filter(|pick| pick.site == site);
        let mut parts: Vec<Code> = own.map(|pick| test.clone().apply([atom(self.place(0, &pick.path))])).collect();
        let leads = |child| {
            (if child == site.state { !is_element } else { !is_shallow })
                && picks.iter().any(|pick| layout.reachable(child).contains(&pick.site.state))
        };
        for (path, child) in self.children(site, leads) {
            let value = atom(self.place(0, &path));
            parts.push(self.search_state(family, child, search, test, value));
        }
        if universal {
            all(parts, false)
        } else {
            parts.into_iter().rev().reduce(|rest, part| part.infix("||", rest)).unwrap_or(atom("false"))
        }
    }
}
