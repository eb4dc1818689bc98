//! Choosing among the rules of a predicate with as few alternatives as possible.
//!
//! The candidates are rows, whose columns pair a register with the pattern it must meet. A switch
//! on a register splits the rows by key. When none is worth making, the first row is compiled with
//! the others as its pending alternative.

use hashbrown::HashMap;

use super::TooLarge;
use super::bitset::BitSet;
use super::body::After;
use super::emitter::{Emitter, Pending};
use super::head::Column;
use super::pattern::Pattern;
use super::row::{Identity, Row, simple_comparison};
use super::steps::{Clause, uses_of};
use crate::code::{Constant, Instruction, Key, Label, Number, Reg, Target};
use crate::source::deeper;

/// With more keys than this, one table lookup beats a chain of tests.
const MAX_CHAINED_KEYS: usize = 3;

/// How far into an output the rules may differ for a switch on it to be worth making.
const MAX_SWITCH_DEPTH: u32 = 3;

/// A rule is compiled once for each leaf that it appears in. Switching stops at this many
/// instructions for each rule, so that the tree cannot explode.
const INSTRUCTIONS_PER_RULE: usize = 400;

/// A huge term takes few instructions but long to look at. So switching also stops when the rows that
/// it has made weigh this many times what the first ones did, and [`FREE_WEIGHT`] more.
const MAX_WEIGHT_RATIO: usize = 8;
const FREE_WEIGHT: usize = 1 << 21;

#[derive(Clone, Debug)]
struct Rows<'c> {
    rows: Vec<Row<'c>>,
    /// Some switch has led here.
    is_narrowed: bool,
    /// The first row's guards have been found not to compare integers, so they keep their place.
    keeps_order: bool,
}

struct Selector<'e, 'a, 'c> {
    emitter: &'e mut Emitter<'a>,
    /// Equal sets of rows share their code.
    labels: HashMap<(bool, Vec<Identity>), Label>,
    /// The sets that have a label but no code yet.
    queue: Vec<(Label, Rows<'c>)>,
    /// No switch is made once the code has this many instructions.
    budget: usize,
    weight_left: usize,
}

/// Emits the code that tries the clauses, in order, on the arguments in the first registers.
pub fn decision_tree(emitter: &mut Emitter, clauses: &[Clause]) -> Result<(), TooLarge> {
    let rows = clauses.iter().map(|clause| {
        let columns = clause
            .head
            .iter()
            .zip(0..)
            .map(|((pattern, mode), number)| Column::new(Reg(number), Pattern::of(pattern), *mode));
        Row { clause, columns: columns.collect() }
    });
    let budget = INSTRUCTIONS_PER_RULE * clauses.len();
    let weight_left =
        FREE_WEIGHT + MAX_WEIGHT_RATIO * clauses.iter().map(|clause| clause.size).sum::<usize>();
    let mut selector = Selector { emitter, labels: HashMap::new(), queue: Vec::new(), budget, weight_left };
    selector.select(Rows { rows: rows.collect(), is_narrowed: false, keeps_order: false })?;
    while let Some((label, rows)) = selector.queue.pop() {
        selector.emitter.place_alternative(label);
        selector.select(rows)?;
    }
    Ok(())
}

impl<'c> Selector<'_, '_, 'c> {
    /// Where the code for these rows is, or will be once the queue reaches them.
    fn target(&mut self, rows: Rows<'c>) -> Target {
        if rows.rows.is_empty() {
            return Target::Backtrack;
        }
        let identity = (rows.keeps_order, rows.rows.iter().map(Row::identity).collect());
        let label = self.labels.entry(identity).or_insert_with(|| {
            let label = self.emitter.label();
            self.queue.push((label, rows));
            label
        });
        Target::Label(*label)
    }

    /// Emits the code for some rows.
    fn select(&mut self, mut rows: Rows<'c>) -> Result<(), TooLarge> {
        if self.emitter.compiler.is_elpi() {
            rows.rows.iter_mut().for_each(Row::split_aliases);
        }
        match self.register_to_switch_on(&rows) {
            _ if rows.rows.is_empty() => self.emitter.go_to(Target::Backtrack),
            Some(term) => deeper(|| self.switch(term, &rows.rows))?,
            None => self.first_row(rows)?,
        }
        Ok(())
    }

    /// The position of the row's column that wants a key in this register, and that key.
    fn key_at(&self, row: &Row<'c>, term: Reg) -> Option<(usize, Key)> {
        let keyed =
            |(position, column): (usize, &Column)| Some((position, self.emitter.key(column.pattern)?));
        row.columns
            .iter()
            .enumerate()
            .filter(|(_, column)| column.term == term && !column.is_probed)
            .find_map(keyed)
    }

