//! Declares a hidden concrete type again, so that code outside its module can cast to it.

use rustc_hash::FxHashMap;

use super::code::{WIDTH, indented};
use super::identifiers::{numbered, value_name};
use crate::lang::{Constructor, Data, Field, Form, Label, Param, Storage, Type, TypeId, Types, Width};

/// The types that a layout may name, which a declared type must not hide.
const PREDEFINED: [&str; 15] = [
    "int",
    "char",
    "float",
    "string",
    "bytes",
    "bool",
    "unit",
    "exn",
    "int32",
    "int64",
    "nativeint",
    "list",
    "option",
    "array",
    "lazy_t",
];

/// The records and variants that a type is made of.
pub struct Declarations<'a> {
    pub types: &'a Types,
    /// Each declared type, in order, and the name that it gets.
    pub names: Vec<(TypeId, String)>,
    /// The `let`s that go after the types.
    pub values: Vec<&'a str>,
    /// The types that share a constructor's or a field's name with another.
    pub ambiguous: Vec<TypeId>,
}

/// The type `name` at these arguments, such as `(int, 'a) t`.
pub fn instance(args: &[String], name: &str) -> String {
    match args {
        [] => name.to_owned(),
        [only] => format!("{only} {name}"),
        _ => format!("({}) {name}", args.join(", ")),
    }
}

pub fn variable(index: usize) -> String {
    format!("'{}", (b'a' + (index % 26) as u8) as char)
}

/// `'a`, `'b` and so on, for a type of this arity.
pub fn variables(arity: usize) -> Vec<String> {
    (0..arity).map(variable).collect()
}

impl<'a> Declarations<'a> {
    /// No type gets the `reserved` name.
    pub fn new(types: &'a Types, repr: TypeId, reserved: &str) -> Self {
        let mut names: Vec<(TypeId, String)> = Vec::new();
        let mut owners: FxHashMap<&str, Vec<TypeId>> = FxHashMap::default();
        let mut pending = vec![repr];
        let mut seen = Vec::new();
        while let Some(ty) = pending.pop() {
            if seen.contains(&ty) || matches!(types[ty], Type::Key { .. }) {
                continue;
            }
            seen.push(ty);
            pending.extend(types.parts(ty).into_iter().rev());
            let Some(data) = types.data(ty).filter(|data| matches!(data.form, Form::Record | Form::Variant)) else {
                continue;
            };
            let is_taken = |name: &String| {
                names.iter().any(|(_, taken)| taken == name) || PREDEFINED.contains(&name.as_str()) || name == reserved
            };
            let name = numbered(&data.name, |name| !is_taken(name));
            names.push((ty, name));
            let labels: Vec<&str> = match data.form {
                Form::Record => types.fields(ty, 0).iter().filter_map(|field| field.name.as_deref()).collect(),
                _ => data.constructors.iter().map(|constructor| constructor.name.as_str()).collect(),
            };
            labels.into_iter().for_each(|label| owners.entry(label).or_default().push(ty));
        }
        Self {
            types,
            names,
            values: Vec::new(),
            ambiguous: owners.into_values().filter(|owners| owners.len() > 1).flatten().collect(),
        }
    }

    /// Whether this is the name of one of the constructors or values.
    pub fn declares(&self, name: &str) -> bool {
        let heads = ["let", "let rec", "and"].map(|keyword| format!("{keyword} {} ", value_name(name)));
        let mut lines = self.values.iter().flat_map(|value| value.lines());
        self.names.iter().any(|(ty, _)| self.types.constructors(*ty).iter().any(|found| found.name == name))
            || lines.any(|line| heads.iter().any(|head| line.starts_with(head)))
    }

    fn parameters(&self, ty: TypeId) -> Vec<usize> {
        let index = |part| if let Type::Var { index } = self.types[part] { Some(usize::from(index)) } else { None };
        let mut variables: Vec<usize> = self.types.closure(ty).into_iter().filter_map(index).collect();
        variables.sort_unstable();
        variables
    }

