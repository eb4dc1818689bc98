//! Laying a term out as a [`Template`].

use hashbrown::HashMap;

use super::pattern::Pattern;
use super::steps::Variable;
use crate::code::{Constant, Pointee, Reg, Template, TemplateCell};
use crate::ir::arith::words_of;
use crate::ir::{Dialect, Functor, Symbol, Term, TermKind};
use crate::source::deeper;

/// How a variable of the rule stands when the template is copied.
pub enum Standing {
    Known(Reg),
    Fresh(Reg),
}

struct Layout<'a> {
    dialect: Dialect,
    /// The term is an argument of a goal, so a wildcard under a lambda is new at each application.
    is_argument: bool,
    /// How many have been met so far.
    wildcards: usize,
    standing: &'a mut dyn FnMut(Variable) -> Standing,
    cells: Vec<TemplateCell>,
    fresh: Vec<(u32, Reg)>,
    seen: HashMap<Variable, TemplateCell>,
}

/// Lays out a term that is neither a variable nor a constant. `standing` is asked once for each
/// variable.
pub fn template(
    pattern: Pattern,
    dialect: Dialect,
    is_argument: bool,
    standing: &mut dyn FnMut(Variable) -> Standing,
) -> Box<Template> {
    let mut layout = Layout {
        dialect,
        is_argument,
        wildcards: 0,
        standing,
        cells: Vec::new(),
        fresh: Vec::new(),
        seen: HashMap::new(),
    };
    let root = match pattern.terms() {
        [term] => layout.cell(term, 0, 0),
        items => layout.chain(items, None, 0),
    };
    Box::new(Template { root, cells: layout.cells, fresh: layout.fresh })
}

impl Layout<'_> {
    /// The cell for a term that will stand at offset `at`.
    fn cell(&mut self, term: &Term, at: usize, nesting: u32) -> TemplateCell {
        let variable = |nesting| TemplateCell::Pointer {
            to: Pointee::Variable,
            offset: at as u32,
            nesting,
            closed: false,
        };
        match &term.kind {
            TermKind::Var(number) => {
                *self.seen.entry(*number).or_insert_with(|| match (self.standing)(*number) {
                    Standing::Known(register) => TemplateCell::Read(register),
                    Standing::Fresh(register) => {
                        self.fresh.push((at as u32, register));
                        variable(0)
                    }
                })
            }
            TermKind::Wildcard => {
                self.wildcards += 1;
                variable(nesting)
            }
            TermKind::Bound(level) => TemplateCell::Name { nesting: *level },
            TermKind::Const(symbol) => TemplateCell::Constant(Constant::Symbol(*symbol)),
            TermKind::Nullary(name) => TemplateCell::Constant(Constant::Nullary(*name)),
            TermKind::Int(value) => TemplateCell::Constant(Constant::Int(*value)),
            TermKind::Str(text) => TemplateCell::Constant(Constant::Str(*text)),
            TermKind::Float(value) => self.number(Pointee::Float, &[value.to_bits()], nesting),
            TermKind::Big(value) => self.number(Pointee::Big, &Vec::from_iter(words_of(value)), nesting),
            TermKind::List(items) => deeper(|| self.chain(items, None, nesting)),
            TermKind::App(Symbol::AND, goals) if self.dialect == Dialect::Prolog && goals.len() > 2 => {
                deeper(|| self.chain(goals, Some(Functor::new(Symbol::AND, 2)), nesting))
            }
            TermKind::App(name, args) => self.node(
                Pointee::Struct,
                TemplateCell::Functor(Functor::new(*name, args.len())),
                args,
                nesting,
            ),
            TermKind::Apply(terms) => self.node(
                Pointee::Apply,
                TemplateCell::Functor(Functor::new(Symbol::NIL, terms.len())),
                terms,
                nesting,
            ),
            TermKind::Lambda(_) => {
                self.node(Pointee::Lambda, TemplateCell::Name { nesting }, term.children(), nesting)
            }
        }
    }

    fn number(&mut self, to: Pointee, words: &[u64], nesting: u32) -> TemplateCell {
        let offset = self.cells.len() as u32;
        self.cells.push(TemplateCell::RawHeader(words.len() as u32));
        self.cells.extend(words.iter().copied().map(TemplateCell::Raw));
        TemplateCell::Pointer { to, offset, nesting, closed: true }
    }

    /// Lays out a header and the parts after it, and gives the pointer to them.
    fn node(&mut self, to: Pointee, header: TemplateCell, parts: &[Term], nesting: u32) -> TemplateCell {
        let offset = self.cells.len();
        let inner = nesting + u32::from(to == Pointee::Lambda);
        self.cells.resize(offset + 1 + parts.len(), header);
        let (mut closed, wildcards) = (true, self.wildcards);
        for (part, at) in parts.iter().zip(offset + 1..) {
            self.cells[at] = deeper(|| self.cell(part, at, inner));
            closed &= is_closed(self.cells[at]);
        }
        if to == Pointee::Lambda && self.is_argument && self.wildcards > wildcards {
            self.cells[offset] = TemplateCell::GenericName { nesting };
        }
        // An outermost lambda binds all the names within it.
        closed |= to == Pointee::Lambda
            && nesting == 0
            && Pattern::of(&parts[0])
                .subterms()
                .all(|it| !matches!(it.kind, TermKind::Var(_) | TermKind::Wildcard));
        TemplateCell::Pointer { to, offset: offset as u32, nesting, closed }
    }

    /// Items and a tail as list cells, or as structures `link` nested to the right.
    fn chain(&mut self, terms: &[Term], link: Option<Functor>, nesting: u32) -> TemplateCell {
        let (to, stride) = if link.is_some() { (Pointee::Struct, 3) } else { (Pointee::List, 2) };
        let start = self.cells.len();
        let items = &terms[..terms.len() - 1];
        let end = start + stride * items.len();
        self.cells.resize(end, TemplateCell::Functor(link.unwrap_or(Functor::new(Symbol::CONS, 2))));
        let mut rest = self.cell(&terms[items.len()], end - 1, nesting);
        for (position, item) in items.iter().enumerate().rev() {
            let offset = start + stride * position;
            let head = self.cell(item, offset + stride - 2, nesting);
            self.cells[offset + stride - 2..offset + stride].copy_from_slice(&[head, rest]);
            rest = TemplateCell::Pointer {
                to,
                offset: offset as u32,
                nesting,
                closed: is_closed(head) && is_closed(rest),
            };
        }
        rest
    }
}

fn is_closed(cell: TemplateCell) -> bool {
    matches!(cell, TemplateCell::Constant(_) | TemplateCell::Pointer { closed: true, .. })
}
