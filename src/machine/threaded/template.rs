//! Templates in the code, and copying one to the heap.

use super::Operands;
use super::assembler::{Assembler, register_cell};
use super::raw::Register;
use crate::code::{Pointee, Template, TemplateCell};
use crate::heap::Cell;
use crate::heap::arena::Cells;
use crate::heap::cell::{Summary, tag};
use crate::machine::Machine;

/// A pointer or a name is stored as what must be added to the cell at the top of the heap, which
/// holds both the place and the depth.
pub fn encode_template(code: &mut Assembler, template: &Template) {
    let cell = |cell: TemplateCell| match cell {
        TemplateCell::Constant(constant) => constant.into(),
        TemplateCell::Read(register) => register_cell(tag::READ, register),
        TemplateCell::Name { nesting } => Cell::name(nesting),
        TemplateCell::GenericName { nesting } => Cell::generic_name(nesting),
        TemplateCell::Functor(functor) => Cell::header(functor),
        TemplateCell::FloatHeader => Cell::FLOAT_HEADER,
        TemplateCell::FloatBits(value) => Cell::from_bits(value.to_bits()),
        TemplateCell::Pointer { to, offset, nesting, closed } => {
            let tag = match to {
                Pointee::Variable => tag::VARIABLE,
                Pointee::List => tag::LIST,
                Pointee::Struct => tag::STRUCT,
                Pointee::Lambda => tag::LAMBDA,
                Pointee::Apply => tag::APPLY,
                Pointee::Float => tag::FLOAT,
            };
            Cell::new(tag, offset, if closed { Summary::CLOSED } else { Summary::open(nesting) })
        }
    };
    code.word(template.cells.len() as u32).count(template.fresh.len()).cell(cell(template.root));
    template.cells.iter().for_each(|&it| _ = code.cell(cell(it)));
    template.fresh.iter().for_each(|&(offset, register)| _ = code.word(offset).register(register));
}

/// A template as it stands in the code.
#[derive(Clone, Copy)]
pub struct LinkedTemplate {
    pub len: usize,
    /// How many new variables go to registers; they are listed after the cells.
    fresh: usize,
    /// The root, then the cells.
    cells: Operands,
}

impl LinkedTemplate {
    #[inline(always)]
    pub fn read(operands: &mut Operands) -> Self {
        let template =
            Self { len: operands.read::<u32>() as usize, fresh: operands.count(), cells: *operands };
        operands.skip(
            (1 + template.len) * size_of::<Cell>() + template.fresh * (size_of::<u32>() + size_of::<u16>()),
        );
        template
    }

    pub fn registers_read(&self) -> impl Iterator<Item = Register> + use<> {
        let (mut cells, mut is_raw) = (self.cells, false);
        (0..=self.len).filter_map(move |_| {
            let cell = cells.cell();
            let is_bits = is_raw;
            is_raw = !is_bits && cell.tag() == tag::RAW;
            (!is_bits && cell.tag() == tag::READ).then(|| Register::named_by(cell))
        })
    }

    /// Copies the template to `base`, as [`super::build::lay_out`] writes a structure. `is_ground` promises that
    /// it has no new variables and that `accept` passes only ground terms.
    #[inline(always)]
    pub fn copy(
        &self,
        machine: &mut Machine,
        cells: Cells,
        base: Cell,
        is_ground: bool,
        accept: impl Fn(Cell) -> Option<Cell>,
    ) -> Option<Cell> {
        let (mut image, depth) = (self.cells, base.scope());
        // One addition moves an open pointer, raises its scope by the depth, and may clear its open bit.
        let shift = base.grounded().bits().wrapping_sub(if is_ground { Summary::open(0).bits() } else { 0 });
        let moved = |pointer: Cell| {
            if pointer.summary().is_open() {
                Cell::from_bits(pointer.bits().wrapping_add(shift))
            } else {
                pointer.plus(base.index())
            }
        };
        let root = moved(image.cell());
        let (mut at, end) = (base.index(), base.index() + self.len);
        while at < end {
            let mut cell = image.cell();
            if cell.tag() == tag::READ {
                cell = accept(machine.get(Register::named_by(cell)))?;
            } else if cell.is_pointer() {
                cell = moved(cell);
            } else if cell.tag() == tag::NAME {
                cell = cell.deeper_by(depth);
            } else if cell.tag() == tag::RAW {
                cells.set(at, cell);
                (at, cell) = (at + 1, image.cell());
            }
            cells.set(at, cell);
            at += 1;
        }
        for _ in 0..self.fresh {
            let variable = base.plus(image.read::<u32>() as usize);
            machine.set(image.register(), variable);
        }
        Some(root)
    }
}
