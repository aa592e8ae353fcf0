//! The commands that declare and define names.
//!
//! Generated files open with a preamble of sorts and functions from theories that the problem never touches.
//! Such a name is entered with the feature that it needs, and is refused where it is used.

use super::command::{Change, Command};
use super::domain::Domain;
use super::error::{Fault, Mistake};
use super::function::Function;
use super::lexer::{Kind, Token};
use super::parser::Parser;
use super::scope::{GRAMMAR, Supported, Symbol};

impl<'a> Parser<'a, '_> {
    pub fn declaration(&mut self, has_list: bool) -> Result<Command<'a>, Fault> {
        let name = self.symbol()?;
        let mut domains = Vec::new();
        if has_list {
            self.open()?;
        }
        while has_list && !self.lexer.accept(Kind::Close)? {
            domains.push(self.tolerate(Self::domain)?);
        }
        let entered = if domains.is_empty() {
            match self.tolerate(Self::range)? {
                Ok(range) => self.scope.declare(name.name(), range).map(drop),
                Err(feature) => self.scope.define(name.name(), Symbol::Foreign(feature)),
            }
        } else {
            domains.push(self.tolerate(Self::domain)?);
            match self.signature(domains) {
                Ok(function) => self.enter_function(name, function),
                Err(feature) => self.scope.define(name.name(), Symbol::Foreign(feature)),
            }
        };
        entered.map_err(|mistake| mistake.at(name.span()))?;
        Ok(Command::Change(Change::Declared))
    }

    /// A function without a body, from the domains of its parameters and then of its result.
    fn signature(&mut self, domains: Vec<Supported<Domain>>) -> Supported<Function> {
        let sorts = domains.into_iter().map(|domain| match domain? {
            Domain::Whole(sort) => Ok(sort),
            Domain::Binary => Err("uninterpreted functions"),
        });
        let mut sorts = sorts.collect::<Supported<Vec<_>>>()?;
        let sort = sorts.pop().expect("the result has a domain");
        let parameters = sorts.into_iter().map(|sort| self.scope.terms.new_parameter("", sort)).collect();
        Ok(Function { parameters, sort, body: None })
    }

    pub fn definition(&mut self, has_list: bool) -> Result<Command<'a>, Fault> {
        let name = self.symbol()?;
        let (start, before) = (self.lexer, self.scope.mark());
        let entered = match self.function(name, has_list) {
            Ok(function) => self.enter_function(name, function),
            Err(fault) => {
                let feature = match *fault.mistake {
                    Mistake::Unsupported(feature) => feature,
                    Mistake::Uninterpreted(..) => "uninterpreted functions",
                    _ => return Err(fault),
                };
                self.scope.truncate(before);
                (self.lexer, self.open_call) = (start, None);
                self.pass_over()?;
                self.scope.define(name.name(), Symbol::Foreign(feature))
            }
        };
        entered.map_err(|mistake| mistake.at(name.span()))?;
        Ok(Command::Noted)
    }

    fn function(&mut self, name: Token, has_list: bool) -> Result<Function, Fault> {
        let mut parameters = Vec::new();
        if has_list {
            self.open()?;
        }
        while has_list && self.next_item()? {
            let (parameter, domain) = (self.symbol()?, self.domain()?);
            self.close()?;
            let var = self.scope.terms.new_parameter(parameter.name(), domain.sort());
            self.locals.bind(parameter.name(), self.scope.terms.var(var));
            parameters.push(var);
            self.binders = 1;
        }
        let sort = self.domain()?.sort();
        let body = self.term_like(sort)?;
        self.finish()?;
        self.scope.doubt_integer(body, sort, "the body of", name.name());
        Ok(Function { parameters, sort, body: Some(body) })
    }

    pub fn sort_definition(&mut self) -> Result<Command<'a>, Fault> {
        let name = self.symbol()?;
        self.open()?;
        if self.lexer.accept(Kind::Close)? {
            let domain = self.tolerate(Self::domain)?;
            return self.enter_sort(name, domain);
        }
        self.pass_over()?;
        self.close()?;
        self.pass_over()?;
        self.enter_sort(name, Err("sorts with parameters"))
    }

    pub fn sort_declaration(&mut self) -> Result<Command<'a>, Fault> {
        let name = self.symbol()?;
        self.attribute_value()?;
        self.enter_sort(name, Err("uninterpreted sorts"))
    }

    /// Which words are sorts, constructors or selectors differs between versions of SMT-LIB, so all are noted.
    pub fn datatypes(&mut self) -> Result<Command<'a>, Fault> {
        let mut words = self.lexer;
        self.pass_over()?;
        while words.offset < self.lexer.offset {
            let word = words.next()?;
            if word.is_symbol() {
                self.scope.note_datatype_word(word.name());
            }
        }
        Ok(Command::Noted)
    }

    /// A call could not be told from the grammar if a function took one of its words without bars. A constant
    /// may, and z3 prints it so.
    fn enter_function(&mut self, name: Token, function: Function) -> Result<(), Mistake> {
        if GRAMMAR.contains(&name.text) && !function.parameters.is_empty() {
            return Err(Mistake::Reserved(name.text.into()));
        }
        self.scope.define_function(name.name(), function)
    }

    fn enter_sort(&mut self, name: Token, domain: Supported<Domain>) -> Result<Command<'a>, Fault> {
        self.scope.define_sort(name.name(), domain).map_err(|mistake| mistake.at(name.span()))?;
        Ok(Command::Noted)
    }

    /// Reads what starts with a sort, or passes over a sort that is not supported.
    fn tolerate<T>(&mut self, read: fn(&mut Self) -> Result<T, Fault>) -> Result<Supported<T>, Fault> {
        let start = self.lexer;
        let sort = self.domain();
        self.lexer = start;
        match sort.map_err(|fault| *fault.mistake) {
            Err(Mistake::Unsupported(feature)) => self.attribute_value().map(|_| Err(feature)),
            _ => read(self).map(Ok),
        }
    }
}
