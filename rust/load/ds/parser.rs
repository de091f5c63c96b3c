//! Parses a task, by recursive descent.

use super::lexer::Token;
use super::mistake::{Position, Result, mistake};

/// The parser is recursive, and this keeps it within its stack.
const MAX_DEPTH: usize = 200;

pub enum Type {
    Named(String, Position),
    Tuple(Vec<Type>),
    Arrow(Box<Type>, Box<Type>),
    /// Constructors with their payloads, and the name by which those refer to the type itself.
    Variant(Option<String>, Vec<(String, Type)>, Position),
}

pub struct Expression(pub Form, pub Position);

pub enum Form {
    Variable(String),
    Apply(Box<Expression>, Box<Expression>),
    Function(Binder, Box<Expression>),
    Fix(Binder, Box<Expression>),
    Construct(String, Box<Expression>),
    /// The name is bound, in each branch, to the constructor's payload.
    Match(Box<Expression>, String, Vec<(String, Expression)>),
    Tuple(Vec<Expression>),
    Project(Box<Expression>, usize),
}

pub struct Binder {
    pub name: String,
    pub ty: Type,
    pub at: Position,
}

pub enum Declaration {
    Type(String, Type),
    Value(String, Expression),
}

/// Declarations, a structure, its signature, and a property with its quantified variables.
pub struct Problem {
    pub outer: Vec<Declaration>,
    pub inner: Vec<Declaration>,
    pub abstract_type: (String, Position),
    pub signature: Vec<Binder>,
    pub quantified: Vec<Binder>,
    pub property: Expression,
}

struct Parser {
    /// The next token is the last.
    tokens: Vec<(Token, Position)>,
    depth: usize,
}

pub fn parse(mut tokens: Vec<(Token, Position)>) -> Result<Problem> {
    tokens.reverse();
    let mut parser = Parser { tokens, depth: 0 };
    let outer = parser.declarations()?;
    parser.expect(&["struct"])?;
    let inner = parser.declarations()?;
    parser.expect(&["end", ":", "sig", "type"])?;
    let at = parser.at();
    let abstract_type = (parser.name()?, at);
    let mut signature = Vec::new();
    while parser.accept("val") {
        signature.push(parser.typed_name()?);
    }
    parser.expect(&["end", "maintains"])?;
    let mut quantified = Vec::new();
    while parser.accept("forall") {
        quantified.push(parser.binder()?);
        parser.expect(&["."])?;
    }
    let property = parser.expression()?;
    // Hanoi's fold synthesizer is told the type of its accumulator. repok's needs no hint.
    if parser.accept("accumulating") {
        parser.ty()?;
    }
    if *parser.peek() != Token::End {
        return parser.unexpected("the end of the file");
    }
    Ok(Problem { outer, inner, abstract_type, signature, quantified, property })
}

impl Parser {
    fn peek(&self) -> &Token {
        self.tokens.last().map_or(&Token::End, |(token, _)| token)
    }

    fn at(&self) -> Position {
        self.tokens.last().map_or((1, 1), |(_, at)| *at)
    }

    fn unexpected<T>(&self, wanted: &str) -> Result<T> {
        let found = match self.peek() {
            Token::Fixed(text) => format!("`{text}`"),
            Token::Name(text) | Token::Constructor(text) => format!("`{text}`"),
            Token::Number(_) => "a number".to_owned(),
            Token::End => "the end of the file".to_owned(),
        };
        mistake(self.at(), format!("syntax error: expected {wanted}, but found {found}"))
    }

    fn accept(&mut self, text: &'static str) -> bool {
        self.tokens.pop_if(|(token, _)| *token == Token::Fixed(text)).is_some()
    }

