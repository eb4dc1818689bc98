//! The atoms that a solver makes while it runs, and their freeing.
//!
//! The solver has a lease on each (`ir/symbol_table.rs`), and gives it up only in a *sweep*. That
//! follows a collection or a query, when no native is at work, and spares an atom if
//!
//! - a live cell names it;
//! - something outside the heap has a [`Hold`] on it, as detached terms and exported values do; or
//! - it is [kept](Heap::keep_atom) for as long as the solver.
//!
//! So a native may use any symbol until it returns. To remember one for longer, it holds or keeps it.

use std::cell::OnceCell;
use std::sync::Arc;

use hashbrown::HashMap;

use super::arena::Pointer;
use super::cell::{Cell, tag};
use super::{Charge, Fault, Heap, Run};
use crate::ir::{Held, Lease, Symbol, Symbols, TextHash};

/// What the tables spend on an atom, beside its text.
const BYTES_PER_ATOM: usize = 160;

/// New atoms take no heap, so this many bytes of them prompt a collection.
const NURSERY_BYTES: usize = 1 << 20;

/// Atoms are charged so many bytes at a time, since each change of a charge is an atomic operation.
const CHARGE_STEP: usize = 2048;

/// The sizes of the cache of symbols, before and after the solver has more leases than the first.
const RECENT: [usize; 2] = [1 << 7, 1 << 13];

/// Keeps an atom alive, in its solver and after that.
pub type Hold = Arc<Held>;

#[derive(Debug)]
struct Leased {
    lease: Lease,
    /// Made when it is first asked for.
    hold: OnceCell<Hold>,
    bytes: usize,
    is_named: bool,
    is_kept: bool,
}

#[derive(Debug, Default)]
pub struct Atoms {
    leased: HashMap<Symbol, Leased>,
    /// By hash, symbols that were asked for since the last sweep. Finding one here takes no lock.
    recent: Vec<(TextHash, Symbol)>,
    /// What the leases are taken through.
    table: Option<Arc<Symbols>>,
    new_bytes: usize,
    surviving_bytes: usize,
    /// How many cells the last sweep looked at.
    swept_cells: usize,
    are_many: bool,
    charge: Option<Charge>,
}

impl Atoms {
    /// Whether enough atoms are new to repay a collection.
    pub fn are_many(&self) -> bool {
        self.are_many
    }

    pub fn is_empty(&self) -> bool {
        self.leased.is_empty()
    }

    /// Spares the atom that a cell names, if any, in the coming sweep.
    #[inline]
    pub fn mark(&mut self, cell: Cell) {
        if let Some(leased) = leased_symbol(cell).and_then(|symbol| self.leased.get_mut(&symbol)) {
            leased.is_named = true;
        }
    }

    /// A hold on a symbol, unless it needs none.
    #[inline]
    pub fn hold(&self, symbol: Symbol) -> Option<Hold> {
        let leased = symbol.may_be_leased().then(|| self.leased.get(&symbol))??;
        let table = self.table.as_ref()?;
        Some(leased.hold.get_or_init(|| Held::new(table, &leased.lease).into()).clone())
    }

    /// Adds a hold for the atoms that some whole blocks of cells name.
    #[inline]
    pub(super) fn hold_all(&self, cells: &[Cell], holds: &mut Vec<Hold>) {
        if !self.is_empty() {
            holds.extend(terms(cells.iter().copied()).filter_map(|cell| self.hold(leased_symbol(cell)?)));
        }
    }

    /// Frees the atoms that were not marked, and are not held or kept.
    pub(super) fn sweep(&mut self) {
        let (Some(table), mut bytes) = (&self.table, 0) else { return };
        let unused = self.leased.extract_if(|_, it| {
            let is_held = it.hold.get().is_some_and(|hold| Arc::strong_count(hold) > 1);
            let survives = std::mem::take(&mut it.is_named) || it.is_kept || is_held;
            bytes += if survives { it.bytes } else { 0 };
            !survives
        });
        table.release(unused.map(|(_, it)| it.lease));
        self.leased.shrink_to(2 * self.leased.len().max(NURSERY_BYTES / BYTES_PER_ATOM));
        (self.new_bytes, self.surviving_bytes, self.are_many) = (0, bytes, false);
        self.recent.clear();
        self.charge.iter_mut().for_each(|charge| charge.set(bytes));
    }

    /// Follows the end of a query, when no cell is live.
    pub(super) fn clear(&mut self) {
        self.swept_cells = 0;
        if self.new_bytes > self.surviving_bytes / 4 {
            self.sweep();
        }
    }
}

