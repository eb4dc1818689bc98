//! Templates as cells, and copying one to the heap.

use crate::code::{Pointee, Reg, Template, TemplateCell};
use crate::heap::Cell;
use crate::heap::arena::Cells;
use crate::heap::cell::{Summary, tag};
use crate::machine::registers::Registers;

/// A pointer or a name is stored as what must be added to the cell at the top of the heap, which
/// holds both the place and the depth.
pub struct LinkedTemplate {
    pub root: Cell,
    pub cells: Box<[Cell]>,
    /// The new variables that later instructions need: the offset of each, and its register.
    pub fresh: Box<[(u32, Reg)]>,
    /// The registers that it reads, without repeats.
    pub reads: Box<[Reg]>,
    /// It makes variables of its own.
    pub has_variables: bool,
}

impl LinkedTemplate {
    /// The template may be large, so it keeps only what says which registers its instruction uses.
    pub fn take(template: &mut Template) -> Self {
        let cells = std::mem::take(&mut template.cells);
        let mut seen = hashbrown::HashSet::new();
        let reads = cells.iter().filter_map(|cell| match *cell {
            TemplateCell::Read(register) if seen.insert(register) => Some(register),
            _ => None,
        });
        let reads: Box<[Reg]> = reads.collect();
        template.cells = reads.iter().copied().map(TemplateCell::Read).collect();
        Self {
            root: as_cell(template.root),
            fresh: template.fresh.as_slice().into(),
            reads,
            has_variables: cells
                .iter()
                .any(|it| matches!(it, TemplateCell::Pointer { to: Pointee::Variable, .. })),
            cells: cells.into_iter().map(as_cell).collect(),
        }
    }

    /// Copies the template to `base`, which is also the pattern for its new variables, and hands those
    /// to their registers. If `accept` refuses a term that is read, no register has changed.
    /// `is_ground` promises that it has no new variables and that `accept` passes only ground terms.
    #[inline(always)]
    pub fn copy(
        &self,
        registers: &mut Registers,
        cells: Cells,
        base: Cell,
        is_ground: bool,
        accept: impl Fn(Cell) -> Option<Cell>,
    ) -> Option<Cell> {
        let depth = base.scope();
        // One addition moves an open pointer, raises its scope by the depth, and may clear its open bit.
        let shift = base.grounded().bits().wrapping_sub(if is_ground { Summary::open(0).bits() } else { 0 });
        let moved = |pointer: Cell| {
            if pointer.summary().is_open() {
                Cell::from_bits(pointer.bits().wrapping_add(shift))
            } else {
                pointer.plus(base.index())
            }
        };
        let (mut image, mut at) = (self.cells.iter(), base.index());
        while let Some(mut cell) = image.next().copied() {
            if cell.tag() == tag::READ {
                cell = accept(registers[Reg(cell.payload())])?;
            } else if cell.is_pointer() {
                cell = moved(cell);
            } else if cell.tag() == tag::NAME {
                cell = cell.deeper_by(depth);
            } else if cell.tag() == tag::RAW {
                for _ in 0..cell.raw_words() {
                    cells.set(at, cell);
                    (at, cell) = (at + 1, *image.next()?);
                }
            }
            cells.set(at, cell);
            at += 1;
        }
        self.fresh.iter().for_each(|&(offset, register)| registers[register] = base.plus(offset as usize));
        Some(moved(self.root))
    }
}

fn as_cell(cell: TemplateCell) -> Cell {
    match cell {
        TemplateCell::Constant(constant) => constant.into(),
        TemplateCell::Read(register) => Cell::new(tag::READ, register.0, Summary::CLOSED),
        TemplateCell::Name { nesting } => Cell::name(nesting),
        TemplateCell::GenericName { nesting } => Cell::generic_name(nesting),
        TemplateCell::Functor(functor) => Cell::header(functor),
        TemplateCell::RawHeader(words) => Cell::raw_header(8 * words),
        TemplateCell::Raw(bits) => Cell::from_bits(bits),
        TemplateCell::Pointer { to, offset, nesting, closed } => {
            let tag = match to {
                Pointee::Variable => tag::VARIABLE,
                Pointee::List => tag::LIST,
                Pointee::Struct => tag::STRUCT,
                Pointee::Lambda => tag::LAMBDA,
                Pointee::Apply => tag::APPLY,
                Pointee::Float => tag::FLOAT,
                Pointee::Big => tag::BIG,
            };
            Cell::new(tag, offset, if closed { Summary::CLOSED } else { Summary::open(nesting) })
        }
    }
}