    fn expect(&mut self, texts: &[&'static str]) -> Result<()> {
        texts.iter().try_for_each(|text| if self.accept(text) { Ok(()) } else { self.unexpected(&format!("`{text}`")) })
    }

    fn name(&mut self) -> Result<String> {
        match self.tokens.pop_if(|(token, _)| matches!(token, Token::Name(_))) {
            Some((Token::Name(name), _)) => Ok(name),
            _ => self.unexpected("a name"),
        }
    }

    fn constructor(&mut self) -> Result<String> {
        match self.tokens.pop_if(|(token, _)| matches!(token, Token::Constructor(_))) {
            Some((Token::Constructor(name), _)) => Ok(name),
            _ => self.unexpected("a constructor"),
        }
    }

    fn deepen(&mut self) -> Result<()> {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            mistake(self.at(), format!("this is nested deeper than the limit of {MAX_DEPTH}"))
        } else {
            Ok(())
        }
    }

    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outer = self.depth;
        self.deepen()?;
        let parsed = parse(self);
        self.depth = outer;
        parsed
    }

    fn typed_name(&mut self) -> Result<Binder> {
        let at = self.at();
        let name = self.name()?;
        self.expect(&[":"])?;
        Ok(Binder { name, ty: self.ty()?, at })
    }

    fn binder(&mut self) -> Result<Binder> {
        self.expect(&["("])?;
        let binder = self.typed_name()?;
        self.expect(&[")"]).map(|()| binder)
    }

    fn declarations(&mut self) -> Result<Vec<Declaration>> {
        let mut declarations = Vec::new();
        while let Some(keyword) = ["type", "let"].into_iter().find(|keyword| self.accept(keyword)) {
            let name = self.name()?;
            self.expect(&["="])?;
            if keyword == "type" {
                declarations.push(Declaration::Type(name, self.ty()?));
            } else {
                declarations.push(Declaration::Value(name, self.expression()?));
                self.expect(&[";", ";"])?;
            }
        }
        Ok(declarations)
    }

    fn ty(&mut self) -> Result<Type> {
        self.nested(|this| {
            let at = this.at();
            let mut own = None;
            if this.accept("mu") {
                own = Some(this.name()?);
                this.expect(&["."])?;
            }
            let mut cases = Vec::new();
            while this.accept("|") {
                cases.push((
                    this.constructor()?,
                    if this.accept("of") { this.function_type()? } else { Type::Tuple(Vec::new()) },
                ));
            }
            match (cases.is_empty(), own) {
                (true, None) => this.function_type(),
                (true, Some(_)) => this.unexpected("`|`, since only a variant can be recursive"),
                (false, own) => Ok(Type::Variant(own, cases, at)),
            }
        })
    }

    fn function_type(&mut self) -> Result<Type> {
        let mut parts = vec![self.simple_type()?];
        while self.accept("*") {
            parts.push(self.simple_type()?);
        }
        let first = if parts.len() == 1 { parts.remove(0) } else { Type::Tuple(parts) };
        Ok(if self.accept("->") { Type::Arrow(Box::new(first), Box::new(self.ty()?)) } else { first })
    }

    fn simple_type(&mut self) -> Result<Type> {
        let at = self.at();
        if self.accept("unit") {
            Ok(Type::Tuple(Vec::new()))
        } else if self.accept("(") {
            let inner = self.ty()?;
            self.expect(&[")"]).map(|()| inner)
        } else {
            self.name().map(|name| Type::Named(name, at)).or_else(|_| self.unexpected("a type"))
        }
    }

    fn expression(&mut self) -> Result<Expression> {
        self.nested(|this| {
            let at = this.at();
            let mut applied = this.simple()?;
            while matches!(
                this.peek(),
                Token::Name(_) | Token::Constructor(_) | Token::Fixed("(" | "fun" | "fix" | "match")
            ) {
                this.deepen()?;
                applied = Expression(Form::Apply(Box::new(applied), Box::new(this.simple()?)), at);
            }
            Ok(applied)
        })
    }

    fn simple(&mut self) -> Result<Expression> {
        self.nested(|this| {
            let at = this.at();
            let mut expression = Expression(this.form()?, at);
            while this.accept(".") {
                this.deepen()?;
                let &Token::Number(index) = this.peek() else { return this.unexpected("a number") };
                this.tokens.pop();
                expression = Expression(Form::Project(Box::new(expression), index), at);
            }
            Ok(expression)
        })
    }

    fn form(&mut self) -> Result<Form> {
        if let Some((keyword, sign)) =
            [("fun", "->"), ("fix", "=")].into_iter().find(|(keyword, _)| self.accept(keyword))
        {
            let binder = self.binder()?;
            self.expect(&[sign])?;
            let body = Box::new(self.simple()?);
            return Ok(if keyword == "fun" { Form::Function(binder, body) } else { Form::Fix(binder, body) });
        }
        if self.accept("match") {
            let matched = self.expression()?;
            self.expect(&["binding"])?;
            let name = self.name()?;
            self.expect(&["with"])?;
            let mut branches = Vec::new();
            while self.accept("|") {
                let constructor = self.constructor()?;
                self.expect(&["->"])?;
                branches.push((constructor, self.expression()?));
            }
            return Ok(Form::Match(Box::new(matched), name, branches));
        }
        match self.peek() {
            Token::Name(_) => self.name().map(Form::Variable),
            Token::Fixed("(") => self.bracketed(),
            Token::Constructor(_) => {
                let name = self.constructor()?;
                let at = self.at();
                let unit = || Form::Tuple(Vec::new());
                let payload = match self.peek() {
                    Token::Name(_) => Form::Variable(self.name()?),
                    Token::Fixed("(") => self.bracketed()?,
                    Token::Constructor(_) => Form::Construct(self.constructor()?, Box::new(Expression(unit(), at))),
                    _ => unit(),
                };
                Ok(Form::Construct(name, Box::new(Expression(payload, at))))
            }
            _ => self.unexpected("an expression"),
        }
    }

    fn bracketed(&mut self) -> Result<Form> {
        self.expect(&["("])?;
        let mut parts = Vec::new();
        while !self.accept(")") {
            if !parts.is_empty() && !self.accept(",") {
                return self.unexpected("`,` or `)`");
            }
            parts.push(self.expression()?);
        }
        Ok(if parts.len() == 1 { parts.remove(0).0 } else { Form::Tuple(parts) })
    }
}