impl Drop for Atoms {
    fn drop(&mut self) {
        if let Some(table) = &self.table {
            table.release(self.leased.drain().map(|(_, it)| it.lease));
        }
    }
}

#[inline(always)]
fn leased_symbol(cell: Cell) -> Option<Symbol> {
    let has_symbol = matches!(cell.tag(), tag::SYMBOL | tag::FUNCTOR | tag::LITERAL | tag::NULLARY);
    has_symbol.then(|| cell.as_symbol()).filter(|symbol| symbol.may_be_leased())
}

/// The words that are cells, and not the bytes of a float or a string.
fn terms(mut words: impl Iterator<Item = Cell>) -> impl Iterator<Item = Cell> {
    std::iter::from_fn(move || {
        let cell = words.next()?;
        if cell.tag() == tag::RAW && cell.raw_words() > 0 {
            words.nth(cell.raw_words() - 1);
        }
        Some(cell)
    })
}

impl Heap {
    /// The symbol for a text that the program chose. It is freed once nothing holds it.
    #[inline]
    pub fn symbol(&mut self, text: &str) -> Run<Symbol> {
        if text.len() == 1 {
            return Ok(self.symbols.intern(text));
        }
        let hash = self.symbols.hash(text);
        let recent = &self.atoms.recent;
        match recent.get(hash.0 as usize & recent.len().wrapping_sub(1)) {
            Some(&(known, symbol)) if known == hash && self.symbols.text(symbol) == text => Ok(symbol),
            _ => self.lease(text, hash),
        }
    }

    fn lease(&mut self, text: &str, hash: TextHash) -> Run<Symbol> {
        let bytes = BYTES_PER_ATOM + text.len();
        u32::try_from(text.len()).map_err(|_| Fault::TooLarge("the length of an atom"))?;
        self.check_room(bytes)?;
        let room = self.room() - bytes;
        let atoms = &mut self.atoms;
        let table = atoms.table.get_or_insert_with(|| Arc::new(self.symbols.clone()));
        let found = table.lease(text, hash, |symbol| atoms.leased.contains_key(&symbol));
        let (symbol, lease) = found.ok_or(Fault::TooLarge("the number of atoms"))?;
        let size = RECENT[usize::from(atoms.leased.len() > RECENT[0])];
        atoms.recent.resize(size, (TextHash::default(), Symbol::NIL));
        atoms.recent[hash.0 as usize & (size - 1)] = (hash, symbol);
        if let Some(lease) = lease {
            atoms.leased.insert(
                symbol,
                Leased { lease, hold: OnceCell::new(), bytes, is_named: false, is_kept: false },
            );
            atoms.new_bytes += bytes;
            let charged = (atoms.surviving_bytes + atoms.new_bytes).next_multiple_of(CHARGE_STEP);
            atoms.charge.get_or_insert_with(|| self.budget.charge(0)).set(charged);
            let worthwhile =
                NURSERY_BYTES.max(atoms.surviving_bytes).max(atoms.swept_cells * size_of::<Cell>());
            if atoms.new_bytes > worthwhile.min(room) {
                (atoms.are_many, self.alarm) = (true, 0);
            }
        }
        Ok(symbol)
    }

    /// Lets a symbol live as long as the solver, for a native that files something under it.
    #[inline]
    pub fn keep_atom(&mut self, symbol: Symbol) -> Symbol {
        if let Some(leased) = symbol.may_be_leased().then(|| self.atoms.leased.get_mut(&symbol)).flatten() {
            leased.is_kept = true;
        }
        symbol
    }

    /// Lets this solver use the atoms of a term that was detached in another.
    #[inline]
    pub(super) fn adopt(&mut self, holds: &[Hold]) -> Run<()> {
        let is_own = |hold: &Hold| self.atoms.table.as_ref().is_some_and(|table| hold.is_from(table));
        if holds.first().is_none_or(is_own) {
            return Ok(());
        }
        let symbols = self.symbols.clone();
        holds.iter().try_for_each(|hold| self.symbol(symbols.text(hold.symbol())).map(drop))
    }

    /// Frees the atoms that nothing holds. The heap has just been collected, and the terms outside it
    /// and outside the trail, which starts at `trail`, have been [marked](Atoms::mark).
    pub fn sweep_atoms(&mut self, trail: Pointer) {
        terms(self.range(0, self.top.index())).for_each(|cell| self.atoms.mark(cell));
        // An entry that says where an old content belongs only looks like a functor, which does no harm.
        (0..self.trail_top.words_above(trail)).for_each(|word| self.atoms.mark(trail.up(word).get()));
        self.atoms.swept_cells = self.top.index();
        self.atoms.sweep();
    }
}
