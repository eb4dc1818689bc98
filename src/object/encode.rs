//! Object terms onto the machine's heap.

use hashbrown::HashMap;

use super::instances::Prefix;
use super::library::Words;
use super::term::ANONYMOUS;
use super::{Name, Shape, Term};
use crate::heap::{Cell, Heap, Run};
use crate::source::deeper;

pub(super) struct Encoder<'a> {
    pub heap: &'a mut Heap,
    words: Words,
    /// The machine's name for each enclosing abstraction.
    bound: HashMap<Name, u32>,
    /// How many names are in scope.
    depth: u32,
    /// What each variable stands for. One that is not here becomes a new variable of the machine.
    pub meanings: HashMap<Name, Cell>,
    /// Those new variables, in the order in which they were met.
    pub variables: Vec<Name>,
}

impl<'a> Encoder<'a> {
    pub fn new(heap: &'a mut Heap, words: Words) -> Self {
        Self { heap, words, bound: HashMap::new(), depth: 0, meanings: HashMap::new(), variables: Vec::new() }
    }

    pub fn list<'t>(&mut self, terms: impl IntoIterator<Item = &'t Term>) -> Run<Cell> {
        let items = terms.into_iter().map(|term| deeper(|| self.term(term))).collect::<Run<Vec<_>>>()?;
        self.heap.list(&items, Cell::NIL)
    }

    pub fn variable(&mut self, name: &Name) -> Run<Cell> {
        if let Some(&meaning) = self.meanings.get(name) {
            return Ok(meaning);
        }
        let variable = self.heap.variable_at(0)?;
        self.meanings.insert(name.clone(), variable);
        self.variables.push(name.clone());
        Ok(variable)
    }

    /// The library's `atom`, under a `bind` for each quantifier of a prefix.
    pub fn atom(&mut self, prefix: &[Prefix], arguments: &[Term]) -> Run<Cell> {
        for item in prefix {
            if let Prefix::ForAll(name) = item {
                self.meanings.insert(name.clone(), Cell::name(self.depth));
                self.depth += 1;
            }
        }
        let arguments = self.list(arguments)?;
        let atom = self.heap.app(self.words.atom, &[arguments, Cell::NIL])?;
        (0..std::mem::take(&mut self.depth)).try_rfold(atom, |atom, number| {
            let function = self.heap.lambda(number, atom)?;
            self.heap.app(self.words.bind, &[function])
        })
    }

    /// The list of the variables that were made.
    pub fn variable_list(&mut self) -> Run<Cell> {
        let variables: Vec<Cell> = self.variables.iter().map(|name| self.meanings[name]).collect();
        self.heap.list(&variables, Cell::NIL)
    }

    fn term(&mut self, term: &Term) -> Run<Cell> {
        self.heap.tick()?;
        let (constructor, part) = match term.shape() {
            // It may depend on every name in scope.
            Shape::Variable(name) if name.starts_with(ANONYMOUS) && self.depth > 0 => {
                let parts = [self.variable(name)?].into_iter().chain((0..self.depth).map(Cell::name));
                (self.words.app, self.heap.list(&Vec::from_iter(parts), Cell::NIL)?)
            }
            Shape::Variable(name) => return self.variable(name),
            Shape::Scoped(name, scope) => {
                return self.term(&Term::variable(name.clone()).apply(scope.clone()));
            }
            Shape::Name(name) => match self.bound.get(name) {
                Some(&number) => return Ok(Cell::name(number)),
                None => (self.words.con, self.heap.string(name)?),
            },
            Shape::Apply(head, arguments) => {
                (self.words.app, self.list([head].into_iter().chain(arguments))?)
            }
            Shape::Lambda(name, body) => (self.words.lam, self.abstraction(name, body)?),
        };
        self.heap.app(constructor, &[part])
    }

    fn abstraction(&mut self, name: &Name, body: &Term) -> Run<Cell> {
        let number = self.depth;
        let shadowed = self.bound.insert(name.clone(), number);
        self.depth += 1;
        let body = deeper(|| self.term(body))?;
        self.depth = number;
        match shadowed {
            Some(outer) => self.bound.insert(name.clone(), outer),
            None => self.bound.remove(name),
        };
        self.heap.lambda(number, body)
    }
}
