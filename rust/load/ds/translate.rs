//! Type-checks a task and prints it as OCaml. Names that the translation makes end in a prime.

use super::mistake::{Result, mistake};
use super::parser::{Binder, Declaration, Expression, Form, Problem};
use super::types::{Type, Types, identifier};

const PRELUDE: &str = include_str!("../../../ocaml/hanoi/prelude.ml");

pub struct Task {
    /// A file with the module `M`.
    pub implementation: String,
    pub specification: String,
}

struct Translator {
    types: Types,
    /// The variables in scope, the innermost last.
    values: Vec<(String, Type)>,
}

/// The functions of [`PRELUDE`].
fn prelude() -> Vec<(String, Type)> {
    use Type::{Bool, Nat};
    let typed = |names: &[&str], params: &[Type], result: Type| {
        names.iter().map(|name| ((*name).to_owned(), Type::function(params, result.clone()))).collect::<Vec<_>>()
    };
    [
        typed(&["not"], &[Bool], Bool),
        typed(&["and", "or", "implies"], &[Bool, Bool], Bool),
        typed(&["add"], &[Nat, Nat], Nat),
        typed(&["nat_eq", "nat_lt", "nat_lte"], &[Nat, Nat], Bool),
        typed(&["nat_between"], &[Nat, Nat, Nat], Bool),
    ]
    .concat()
}

pub fn task(problem: &Problem) -> Result<Task> {
    let (name, at) = &problem.abstract_type;
    let mut translator = Translator { types: Types::new(name), values: prelude() };
    let outer = translator.declarations(&problem.outer)?;
    let outer_values = translator.values.len();
    let outer_types = translator.types.names.len();
    let inner = translator.declarations(&problem.inner)?;
    let Some((_, concrete)) = translator.types.names[outer_types..].iter().rfind(|(known, _)| known == name).cloned()
    else {
        return mistake(*at, format!("the structure does not define the type {name}"));
    };
    let defined = translator.values.split_off(outer_values);
    translator.types.names.push((name.clone(), Type::Abstract));
    let mut signature = String::new();
    for Binder { name, ty, at } in &problem.signature {
        let ty = translator.types.resolve(ty, "part")?;
        match defined.iter().rfind(|(known, _)| known == name) {
            None => return mistake(*at, format!("the structure does not define {name}")),
            Some((_, actual)) if *actual != ty.replace(&Type::Abstract, &concrete) => {
                return mistake(*at, format!("the structure gives {name} the type {}", translator.types.text(actual)));
            }
            Some(_) => signature += &format!("  val {} : {}\n", identifier(name), translator.types.text(&ty)),
        }
        translator.values.push((name.clone(), ty));
    }
    let (mut params, mut head) = (Vec::new(), String::new());
    for binder in &problem.quantified {
        params.push(translator.bind(binder)?);
        Type::function(&params, Type::Bool).bounded(binder.at)?;
        head += &format!(" {}", identifier(&binder.name));
    }
    let property = translator.expect(&problem.property, &Type::Bool)?;
    let name = identifier(name);
    let declarations = translator.types.declarations();
    let concrete = translator.types.text(&concrete);
    let ty = translator.types.text(&Type::function(&params, Type::Bool));
    Ok(Task {
        implementation: format!(
            "{PRELUDE}\n{declarations}\n{outer}\nmodule M : sig\n  type {name}\n{signature}end = struct\ntype {name} = {concrete}\n{inner}end\n"
        ),
        specification: format!(
            "open Task\nopen M\n\ninclude (struct let prop_maintains{head} = {property} end : sig val prop_maintains : {ty} end)\n"
        ),
    })
}

/// A tuple of fresh variables, one for each part of a payload.
fn parts(payload: &Type) -> String {
    let count = if let Type::Tuple(parts) = payload { parts.len() } else { 1 };
    format!("({})", (0..count).map(|index| format!("part{index}'")).collect::<Vec<_>>().join(", "))
}

impl Translator {
    fn declarations(&mut self, declarations: &[Declaration]) -> Result<String> {
        let mut text = String::new();
        for declaration in declarations {
            match declaration {
                Declaration::Type(name, written) => {
                    let ty = self.types.resolve(written, name)?;
                    self.types.names.push((name.clone(), ty));
                }
                Declaration::Value(name, value) => {
                    let (binding, ty) = match &value.0 {
                        Form::Fix(binder, body) if binder.name == *name => self.recursive(binder, body)?,
                        _ => self.infer(value).map(|(code, ty)| {
                            (format!("let {} : {} = {code}", identifier(name), self.types.text(&ty)), ty)
                        })?,
                    };
                    text += &(binding + "\n");
                    self.values.push((name.clone(), ty));
                }
            }
        }
        Ok(text)
    }

    fn bind(&mut self, binder: &Binder) -> Result<Type> {
        let ty = self.types.resolve(&binder.ty, "part")?;
        self.values.push((binder.name.clone(), ty.clone()));
        Ok(ty)
    }

