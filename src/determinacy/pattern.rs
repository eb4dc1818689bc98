//! The inputs of a rule's head as a flat pattern, and whether two patterns accept the same goal.
//!
//! Inputs are matched, so a constructor in a pattern normally shows that the goal has it too. Not so
//! once the head has bound a variable of the goal, through an earlier output or a repeated variable:
//! `p 1 1` and `p 2 2`, with the output first, both accept `p A A`. Such cells are not *firm*.

use std::ops::Range;

use hashbrown::HashSet;

use crate::ir::{Mode, Symbol, Term, TermKind};
use crate::source::deeper;

/// Outputs with more constructors than this are taken to be able to make anything.
const MAX_MADE: usize = 32;

/// What a pattern asks of the goal at one place. A second field is a number of arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Key {
    Anything,
    /// A variable of the rule itself, fresh at each use of the rule.
    Variable(u32),
    /// A variable of the rule around a hypothesis. It may stand for anything but a later name.
    Captured,
    /// `uvar`.
    Unbound,
    Lambda,
    Const(Symbol, u32),
    Int(i64),
    Float(u64),
    Str(Symbol),
    /// A name that a `pi` around a hypothesis has made.
    Name(u32, u32),
    /// The name bound by a lambda of the pattern, counted from the inside.
    Bound(u32, u32),
}

impl Key {
    pub fn is_wild(self) -> bool {
        matches!(self, Key::Anything | Key::Variable(_) | Key::Captured)
    }

    fn without_arity(self) -> Key {
        match self {
            Key::Const(symbol, _) => Key::Const(symbol, 0),
            Key::Name(name, _) => Key::Name(name, 0),
            _ => self,
        }
    }
}

/// Cells come in the order of the source, each before its arguments.
#[derive(Clone, Copy, Debug)]
pub struct Cell {
    pub key: Key,
    /// The number of cells of the subterm that starts here.
    pub size: u32,
    /// A goal that gets past this cell had its constructor before the head bound anything.
    pub firm: bool,
}

/// The patterns of some rules, numbered from 0.
#[derive(Clone, Debug, Default)]
pub struct Patterns {
    pub cells: Vec<Cell>,
    ends: Vec<u32>,
}

impl Patterns {
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn range(&self, rule: usize) -> Range<usize> {
        rule.checked_sub(1).map_or(0, |before| self.ends[before] as usize)..self.ends[rule] as usize
    }

    pub fn get(&self, rule: usize) -> &[Cell] {
        &self.cells[self.range(rule)]
    }

    pub fn push_cells(&mut self, cells: &[Cell]) {
        self.cells.extend(cells);
        self.ends.push(self.cells.len() as u32);
    }

    /// For a hypothesis, `binders` has the key of the name that each enclosing binder binds.
    pub fn push_head(&mut self, args: &[Term], modes: &[Mode], binders: Option<&[Key]>) {
        let mut flattener = Flattener {
            cells: &mut self.cells,
            captures: binders.is_some(),
            binders: binders.unwrap_or_default(),
            lambdas: 0,
            seen: HashSet::new(),
            made: Vec::new(),
            makes_anything: false,
        };
        // Outputs after the last input come too late to matter.
        let relevant = modes.iter().rposition(|mode| *mode == Mode::Input).map_or(0, |last| last + 1);
        for (arg, mode) in args.iter().zip(&modes[..relevant]) {
            match mode {
                Mode::Input => flattener.input(arg, true),
                Mode::Output => flattener.effects(arg, Mode::Output),
            }
        }
        self.ends.push(self.cells.len() as u32);
    }
}

/// Turns one head into cells, from left to right as the machine meets it.
struct Flattener<'a> {
    cells: &'a mut Vec<Cell>,
    /// The head is that of a hypothesis, so its variables belong to the rule around it.
    captures: bool,
    binders: &'a [Key],
    /// How many lambdas of the head are around the term at hand.
    lambdas: u32,
    /// The variables met so far.
    seen: HashSet<u32>,
    /// The constructors that the head may have bound a variable of the goal to so far.
    made: Vec<Key>,
    /// It may have bound one to any term.
    makes_anything: bool,
}