    /// The type, with each of its variables written by `var`.
    pub fn expression(&self, ty: TypeId, var: &dyn Fn(usize) -> String) -> String {
        let inner = |ty| self.expression(ty, var);
        if let Some((_, name)) = self.names.iter().find(|(declared, _)| *declared == ty) {
            return instance(&self.parameters(ty).into_iter().map(var).collect::<Vec<_>>(), name);
        }
        let wrapping = |name| instance(&self.types.parts(ty).into_iter().take(1).map(inner).collect::<Vec<_>>(), name);
        match &self.types[ty] {
            Type::Int { .. } => wrapping("int"),
            Type::Char => wrapping("char"),
            Type::Float => wrapping("float"),
            Type::String => wrapping("string"),
            Type::Bytes => wrapping("bytes"),
            Type::Exn => wrapping("exn"),
            Type::Boxed { width: Width::Int32 } => wrapping("int32"),
            Type::Boxed { width: Width::Int64 } => wrapping("int64"),
            Type::Boxed { width: Width::Nativeint } => wrapping("nativeint"),
            Type::Array { immutable, .. } => wrapping(if *immutable { "iarray" } else { "array" }),
            Type::Seq { .. } => wrapping("Seq.t"),
            Type::Var { index } => var(usize::from(*index)),
            Type::Key { name, is_applied: false, .. } => name.clone(),
            Type::Opaque { storage: Some(Storage::Bigarray), .. } => "(unit, unit, unit) Bigarray.Array1.t".to_owned(),
            Type::Key { .. } | Type::Abstract { .. } | Type::Opaque { .. } => "Obj.t".to_owned(),
            Type::Arrow { params, result } => {
                let param = |param: &Param| match &param.label {
                    Label::Plain => format!("{} -> ", inner(param.ty)),
                    Label::Named(label) | Label::Optional(label) => format!("{label}:{} -> ", inner(param.ty)),
                };
                format!("({}{})", params.iter().map(param).collect::<String>(), inner(*result))
            }
            Type::Data(data) => match data.form {
                Form::Tuple => {
                    let part =
                        |field: &Field| field.name.iter().fold(inner(field.ty), |ty, label| format!("{label}:{ty}"));
                    format!("({})", self.types.fields(ty, 0).iter().map(part).collect::<Vec<_>>().join(" * "))
                }
                Form::Polymorphic => format!(
                    "[ {} ]",
                    data.constructors.iter().map(|c| self.constructor(c, var)).collect::<Vec<_>>().join(" | ")
                ),
                Form::List => wrapping("list"),
                Form::Option => wrapping("option"),
                Form::Lazy => wrapping("lazy_t"),
                Form::Bool => wrapping("bool"),
                Form::Unit | Form::Record | Form::Variant => wrapping("unit"),
            },
        }
    }

    fn constructor(&self, constructor: &Constructor, var: &dyn Fn(usize) -> String) -> String {
        let field = |field: &Field| {
            let mutable = if field.mutable { "mutable " } else { "" };
            let ty = self.expression(field.ty, var);
            field.name.as_ref().map_or(ty.clone(), |name| format!("{mutable}{name} : {ty}"))
        };
        let fields: Vec<String> = constructor.fields.iter().map(field).collect();
        let name = if constructor.name.is_empty() { String::new() } else { format!("{} of ", constructor.name) };
        match constructor.fields.first() {
            None => constructor.name.clone(),
            Some(Field { name: Some(_), .. }) => format!("{name}{{ {} }}", fields.join("; ")),
            Some(_) => format!("{}{}", name.replace("::", "( :: )"), fields.join(" * ")),
        }
    }

    /// An `open struct ... end` that declares the types, or nothing if there are none.
    pub fn text(&self) -> String {
        let declaration = |(index, (ty, _)): (usize, &(TypeId, String))| {
            let data: &Data = self.types.data(*ty)?;
            let head = format!("  {} {} =", if index == 0 { "type" } else { "and" }, self.expression(*ty, &variable));
            let cases: Vec<String> =
                data.constructors.iter().map(|constructor| self.constructor(constructor, &variable)).collect();
            let mut text = format!("{head} {}", cases.join(" | "));
            if text.len() > WIDTH && data.form == Form::Variant {
                text = format!("{head}\n    | {}", cases.join("\n    | "));
            } else if text.len() > WIDTH {
                text = format!(
                    "{head} {}",
                    cases.join("").replace("{ ", "{\n    ").replace("; ", ";\n    ").replace(" }", ";\n  }")
                );
            }
            Some(text + if data.unboxed { " [@@unboxed]\n" } else { "\n" })
        };
        let types: String = self.names.iter().enumerate().filter_map(declaration).collect();
        let values = self.values.iter().map(|value| indented(value));
        let declarations =
            std::iter::once(types).chain(values).filter(|text| !text.is_empty()).collect::<Vec<_>>().join("\n");
        if declarations.is_empty() {
            declarations
        } else {
            format!("open struct\n  [@@@warning \"-30-34-37-69\"]\n\n{declarations}end\n\n")
        }
    }
}