    fn recursive(&mut self, binder: &Binder, body: &Expression) -> Result<(String, Type)> {
        let ty = self.bind(binder)?;
        if !matches!(ty, Type::Arrow(..)) {
            return mistake(binder.at, "only a function can be recursive");
        }
        let code = self.expect(body, &ty)?;
        self.values.pop();
        let code =
            if matches!(body.0, Form::Function(..)) { code } else { format!("fun argument' -> {code} argument'") };
        Ok((format!("let rec {} : {} = {code}", identifier(&binder.name), self.types.text(&ty)), ty))
    }

    fn expect(&mut self, expression: &Expression, wanted: &Type) -> Result<String> {
        match self.infer(expression)? {
            (code, ty) if ty == *wanted => Ok(code),
            (_, ty) => mistake(
                expression.1,
                format!("this has type {}, but {} is needed", self.types.text(&ty), self.types.text(wanted)),
            ),
        }
    }

    /// The OCaml for an expression, in brackets where it needs them, and its type.
    fn infer(&mut self, Expression(form, at): &Expression) -> Result<(String, Type)> {
        Ok(match form {
            Form::Variable(name) => match self.values.iter().rfind(|(known, _)| known == name) {
                Some((_, ty)) => (identifier(name), ty.clone()),
                None => return mistake(*at, format!("{name} is not defined here")),
            },
            Form::Apply(function, argument) => match self.infer(function)? {
                (code, Type::Arrow(param, result)) => {
                    // Without the inner brackets, the compiler sees one call with all its arguments.
                    let code = if matches!(function.0, Form::Apply(..)) { &code[1..code.len() - 1] } else { &code };
                    (format!("({code} {})", self.expect(argument, &param)?), *result)
                }
                (_, ty) => {
                    return mistake(
                        argument.1,
                        format!("this is given to a value of type {}, which is not a function", self.types.text(&ty)),
                    );
                }
            },
            Form::Function(binder, body) => {
                let param = self.bind(binder)?;
                let (code, result) = self.infer(body)?;
                self.values.pop();
                (
                    format!("(fun ({} : {}) -> {code})", identifier(&binder.name), self.types.text(&param)),
                    Type::function(&[param], result).bounded(*at)?,
                )
            }
            Form::Fix(binder, body) => self
                .recursive(binder, body)
                .map(|(binding, ty)| (format!("({binding} in {})", identifier(&binder.name)), ty))?,
            Form::Tuple(items) => {
                let (codes, types): (Vec<_>, Vec<_>) =
                    items.iter().map(|item| self.infer(item)).collect::<Result<_>>()?;
                (format!("({})", codes.join(", ")), Type::Tuple(types).bounded(*at)?)
            }
            Form::Project(tuple, index) => match self.infer(tuple)? {
                (code, Type::Tuple(types)) if *index < types.len() => (
                    format!("(let {} = {code} in part{index}')", parts(&Type::Tuple(types.clone()))),
                    types[*index].clone(),
                ),
                (_, ty) => {
                    return mistake(*at, format!("this has type {}, which has no part {index}", self.types.text(&ty)));
                }
            },
            Form::Construct(name, argument) => {
                let Some((ty, payload)) = self.types.constructor(name) else {
                    return mistake(*at, format!("the constructor {name} is not defined"));
                };
                let code = self.expect(argument, &payload)?;
                let parts = parts(&payload);
                let code = match (&ty, parts == "()") {
                    (Type::Bool, _) => name.to_lowercase(),
                    (Type::Nat, true) => "0".to_owned(),
                    (Type::Nat, false) => format!("({code} + 1)"),
                    (_, true) => format!("({name} : {})", self.types.text(&ty)),
                    (_, false) => format!("(let {parts} = {code} in ({name} {parts} : {}))", self.types.text(&ty)),
                };
                (code, ty)
            }
            Form::Match(matched, name, branches) => self.branches(matched, name, branches)?,
        })
    }

    fn branches(
        &mut self,
        matched: &Expression,
        name: &str,
        branches: &[(String, Expression)],
    ) -> Result<(String, Type)> {
        let (code, ty) = self.infer(matched)?;
        let mut arms = String::new();
        let mut result = None;
        for (constructor, body) in branches {
            let Some((_, payload)) = self.types.cases(&ty).into_iter().find(|(case, _)| case == constructor) else {
                return mistake(body.1, format!("the type {} has no constructor {constructor}", self.types.text(&ty)));
            };
            let parts = parts(&payload);
            let (pattern, bound) = match (&ty, parts == "()") {
                (Type::Bool, _) => (constructor.to_lowercase(), parts),
                (Type::Nat, true) => ("0".to_owned(), parts),
                (Type::Nat, false) => ("number' when number' > 0".to_owned(), "number' - 1".to_owned()),
                (_, true) => (constructor.clone(), parts),
                (_, false) => (format!("{constructor} {parts}"), parts),
            };
            self.values.push((name.to_owned(), payload));
            let body = match &result {
                Some(wanted) => self.expect(body, wanted)?,
                None => {
                    let (code, ty) = self.infer(body)?;
                    result = Some(ty);
                    code
                }
            };
            self.values.pop();
            arms += &format!("\n  | {pattern} -> let {} = {bound} in {body}", identifier(name));
        }
        let Some(result) = result else { return mistake(matched.1, "this match has no branch") };
        Ok((format!("(match ({code} : {}) with{arms})", self.types.text(&ty)), result))
    }
}
