//! Reads a little of OCaml's syntax of types.

use crate::lang::{Constructor, Data, Field, Form, Label, Param, Type, TypeId};

/// The types so far. The first is the abstract type `t`.
pub struct TypeTable {
    pub types: Vec<Type>,
    names: Vec<(String, TypeId)>,
    /// What is left of the text that is being read, last first.
    tokens: Vec<String>,
}

fn data(form: Form, name: &str, constructors: Vec<(&str, Vec<Field>)>) -> Type {
    let constructor =
        |(tag, (name, fields)): (usize, (&str, _))| Constructor { name: name.to_owned(), tag: tag as i64, fields };
    Type::Data(Data {
        form,
        name: name.to_owned(),
        qualifier: String::new(),
        arity: 0,
        ambiguous: false,
        unboxed: false,
        floats: false,
        constructors: constructors.into_iter().enumerate().map(constructor).collect(),
    })
}

fn unnamed(types: &[TypeId]) -> Vec<Field> {
    types.iter().map(|&ty| Field { name: None, ty, mutable: false, atomic: false }).collect()
}

impl TypeTable {
    pub const MAIN: TypeId = TypeId(0);

    /// Reads `tree = Leaf | Node of tree * int and t = { root : tree }`. A type with no definition is another module's.
    pub fn new(declarations: &str) -> Self {
        let mut table = Self { types: vec![Type::Exn], names: Vec::new(), tokens: Vec::new() };
        let declarations: Vec<(&str, &str)> =
            declarations.split(" and ").map(|one| one.split_once(" = ").unwrap_or((one, ""))).collect();
        for (name, _) in &declarations {
            table.names.push(((*name).to_owned(), TypeId(table.types.len() as u32)));
            table.types.push(Type::Exn);
        }
        for (position, (name, definition)) in declarations.into_iter().enumerate() {
            table.types[position + 1] = table.definition(name, definition);
        }
        let own = table.names.iter_mut().find(|(name, _)| name == "t").expect("a type t");
        let repr = std::mem::replace(&mut own.1, Self::MAIN);
        table.types[0] = Type::Abstract { name: "t".to_owned(), args: Vec::new(), repr, main: true, sibling: false };
        table
    }

    pub fn read(&mut self, text: &str) -> TypeId {
        self.begin(text);
        self.arrow()
    }

    fn begin(&mut self, text: &str) {
        let spaced = text.replace('(', " ( ").replace(')', " ) ").replace(';', " ; ");
        self.tokens = spaced.split_whitespace().rev().map(str::to_owned).collect();
    }

    fn eat(&mut self, token: &str) -> bool {
        self.tokens.pop_if(|next| next == token).is_some()
    }

    fn next(&mut self) -> String {
        self.tokens.pop().expect("more of the type")
    }

    fn intern(&mut self, ty: Type) -> TypeId {
        let known = self.types.iter().position(|known| *known == ty);
        TypeId(known.unwrap_or_else(|| {
            self.types.push(ty);
            self.types.len() - 1
        }) as u32)
    }

    fn separated<T>(&mut self, separator: &str, item: impl Fn(&mut Self) -> T) -> Vec<T> {
        let mut items = vec![item(self)];
        while self.eat(separator) {
            items.push(item(self));
        }
        items
    }

    fn definition(&mut self, name: &str, text: &str) -> Type {
        self.begin(text);
        if text.is_empty() {
            let repr = self.read("int list");
            return Type::Abstract { name: name.to_owned(), args: Vec::new(), repr, main: false, sibling: false };
        }
        if self.eat("{") {
            let fields = self.separated(";", |table| {
                let mutable = table.eat("mutable");
                let name = table.next();
                assert!(table.eat(":"));
                Field { name: Some(name), ty: table.arrow(), mutable, atomic: false }
            });
            return data(Form::Record, name, vec![("", fields)]);
        }
        let constructors = self.separated("|", |table| {
            let name = table.next();
            (name, if table.eat("of") { table.separated("*", Self::applied) } else { Vec::new() })
        });
        data(Form::Variant, name, constructors.iter().map(|(name, fields)| (name.as_str(), unnamed(fields))).collect())
    }

    fn arrow(&mut self) -> TypeId {
        let mut parts = self.separated("->", Self::tuple);
        let result = parts.pop().unwrap();
        let params: Vec<Param> = parts.into_iter().map(|ty| Param { label: Label::Plain, ty }).collect();
        if params.is_empty() { result } else { self.intern(Type::Arrow { params, result }) }
    }

    fn tuple(&mut self) -> TypeId {
        match self.separated("*", Self::applied)[..] {
            [only] => only,
            ref parts => self.intern(data(Form::Tuple, "", vec![("", unnamed(parts))])),
        }
    }

    fn applied(&mut self) -> TypeId {
        let mut element = self.atom();
        loop {
            element = if self.eat("array") {
                self.intern(Type::Array { element, immutable: false })
            } else if self.eat("option") {
                self.intern(data(Form::Option, "option", vec![("None", Vec::new()), ("Some", unnamed(&[element]))]))
            } else if self.eat("list") {
                let list =
                    |itself| data(Form::List, "list", vec![("[]", Vec::new()), ("::", unnamed(&[element, itself]))]);
                let ids = (0..=self.types.len() as u32).map(TypeId);
                let itself =
                    ids.into_iter().find(|id| self.types.get(id.0 as usize).is_none_or(|known| *known == list(*id)));
                self.intern(list(itself.unwrap()))
            } else {
                return element;
            }
        }
    }

    fn atom(&mut self) -> TypeId {
        let ty = match self.next().as_str() {
            "(" => {
                let inner = self.arrow();
                assert!(self.eat(")"));
                return inner;
            }
            "int" => Type::Int { natural: false },
            "'a" => Type::Var { index: 0 },
            "Argument.t" => Type::Key {
                name: "Argument.t".to_owned(),
                repr: self.intern(Type::Int { natural: false }),
                is_applied: true,
            },
            "char" => Type::Char,
            "float" => Type::Float,
            "string" => Type::String,
            "bool" => data(Form::Bool, "bool", vec![("false", Vec::new()), ("true", Vec::new())]),
            "unit" => data(Form::Unit, "unit", vec![("()", Vec::new())]),
            name => {
                return self
                    .names
                    .iter()
                    .find(|(known, _)| known == name)
                    .unwrap_or_else(|| panic!("no type {name}"))
                    .1;
            }
        };
        self.intern(ty)
    }
}
