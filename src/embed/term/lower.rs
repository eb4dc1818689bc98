//! A host's terms on their way into a program: as cells of the machine, or as parts of a rule.

use foldhash::fast::FixedState;
use hashbrown::HashMap;

use super::value::OPAQUE_KIND;
use super::{Constant, Head, Meaning, Term, View};
use crate::heap::{Cell, Fault, MAX_DEPTH, Object, Run};
use crate::ir::arith::{ArithError, BigInt, Cost};
use crate::ir::{self, Dialect, Symbol, TermKind};
use crate::machine::Machine;
use crate::source::{MAX_NESTING, Span, deeper};
use crate::syntax::prolog::DoubleQuotes;

pub(super) const LOOSE_NAME: &str = "a term has a name that no lambda around it binds, or a lambda that binds a lower name \
    than its body mentions";

impl Constant {
    pub(super) fn spelling(&self, dialect: Dialect) -> &str {
        match self.meaning {
            Meaning::Conventional(convention) => {
                convention.spellings()[usize::from(dialect == Dialect::Prolog)]
            }
            _ => &self.text,
        }
    }

    /// The symbol that it was exported from, if that is a permanent one of this program.
    pub(super) fn symbol_in(&self, program: &ir::Program) -> Option<Symbol> {
        let Meaning::Symbol(symbol) = self.meaning else { return None };
        (program.symbols.get(symbol) == Some(&self.text)).then_some(symbol)
    }
}

/// Whether a Rust string is an atom. Standard Prolog has no way to write a string, so none of its
/// rules would match one.
pub(super) fn has_text_as_atoms(program: &ir::Program) -> bool {
    program.dialect == Dialect::Prolog && program.prolog.notation.double_quotes != DoubleQuotes::String
}

/// The symbols that a host's names have in one program. Each solver keeps its own, which spares it
/// the lock on the program's table.
#[derive(Default)]
pub struct Vocabulary(HashMap<String, Word>);

struct Word {
    interned: Symbol,
    /// The user's declarations of the name in their order, each with its number of arguments.
    overloads: Vec<(Symbol, usize)>,
}

impl Vocabulary {
    fn symbol(&mut self, program: &ir::Program, constant: &Constant, arity: usize) -> Symbol {
        if let Some(symbol) = constant.symbol_in(program) {
            return symbol;
        }
        let word = self.word(program, constant.spelling(program.dialect));
        word.overloads.iter().find(|(_, declared)| *declared == arity).map_or(word.interned, |it| it.0)
    }

    fn word(&mut self, program: &ir::Program, text: &str) -> &Word {
        self.0.entry_ref(text).or_insert_with(|| Word::new(program, text))
    }
}

impl Word {
    fn new(program: &ir::Program, text: &str) -> Self {
        let declarations = program.signatures.iter().filter(|(symbol, signature)| {
            program.symbols.text(**symbol) == text && !program.origins.in_library(signature.span)
        });
        let mut overloads: Vec<_> =
            declarations.map(|(symbol, it)| (*symbol, it.ty.arguments().count())).collect();
        overloads.sort_unstable();
        Self { interned: program.symbols.intern(text), overloads }
    }
}

/// Builds terms on the machine's heap, with one variable for each number.
#[derive(Default)]
pub struct Importer {
    /// A random seed would cost more than a small input does.
    pub variables: HashMap<u64, Cell, FixedState>,
}

impl Importer {
    #[inline]
    pub fn import(&mut self, machine: &mut Machine, term: &Term) -> Run<Cell> {
        let cell = if term.parts.is_none() {
            self.cell(machine, &term.head, &[])
        } else {
            self.compound(machine, term)
        };
        within(cell?, machine.heap.depth())
    }

    fn compound(&mut self, machine: &mut Machine, term: &Term) -> Run<Cell> {
        let renumbered = term.numbered_under(machine.heap.depth());
        renumbered.as_ref().unwrap_or(term).fold(|head, parts| self.cell(machine, head, parts))
    }

    fn cell(&mut self, machine: &mut Machine, head: &Head, parts: &[Cell]) -> Run<Cell> {
        machine.heap.tick()?;
        match head {
            Head::Int(value) => machine.heap.int(*value),
            Head::BigInt(digits) => {
                machine.heap.afford(Cost::of_digits(10 * digits.len() as u64 / 3))?;
                machine.heap.big_int(&digits.parse().unwrap_or_default())
            }
            Head::Float(value) => machine.heap.float(*value),
            Head::Text(text) if has_text_as_atoms(&machine.image().program) => {
                machine.heap.symbol(text).map(Cell::symbol)
            }
            Head::Str(text) | Head::Text(text) => machine.heap.string(text),
            Head::Constant(constant) => {
                let program = &machine.image().program;
                // Prolog has no overloads, and its atoms are freed like those that the program makes.
                let symbol = match constant.symbol_in(program) {
                    Some(symbol) => symbol,
                    None if program.dialect == Dialect::Prolog => {
                        machine.heap.symbol(constant.spelling(Dialect::Prolog))?
                    }
                    None => {
                        let (program, states) = machine.program_and_state();
                        states.get::<Vocabulary>().symbol(program, constant, parts.len())
                    }
                };
                machine.heap.app(symbol, parts)
            }
            Head::Nil => Ok(Cell::NIL),
            Head::Cons => machine.heap.cons(parts[0], parts[1]),
            Head::Variable(number) => {
                let variable =
                    self.variables.get(number).copied().map_or_else(|| machine.heap.variable(), Ok)?;
                self.variables.insert(*number, variable);
                machine.heap.apply(variable, parts)
            }
            Head::Name(name) | Head::Lambda(name) if *name >= MAX_DEPTH => {
                Err(Fault::TooLarge("the number of a name").into())
            }
            Head::Name(name) => machine.heap.apply(Cell::name(*name), parts),
            Head::Free(name) if *name < machine.heap.depth().into() => {
                machine.heap.apply(Cell::name(*name as u32), parts)
            }
            Head::Free(_) => Err(Fault::Other(LOOSE_NAME.into()).into()),
            Head::Lambda(name) => machine.heap.lambda(*name, within(parts[0], name + 1)?),
            Head::Opaque(value) => {
                let (program, states) = machine.program_and_state();
                let kind = states.get::<Vocabulary>().word(program, OPAQUE_KIND).interned;
                Ok(machine.heap.wrap(Object { kind, value: value.clone() }))
            }
        }
    }
}