impl Flattener<'_> {
    fn input(&mut self, term: &Term, parent_is_firm: bool) {
        match &term.kind {
            TermKind::App(Symbol::AS, parts) if parts.len() == 2 => {
                // Of `Pattern as Name`, in either order, the pattern is kept.
                let kept = usize::from(self.key(&parts[0]).is_wild());
                self.effects(&parts[1 - kept], Mode::Input);
                return deeper(|| self.input(&parts[kept], parent_is_firm));
            }
            TermKind::List(items) => return deeper(|| self.list(items, parent_is_firm)),
            _ => {}
        }
        let (start, key) = (self.cells.len(), self.key(term));
        let firm = self.push(key, parent_is_firm);
        if key.is_wild() || key == Key::Unbound {
            return self.effects(term, Mode::Input);
        }
        let is_lambda = u32::from(key == Key::Lambda);
        self.lambdas += is_lambda;
        let head = usize::from(matches!(term.kind, TermKind::Apply(_)));
        for arg in &term.children()[head..] {
            deeper(|| self.input(arg, firm));
        }
        self.lambdas -= is_lambda;
        self.cells[start].size = (self.cells.len() - start) as u32;
    }

    fn list(&mut self, items_and_tail: &[Term], mut firm: bool) {
        let Some((tail, items)) = items_and_tail.split_last() else { return };
        let mut starts = Vec::with_capacity(items.len());
        for item in items {
            starts.push(self.cells.len());
            firm = self.push(Key::Const(Symbol::CONS, 2), firm);
            self.input(item, firm);
        }
        self.input(tail, firm);
        for start in starts {
            self.cells[start].size = (self.cells.len() - start) as u32;
        }
    }

    /// Adds a cell, and says whether it is firm.
    fn push(&mut self, key: Key, parent_is_firm: bool) -> bool {
        let firm = parent_is_firm && !self.makes_anything && !self.made.contains(&key.without_arity());
        self.cells.push(Cell { key, size: 1, firm });
        firm
    }

    /// Notes what meeting this part of the head may do to the variables of the goal.
    fn effects(&mut self, term: &Term, mode: Mode) {
        match self.key(term) {
            Key::Variable(number) => self.makes_anything |= !self.seen.insert(number),
            Key::Captured => self.makes_anything = true,
            Key::Anything | Key::Unbound => {}
            _ if mode == Mode::Input => {}
            Key::Lambda => self.makes_anything = true,
            _ if self.made.len() == MAX_MADE => self.makes_anything = true,
            key => self.made.push(key.without_arity()),
        }
        let is_lambda = u32::from(matches!(term.kind, TermKind::Lambda(_)));
        self.lambdas += is_lambda;
        for child in term.children() {
            deeper(|| self.effects(child, mode));
        }
        self.lambdas -= is_lambda;
    }

    fn key(&self, term: &Term) -> Key {
        match &term.kind {
            TermKind::Var(_) if self.captures => Key::Captured,
            TermKind::Var(number) => Key::Variable(*number),
            // Only Prolog has the last two, and nothing is claimed of them.
            TermKind::Wildcard | TermKind::Big(_) | TermKind::Nullary(_) => Key::Anything,
            TermKind::Bound(level) => match self.binders.get(*level as usize) {
                Some(key) => *key,
                None => Key::Bound(self.binders.len() as u32 + self.lambdas - 1 - level, 0),
            },
            TermKind::Const(Symbol::UVAR) | TermKind::App(Symbol::UVAR, _) => Key::Unbound,
            TermKind::Const(symbol) => Key::Const(*symbol, 0),
            TermKind::App(symbol, args) => Key::Const(*symbol, args.len() as u32),
            TermKind::List(_) => Key::Const(Symbol::CONS, 2),
            TermKind::Int(value) => Key::Int(*value),
            // The sum is the same for both zeros.
            TermKind::Float(value) => Key::Float((value + 0.0).to_bits()),
            TermKind::Str(text) => Key::Str(*text),
            TermKind::Lambda(_) => Key::Lambda,
            TermKind::Apply(terms) => match deeper(|| self.key(&terms[0])) {
                Key::Name(name, 0) => Key::Name(name, terms.len() as u32 - 1),
                Key::Bound(index, 0) => Key::Bound(index, terms.len() as u32 - 1),
                _ => Key::Anything,
            },
        }
    }
}

/// Whether some goal is accepted by two heads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Overlap {
    None,
    /// Only a goal in which one unbound variable stands in several places.
    Aliased,
    /// A goal without such a variable.
    Plain,
}

/// Compares two patterns place by place.
pub fn overlap(left: &[Cell], right: &[Cell]) -> Overlap {
    let mut overlap = Overlap::Plain;
    // For each side, its variables with what they meet on the other.
    let (mut met_by_left, mut met_by_right) = (Vec::new(), Vec::new());
    for (here, there) in aligned(left, right) {
        let (a, b) = (here[0], there[0]);
        if clash(a.key, b.key) {
            let proves = |cell: Cell| cell.firm && cell.key != Key::Unbound;
            if proves(a) || proves(b) {
                return Overlap::None;
            }
            overlap = Overlap::Aliased;
        }
        match (a.key, b.key) {
            (Key::Variable(number), other) if !other.is_wild() => met_by_left.push((number, there)),
            (other, Key::Variable(number)) if !other.is_wild() => met_by_right.push((number, here)),
            _ => {}
        }
    }
    overlap.min(repeats_agree(met_by_left)).min(repeats_agree(met_by_right))
}

/// Whether the subterms that a repeated variable meets can be one term.
fn repeats_agree(mut met: Vec<(u32, &[Cell])>) -> Overlap {
    let mut overlap = Overlap::Plain;
    met.sort_by_key(|(variable, _)| *variable);
    for pair in met.windows(2).filter(|pair| pair[0].0 == pair[1].0) {
        for (a, b) in aligned(pair[0].1, pair[1].1).map(|(here, there)| (here[0], there[0])) {
            if clash(a.key, b.key) && a.key != Key::Unbound && b.key != Key::Unbound {
                if a.firm && b.firm {
                    return Overlap::None;
                }
                overlap = Overlap::Aliased;
            }
        }
    }
    overlap
}

/// By eta, a lambda may be equal to a term of any other form.
fn clash(a: Key, b: Key) -> bool {
    a != b && [a, b].iter().all(|key| !key.is_wild() && *key != Key::Lambda)
}

/// The subterms that stand at the same place in two patterns, going into those that agree.
pub fn aligned<'a>(
    mut left: &'a [Cell],
    mut right: &'a [Cell],
) -> impl Iterator<Item = (&'a [Cell], &'a [Cell])> {
    std::iter::from_fn(move || {
        let (a, b) = (left.first()?, right.first()?);
        let subterms = (&left[..a.size as usize], &right[..b.size as usize]);
        let (skip_left, skip_right) = if a.key == b.key { (1, 1) } else { (a.size, b.size) };
        (left, right) = (&left[skip_left as usize..], &right[skip_right as usize..]);
        Some(subterms)
    })
}
