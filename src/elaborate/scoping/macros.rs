//! The macros in scope. One is visible in the whole of its block, and a file is no block for this.

use std::sync::Arc;

use bumpalo::Bump;
use hashbrown::HashMap;

use crate::elaborate::outline::{Entry, Section};
use crate::ir::Program;
use crate::source::{Diagnostic, Span, deeper};
use crate::syntax::elpi::{Expr, Item, Operators, Parser};

/// The macros of earlier loads. Their syntax trees are gone, so one that is used is read again:
/// from this place, with these operators.
pub type SavedMacros = Arc<HashMap<Box<str>, (Span, Operators)>>;

#[derive(Clone, Copy)]
struct Macro<'a> {
    body: &'a Expr<'a>,
    span: Span,
}

pub struct Macros<'a> {
    program: &'a Program,
    arena: &'a Bump,
    saved: SavedMacros,
    reread: HashMap<&'a str, &'a Expr<'a>>,
    /// Outermost first.
    blocks: Vec<HashMap<&'a str, Macro<'a>>>,
}

impl<'a> Macros<'a> {
    pub fn new(saved: SavedMacros, program: &'a Program, arena: &'a Bump) -> Self {
        Self { program, arena, saved, reread: HashMap::new(), blocks: Vec::new() }
    }

    pub fn enter(&mut self, block: &Section<'a>, errors: &mut Vec<Diagnostic>) {
        let mut macros = HashMap::new();
        collect(block, &mut macros, errors);
        self.blocks.push(macros);
    }

    pub fn leave(&mut self) {
        self.blocks.pop();
    }

    /// The macro's body, under a lambda for each parameter.
    pub fn get(&mut self, name: &'a str) -> Option<&'a Expr<'a>> {
        let current = self.blocks.iter().rev().find_map(|block| block.get(name)).map(|found| found.body);
        current.or_else(|| self.reread.get(name).copied()).or_else(|| self.reread(name))
    }

    fn reread(&mut self, name: &'a str) -> Option<&'a Expr<'a>> {
        let (span, operators) = self.saved.get(name)?;
        let mut parser = Parser::new(self.program.sources.file_of(*span)?, self.arena);
        parser.seek(*span);
        let Ok(Item::Macro { body, .. }) = parser.next_item(&mut operators.clone(), &mut Vec::new())? else {
            return None;
        };
        self.reread.insert(name, body);
        Some(body)
    }

    /// The macros of earlier loads with those of the blocks that are still open.
    pub fn save(mut self) -> SavedMacros {
        for (name, found) in self.blocks.into_iter().flatten() {
            Arc::make_mut(&mut self.saved)
                .insert(name.into(), (found.span, self.program.elpi_operators.clone()));
        }
        self.saved
    }
}

fn collect<'a>(
    section: &Section<'a>,
    macros: &mut HashMap<&'a str, Macro<'a>>,
    errors: &mut Vec<Diagnostic>,
) {
    for entry in &section.entries {
        match *entry {
            Entry::Section(ref file) if file.block.is_none() => deeper(|| collect(file, macros, errors)),
            Entry::Item(Item::Macro { name, body, span }) => {
                if let Some(earlier) = macros.insert(name.text, Macro { body, span }) {
                    let error = Diagnostic::error(format!("the macro `{}` is defined twice", name.text));
                    errors.push(error.at(name.span, "").at(earlier.span, "first defined here"));
                }
            }
            _ => {}
        }
    }
}
