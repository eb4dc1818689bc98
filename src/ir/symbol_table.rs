//! The one table that gives each text its symbol, for all threads of a program.
//!
//! Whatever [`Symbols::intern`] or [`Symbols::find`] gives is permanent. Only a text that a running
//! program makes, and that is not permanent yet, is *leased* to its solver instead. Its entry counts
//! the [`Lease`]s, and goes with the last. Counts change only under the lock of the entry's shard,
//! so a text never has two symbols, and interning a leased text just makes its symbol permanent.
//!
//! Reading a text takes no lock. That is sound because of one rule: whoever has a leased symbol has a
//! lease on it, or works for a solver that has. `heap/atoms.rs` keeps that rule.

use std::hash::BuildHasher;
use std::sync::atomic::{AtomicPtr, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use hashbrown::{DefaultHashBuilder, HashMap, HashTable};

use super::Characters;
use super::symbol::{Symbol, WELL_KNOWN};

/// With this many locks, threads that make atoms seldom want the same one.
const SHARDS: usize = 64;

/// In place of a count of leases.
const PERMANENT: u32 = u32::MAX;

/// The symbols of a program, shared with its queries, extensions and solvers.
#[derive(Clone, Debug)]
pub struct Symbols(Arc<Table>);

#[derive(Debug)]
struct Table {
    permanent: boxcar::Vec<Text>,
    /// The texts of the symbols that began as leased ones. Each is a `Box`, or null in a free slot.
    slots: boxcar::Vec<AtomicPtr<Text>>,
    hasher: DefaultHashBuilder,
    shards: [Shard; SHARDS],
    /// Lists of characters are common, and these need neither a hash nor a lock.
    by_ascii: [OnceLock<Symbol>; 128],
    /// By the module and the name.
    in_modules: Mutex<HashMap<(Symbol, Symbol), Symbol>>,
}

#[derive(Debug)]
struct Text {
    text: Box<str>,
    /// Unless it is ASCII.
    index: Option<Box<[u64]>>,
    /// The module and the name, for a symbol from [`Symbols::within`]. Any other has `user` as both.
    home: (Symbol, Symbol),
}

impl Text {
    fn new(text: &str) -> Self {
        let index = (!text.is_ascii()).then(|| Characters::index_of(text).into());
        Self { text: text.into(), index, home: (Symbol::USER, Symbol::USER) }
    }
}

/// Each has its own cache line.
#[derive(Debug, Default)]
#[repr(align(64))]
struct Shard(Mutex<Entries>);

#[derive(Debug, Default)]
struct Entries {
    by_text: HashTable<Entry>,
    free_slots: Vec<Symbol>,
}

#[derive(Debug)]
struct Entry {
    symbol: Symbol,
    hash: TextHash,
    leases: u32,
}

/// The hash of a text, for one table.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct TextHash(pub u32);

impl TextHash {
    /// A hash table reads the lowest bits and the highest, so the shard is chosen by others.
    fn shard(self) -> usize {
        (self.0 >> 19) as usize % SHARDS
    }

    fn wide(self) -> u64 {
        u64::from(self.0) << 32 | u64::from(self.0)
    }
}

/// Keeps a leased symbol from being freed until it is [released](Symbols::release).
#[derive(Debug)]
#[must_use]
pub struct Lease {
    symbol: Symbol,
    hash: TextHash,
}

/// A lease that is released when it is dropped.
#[derive(Debug)]
pub struct Held {
    lease: Lease,
    /// Each solver has its own, so that threads share no count.
    table: Arc<Symbols>,
}

impl Held {
    /// One more lease on a symbol.
    pub fn new(table: &Arc<Symbols>, &Lease { symbol, hash }: &Lease) -> Self {
        if let Some(entry) = table.lock(hash).by_text.find_mut(hash.wide(), |it| it.symbol == symbol) {
            entry.leases = entry.leases.saturating_add(1);
        }
        Self { lease: Lease { symbol, hash }, table: table.clone() }
    }

    pub fn symbol(&self) -> Symbol {
        self.lease.symbol
    }

    /// Whether it was taken through this very handle.
    pub fn is_from(&self, table: &Arc<Symbols>) -> bool {
        Arc::ptr_eq(&self.table, table)
    }
}

impl Drop for Held {
    fn drop(&mut self) {
        self.table.0.end(&mut self.table.lock(self.lease.hash), &self.lease);
    }
}

impl Table {
    /// Ends a lease, given the entries of its shard.
    fn end(&self, entries: &mut Entries, &Lease { symbol, hash }: &Lease) {
        let Ok(mut entry) = entries.by_text.find_entry(hash.wide(), |it| it.symbol == symbol) else { return };
        match entry.get().leases {
            PERMANENT => {}
            1 => {
                entry.remove();
                entries.free_slots.push(symbol);
                free(&self.slots[symbol.slot()]);
            }
            _ => entry.get_mut().leases -= 1,
        }
    }
}

/// Only a thread that has the lock of the slot's shard, or the whole table, changes a slot.
fn free(slot: &AtomicPtr<Text>) {
    let text = slot.load(Ordering::Acquire);
    slot.store(std::ptr::null_mut(), Ordering::Release);
    if !text.is_null() {
        // SAFETY: it came from `Box::into_raw`, and no other thread changes the slot. Nobody reads the
        // text, since its last lease has ended or the table itself is being dropped.
        drop(unsafe { Box::from_raw(text) });
    }
}

impl Drop for Table {
    fn drop(&mut self) {
        self.slots.iter().for_each(|(_, slot)| free(slot));
    }
}

impl Default for Symbols {
    fn default() -> Self {
        let symbols = Self(Arc::new(Table {
            permanent: boxcar::Vec::new(),
            slots: boxcar::Vec::new(),
            hasher: DefaultHashBuilder::default(),
            shards: std::array::from_fn(|_| Shard::default()),
            by_ascii: [const { OnceLock::new() }; 128],
            in_modules: Mutex::default(),
        }));
        for text in WELL_KNOWN {
            symbols.intern(text);
        }
        symbols
    }
}

impl Symbols {
    #[inline]
    pub fn intern(&self, text: &str) -> Symbol {
        match *text.as_bytes() {
            [only] => self.intern_ascii(only),
            _ => self.intern_by_hash(text),
        }
    }

    /// The symbol of one ASCII character.
    #[inline]
    pub fn intern_ascii(&self, code: u8) -> Symbol {
        *self.0.by_ascii[usize::from(code)]
            .get_or_init(|| self.unique(char::from(code).encode_utf8(&mut [0; 4])))
    }

    fn intern_by_hash(&self, text: &str) -> Symbol {
        let hash = self.hash(text);
        let mut entries = self.lock(hash);
        if let Some(entry) = self.entry(&mut entries, hash, text) {
            entry.leases = PERMANENT;
            return entry.symbol;
        }
        let symbol = self.unique(text);
        entries
            .by_text
            .insert_unique(hash.wide(), Entry { symbol, hash, leases: PERMANENT }, |it| it.hash.wide());
        symbol
    }

    /// As [`Self::intern`], if the text has a symbol already.
    pub fn find(&self, text: &str) -> Option<Symbol> {
        if let [only] = *text.as_bytes() {
            return self.0.by_ascii[usize::from(only)].get().copied();
        }
        let hash = self.hash(text);
        let mut entries = self.lock(hash);
        let entry = self.entry(&mut entries, hash, text)?;
        entry.leases = PERMANENT;
        Some(entry.symbol)
    }

    /// The symbol of a text, with a lease on it unless it is permanent or `has_lease`. `None` if there
    /// are too many symbols.
    pub fn lease(
        &self,
        text: &str,
        hash: TextHash,
        has_lease: impl FnOnce(Symbol) -> bool,
    ) -> Option<(Symbol, Option<Lease>)> {
        if text.len() == 1 {
            return Some((self.intern(text), None));
        }
        let mut entries = self.lock(hash);
        let symbol = match self.entry(&mut entries, hash, text) {
            Some(entry) if entry.leases == PERMANENT || has_lease(entry.symbol) => {
                return Some((entry.symbol, None));
            }
            Some(entry) => {
                entry.leases += 1;
                entry.symbol
            }
            None => {
                let new_slot = || Symbol::in_slot(self.0.slots.push(AtomicPtr::default()));
                let symbol = entries.free_slots.pop().or_else(new_slot)?;
                self.0.slots[symbol.slot()]
                    .store(Box::into_raw(Box::new(Text::new(text))), Ordering::Release);
                entries
                    .by_text
                    .insert_unique(hash.wide(), Entry { symbol, hash, leases: 1 }, |it| it.hash.wide());
                symbol
            }
        };
        Some((symbol, Some(Lease { symbol, hash })))
    }

    /// Ends some leases, and takes each lock once for them all.
    pub fn release(&self, leases: impl IntoIterator<Item = Lease>) {
        let mut by_shard: [Vec<Lease>; SHARDS] = std::array::from_fn(|_| Vec::new());
        leases.into_iter().for_each(|lease| by_shard[lease.hash.shard()].push(lease));
        for leases in by_shard.iter().filter(|leases| !leases.is_empty()) {
            let mut entries = self.lock(leases[0].hash);
            leases.iter().for_each(|lease| self.0.end(&mut entries, lease));
        }
    }

    /// A symbol that prints as `text` but that no source text can name, such as an overload.
    pub fn unique(&self, text: &str) -> Symbol {
        Symbol::from_index(self.0.permanent.push(Text::new(text)) as u32)
    }

    /// The symbol of a Prolog module's own predicates of this name. It prints as the name.
    pub fn within(&self, module: Symbol, name: Symbol) -> Symbol {
        if module == Symbol::USER {
            return name;
        }
        let lasting = |it: Symbol| if it.may_be_leased() { self.intern(self.text(it)) } else { it };
        let home = (lasting(module), lasting(name));
        let mut known = self.0.in_modules.lock().unwrap_or_else(PoisonError::into_inner);
        let new =
            || Symbol::from_index(self.0.permanent.push(Text { home, ..Text::new(self.text(name)) }) as u32);
        *known.entry(home).or_insert_with(new)
    }

    /// The module and the name that [`Self::within`] gives this symbol for.
    #[inline]
    pub fn home(&self, symbol: Symbol) -> (Symbol, Symbol) {
        match self.stored(symbol).home {
            (Symbol::USER, _) => (Symbol::USER, symbol),
            home => home,
        }
    }

    #[inline]
    pub fn text(&self, symbol: Symbol) -> &str {
        &self.stored(symbol).text
    }

    #[inline]
    pub fn characters(&self, symbol: Symbol) -> Characters<'_> {
        let Text { text, index, .. } = self.stored(symbol);
        index.as_ref().map_or(Characters::ascii(text), |index| Characters::indexed(text, index))
    }

    /// The text of a symbol that may come from another table. One that was leased has none.
    pub fn get(&self, symbol: Symbol) -> Option<&str> {
        self.0.permanent.get(symbol.index() as usize).map(|it| &*it.text)
    }

    /// Whether the two are one table.
    pub fn is_shared_with(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    #[inline]
    pub fn hash(&self, text: &str) -> TextHash {
        TextHash(self.0.hasher.hash_one(text) as u32)
    }

    #[inline(always)]
    fn stored(&self, symbol: Symbol) -> &Text {
        if !symbol.may_be_leased() {
            return &self.0.permanent[symbol.index() as usize];
        }
        let text = self.0.slots[symbol.slot()].load(Ordering::Acquire);
        // SAFETY: by the rule at the top of this file a lease outlasts this borrow, or else the symbol
        // has become permanent. Either way the box is not freed meanwhile.
        unsafe { text.as_ref() }.unwrap_or_else(|| unreachable!("a symbol outlived its leases"))
    }

    fn lock(&self, hash: TextHash) -> MutexGuard<'_, Entries> {
        self.0.shards[hash.shard()].0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn entry<'a>(&self, entries: &'a mut Entries, hash: TextHash, text: &str) -> Option<&'a mut Entry> {
        entries.by_text.find_mut(hash.wide(), |it| it.hash == hash && self.text(it.symbol) == text)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn lease(table: &Arc<Symbols>, text: &str) -> (Symbol, Option<Held>) {
        let (symbol, lease) = table.lease(text, table.hash(text), |_| false).unwrap();
        let held = lease.as_ref().map(|lease| Held::new(table, lease));
        table.release(lease);
        (symbol, held)
    }

    #[test]
    fn a_symbol_goes_with_its_last_lease() {
        let table = Arc::new(Symbols::default());
        let [(symbol, first), (again, second)] = [lease(&table, "brief"), lease(&table, "brief")];
        drop(first);
        assert_eq!((again, table.text(symbol)), (symbol, "brief"));
        drop(second);
        assert_eq!(table.find("brief"), None);
    }

    #[test]
    fn interning_makes_a_leased_symbol_permanent() {
        let table = Arc::new(Symbols::default());
        let (symbol, held) = lease(&table, "named");
        assert_eq!(table.intern("named"), symbol);
        drop(held);
        assert!(matches!(lease(&table, "named"), (again, None) if again == symbol));
    }

    #[test]
    fn threads_agree_on_symbols_and_reuse_their_slots() {
        const WORDS: usize = 20;
        let symbols = Symbols::default();
        std::thread::scope(|scope| {
            for thread in 0..4 {
                let table = Arc::new(symbols.clone());
                scope.spawn(move || {
                    for round in 0..5000 {
                        let text = format!("word{}", (round + thread) % WORDS);
                        let (symbol, _held) = lease(&table, &text);
                        assert_eq!((lease(&table, &text).0, table.text(symbol)), (symbol, &*text));
                    }
                });
            }
        });
        assert!(symbols.0.slots.count() <= WORDS);
    }
}