/// The term, if its free names are all below `depth`.
fn within(term: Cell, depth: u32) -> Run<Cell> {
    if term.scope() > depth { Err(Fault::Other(LOOSE_NAME.into()).into()) } else { Ok(term) }
}

/// Writes terms as source text would give them, with one variable of the rule for each number.
pub struct RuleWriter<'a> {
    program: &'a ir::Program,
    /// Without one, overloads are left to the type checker.
    vocabulary: Option<Vocabulary>,
    span: Span,
    /// The name of each variable of the rule.
    pub variables: Vec<Symbol>,
    numbers: HashMap<u64, u32>,
    binders: Vec<u32>,
}

impl<'a> RuleWriter<'a> {
    pub fn new(program: &'a ir::Program, vocabulary: Option<Vocabulary>, span: Span) -> Self {
        Self {
            program,
            vocabulary,
            span,
            variables: Vec::new(),
            numbers: HashMap::new(),
            binders: Vec::new(),
        }
    }

    pub fn write(&mut self, term: &Term) -> Result<ir::Term, String> {
        self.nested(term, 0)
    }

    fn nested(&mut self, term: &Term, nesting: usize) -> Result<ir::Term, String> {
        if nesting > MAX_NESTING {
            return Err(format!("a term of a rule may nest at most {MAX_NESTING} levels deep"));
        }
        let outer_binders = self.binders.len();
        if let Head::Lambda(name) = term.head {
            self.binders.push(name);
        }
        let parts = flat_parts(term).into_iter().map(|part| deeper(|| self.nested(part, nesting + 1)));
        let mut parts = parts.collect::<Result<Vec<_>, _>>()?;
        self.binders.truncate(outer_binders);

        let kind = match &term.head {
            Head::Int(value) => self.integer((*value).into())?,
            Head::BigInt(digits) => self.integer(digits.parse().unwrap_or_default())?,
            Head::Float(value) => TermKind::Float(*value),
            Head::Text(text) if has_text_as_atoms(self.program) => {
                TermKind::Const(self.program.symbols.intern(text))
            }
            Head::Str(text) | Head::Text(text) => TermKind::Str(self.program.symbols.intern(text)),
            Head::Constant(constant) => {
                return Ok(ir::Term::app(self.symbol(constant, parts.len()), parts, self.span));
            }
            Head::Nil => TermKind::Const(Symbol::NIL),
            Head::Cons => TermKind::List(std::mem::take(&mut parts)),
            Head::Variable(number) => TermKind::Var(self.variable(*number)),
            Head::Name(name) => {
                TermKind::Bound(self.binders.iter().rposition(|bound| bound == name).ok_or(LOOSE_NAME)? as u32)
            }
            Head::Free(_) => return Err(LOOSE_NAME.into()),
            Head::Lambda(_) => TermKind::Lambda(Box::new(parts.remove(0))),
            Head::Opaque(_) => return Err("an opaque value cannot be part of a rule".into()),
        };
        let head = ir::Term::new(kind, self.span);
        if parts.is_empty() {
            return Ok(head);
        }
        parts.insert(0, head);
        Ok(ir::Term::new(TermKind::Apply(parts), self.span))
    }

    fn integer(&self, value: BigInt) -> Result<TermKind, String> {
        match value.into() {
            TermKind::Big(_) if self.program.dialect == Dialect::Elpi => {
                Err(ArithError::Overflow.to_string())
            }
            kind => Ok(kind),
        }
    }

    fn symbol(&mut self, constant: &Constant, arity: usize) -> Symbol {
        match &mut self.vocabulary {
            Some(vocabulary) => vocabulary.symbol(self.program, constant, arity),
            None => self.program.symbols.intern(constant.spelling(self.program.dialect)),
        }
    }

    fn variable(&mut self, number: u64) -> u32 {
        *self.numbers.entry(number).or_insert_with(|| {
            self.variables.push(self.program.symbols.intern(&format!("_X{}", self.variables.len())));
            self.variables.len() as u32 - 1
        })
    }
}

/// The parts of a term; those of a list are all its items, and then its tail.
fn flat_parts(mut term: &Term) -> Vec<&Term> {
    let mut items = Vec::new();
    while let View::Cons(item, rest) = term.view() {
        items.push(item);
        term = rest;
    }
    if items.is_empty() { term.parts().iter().collect() } else { [items, vec![term]].concat() }
}