    /// The register whose key is worth testing before the first row is tried, if there is one.
    fn register_to_switch_on(&self, rows: &Rows<'c>) -> Option<Reg> {
        let [first, others @ ..] = &rows.rows[..] else { return None };
        let is_spent = self.emitter.position() > self.budget || self.weight_left == 0;
        if others.is_empty() || rows.keeps_order || is_spent {
            return None;
        }
        let keys = |row: &Row<'c>| -> Vec<(Reg, usize, Key)> {
            row.columns
                .iter()
                .filter_map(|column| self.key_at(row, column.term).map(|(at, key)| (column.term, at, key)))
                .collect()
        };
        let own = keys(first);
        // An input must be tested anyway.
        if let Some(&(term, ..)) = own.iter().find(|&&(_, position, _)| first.is_strict(position)) {
            return Some(term);
        }
        // An output is mostly unbound, and then a switch on it is wasted.
        let commits = first.commits_after_guards();
        if rows.is_narrowed && commits && first.binding_columns().count() == 1 {
            return None;
        }
        let tells_apart = |&&(term, position, _): &&(Reg, usize, Key)| {
            let theirs = |row: &Row<'c>| self.key_at(row, term).map(|(at, _)| row.columns[at].pattern);
            others
                .iter()
                .filter_map(theirs)
                .any(|theirs| theirs.clashes(first.columns[position].pattern, MAX_SWITCH_DEPTH))
        };
        let unnarrowed = own.first().filter(|_| !rows.is_narrowed);
        let of_first = own.iter().find(tells_apart).or(unnarrowed).map(|&(term, ..)| term);
        // A rule that accepts anything should still leave no alternative that cannot match.
        let of_second = || {
            keys(&others[0])
                .iter()
                .find(|&&(_, position, _)| others[0].is_strict(position) || !rows.is_narrowed)
                .map(|it| it.0)
        };
        of_first.or_else(|| if commits || others.len() > 2 { None } else { of_second() })
    }

    /// Tests the register's key, and goes on with the rows that each outcome leaves.
    fn switch(&mut self, term: Reg, rows: &[Row<'c>]) -> Result<(), TooLarge> {
        let mut keys: Vec<Key> = Vec::new();
        for (_, key) in rows.iter().filter_map(|row| self.key_at(row, term)) {
            if !keys.contains(&key) {
                keys.push(key);
            }
        }
        // A row goes to the case for its key, or else to every case, and on if the term is unbound.
        let copies = |row| 1 + if self.key_at(row, term).is_some() { 1 } else { keys.len() };
        let weight = rows.iter().map(|row| copies(row) * row.weight()).sum();
        self.weight_left = self.weight_left.saturating_sub(weight);
        let narrowed = |rows: Vec<Row<'c>>| Rows { rows, is_narrowed: true, keeps_order: false };
        let unkeyed = rows.iter().filter(|row| self.key_at(row, term).is_none()).cloned().collect();
        let otherwise = self.target(narrowed(unkeyed));
        let unbound = rows.iter().filter_map(|row| self.if_unbound(row, term)).collect();
        let unbound = self.target(narrowed(unbound));
        // Recursion takes the case of a structure more often than that of a constant.
        keys.sort_by_key(|key| key.arity() == 0);
        let labels: Vec<Label> = keys.iter().map(|_| self.emitter.label()).collect();
        let is_chain = keys.len() <= MAX_CHAINED_KEYS;
        self.emitter.span = rows[0].clause.span;
        if !is_chain {
            let cases = keys.iter().copied().zip(labels.iter().copied()).collect();
            self.emitter.emit(Instruction::Switch { term, cases, otherwise, unbound });
        }
        for (position, &key) in keys.iter().enumerate() {
            let parts = self.emitter.registers_for(key);
            let survivors = rows.iter().filter_map(|row| self.if_key(row, term, key, &parts)).collect();
            self.emitter.emit(Instruction::Label(labels[position]));
            self.emitter.emit(if is_chain {
                let otherwise = labels.get(position + 1).map_or(otherwise, |&next| Target::Label(next));
                Instruction::Match { term, key, parts, otherwise, unbound }
            } else {
                Instruction::Unpack { term, key, parts }
            });
            self.select(narrowed(survivors))?;
        }
        Ok(())
    }

    /// What is left of a row if the register turns out to be unbound.
    fn if_unbound(&self, row: &Row<'c>, term: Reg) -> Option<Row<'c>> {
        let mut row = row.clone();
        if let Some((position, _)) = self.key_at(&row, term) {
            if row.is_strict(position) {
                return None;
            }
            row.columns[position].is_probed = true;
        }
        Some(row)
    }

    /// What is left of a row if the register has this key, and its arguments are in `parts`.
    fn if_key(&self, row: &Row<'c>, term: Reg, key: Key, parts: &[Reg]) -> Option<Row<'c>> {
        let mut row = row.clone();
        match (self.key_at(&row, term), key, row.guard()) {
            (Some((_, own)), ..) if own != key => return None,
            (Some((position, _)), ..) => {
                let column = row.columns[position];
                row.columns.splice(position..=position, column.parts(parts));
            }
            (None, ..) if row.wants_unbound(term) => return None,
            (None, Key::Constant(Constant::Int(value)), Some((comparison, left, Number::Int(right))))
                if left == term && !comparison.holds(Some(value.cmp(&right))) =>
            {
                return None;
            }
            _ => {}
        }
        Some(row)
    }

    /// Emits the first row, with the others as what happens if it fails.
    fn first_row(&mut self, rows: Rows<'c>) -> Result<(), TooLarge> {
        let (row, others) = (&rows.rows[0], &rows.rows[1..]);
        let clause = row.clause;
        let next =
            self.target(Rows { rows: others.to_vec(), is_narrowed: rows.is_narrowed, keeps_order: false });
        self.emitter.begin(clause);
        if let Target::Label(label) = next {
            self.emitter.path.pending.push(Pending { label, needs: BitSet::default(), is_refuted: false });
        }
        let remaining = self.emitter.test_columns(&row.columns);
        let hoisted =
            if remaining.is_empty() || others.is_empty() { 0 } else { self.hoist_guards(&rows, next) };
        let body = &clause.body[hoisted..];
        let tested_guard = remaining.is_empty() || hoisted > 0;
        if let Some(pending) = self.emitter.path.pending.last_mut() {
            pending.is_refuted = others.iter().all(|other| row.refutes(other, tested_guard));
        }
        // A search mostly fails, and a look at the terms is cheaper than an alternative.
        if next != Target::Backtrack && !self.emitter.commits_at_once(&remaining, body) {
            self.look_for_clashes(row, &remaining, next);
        }
        self.emitter.bind_columns(&remaining, clause.occurs_check, body, &uses_of(body));
        self.emitter.goals(body, After { needs: &BitSet::default(), is_end: true })
    }

    /// Quick checks of the first columns, if they repeat a variable. After one such column, a structure
    /// whose arguments repeat another is looked into as well.
    fn look_for_clashes(&mut self, row: &Row<'c>, columns: &[Column<'c>], clash: Target) {
        let repeated = |emitter: &Emitter, column: &Column| {
            column
                .pattern
                .variable()
                .filter(|&variable| emitter.is_known(variable) && row.may_be_bound(*column))
        };
        let check = |emitter: &mut Emitter, column: &Column| {
            let right = repeated(emitter, column).map(|variable| emitter.read(variable));
            right
                .map(|right| emitter.emit(Instruction::QuickCheck { left: column.term, right, clash }))
                .is_some()
        };
        let [first, others @ ..] = columns else { return };
        if check(self.emitter, first)
            && let Some(second) = others.first()
            && let Some(key) = self.emitter.key(second.pattern).filter(|_| second.pattern.is_small())
        {
            let parts = self.emitter.registers_for(key);
            if let Some(part) = second.parts(&parts).find(|part| repeated(self.emitter, part).is_some()) {
                let done = self.emitter.label();
                let unbound = Target::Label(done);
                self.emitter.emit(Instruction::Match {
                    term: second.term,
                    key,
                    parts: parts.clone(),
                    otherwise: clash,
                    unbound,
                });
                check(self.emitter, &part);
                self.emitter.emit(Instruction::Label(done));
            }
        }
    }

    /// A guard on integers does not depend on the outputs, so it can run before they are bound. Emits
    /// those that the first row's body starts with, and counts them.
    fn hoist_guards(&mut self, rows: &Rows<'c>, otherwise: Target) -> usize {
        if rows.keeps_order || self.emitter.compiler.wakes {
            return 0;
        }
        let (body, mut count) = (&rows.rows[0].clause.body, 0);
        while let Some(goal) = body.get(count)
            && let Some((comparison, left, right)) =
                simple_comparison(goal, |variable| self.emitter.path.homes[variable as usize].register)
            && let Target::Label(in_order) = self.target(Rows { keeps_order: true, ..rows.clone() })
        {
            self.emitter.emit(Instruction::Compare {
                comparison,
                left,
                right,
                otherwise,
                not_integers: Some(in_order),
            });
            count += 1;
        }
        count
    }
}
