//! Register allocation. Values that are live at once get different registers, and a value that
//! becomes an argument is put where the call wants it, so that most calls move nothing.

use hashbrown::HashMap;

use super::TooLarge;
use crate::code::{Code, Instruction, Label, Reg, Role};

/// Conflicts grow with the square of the values that are live at once. Past so many, interpreting is
/// the cheaper way.
const MAX_CONFLICTS: usize = 1 << 22;

/// The registers whose values are needed later, sorted. Few are, so a list beats a bit set.
#[derive(Clone, Debug, Default, PartialEq)]
struct Live(Vec<Reg>);

impl Live {
    fn insert(&mut self, register: Reg) {
        if let Err(position) = self.0.binary_search(&register) {
            self.0.insert(position, register);
        }
    }

    fn add_all(&mut self, other: &Live) {
        // The tests of a head all have the same way out, so this is the usual case.
        if self != other {
            other.0.iter().for_each(|&register| self.insert(register));
        }
    }

    fn remove(&mut self, register: Reg) {
        if let Ok(position) = self.0.binary_search(&register) {
            self.0.remove(position);
        }
    }

    fn contains(&self, register: Reg) -> bool {
        self.0.binary_search(&register).is_ok()
    }
}

/// Replaces the `count` unbounded registers of the code, of which the first `inputs` are fixed.
pub fn allocate(code: &mut Code, count: usize, inputs: usize) -> Result<(), TooLarge> {
    let conflicts = find_conflicts(code, count)?;
    let places = colour(code, &conflicts, inputs)?;
    rename(code, &places);
    Ok(())
}

/// For each value, those that cannot share its register. On the way, drops the results that nothing
/// reads, and tells each `Trust` and `Wake` what is live.
fn find_conflicts(code: &mut Code, count: usize) -> Result<Vec<Vec<Reg>>, TooLarge> {
    let mut at_labels = HashMap::new();
    while scan(code, &mut at_labels, |_, _| {}) {}

    let mut conflicts: Vec<Vec<Reg>> = vec![Vec::new(); count];
    let mut conflict_count = 0;
    scan(code, &mut at_labels, |instruction, live| {
        drop_dead_results(instruction, live);
        let mut results = Vec::new();
        instruction.registers(|role, register| results.extend((role == Role::Write).then_some(*register)));
        conflict_count += results.len() * (live.0.len() + results.len());
        if conflict_count > MAX_CONFLICTS {
            return;
        }
        for &result in &results {
            for &other in live.0.iter().chain(&results).filter(|&&other| other != result) {
                conflicts[result.0 as usize].push(other);
                conflicts[other.0 as usize].push(result);
            }
        }
        if let Instruction::Trust { saved: list } | Instruction::Wake { live: list, .. } = instruction {
            list.clone_from(&live.0);
        }
    });
    if conflict_count > MAX_CONFLICTS { Err(TooLarge) } else { Ok(conflicts) }
}

/// Puts each value in its place, and makes each `Try` save what its `Trust` restores.
fn rename(code: &mut Code, places: &[Reg]) {
    let mut saved_at = HashMap::new();
    let rename = |register: &mut Reg| *register = places[register.0 as usize];
    let mut label = None;
    for (instruction, _) in &mut code.instructions {
        instruction.registers(|_, register| rename(register));
        match instruction {
            Instruction::Label(here) => label = Some(*here),
            Instruction::Wake { live, .. } => live.iter_mut().for_each(rename),
            Instruction::Trust { saved } => {
                saved.iter_mut().for_each(rename);
                saved.sort_unstable();
                saved_at.insert(label, saved.clone());
            }
            _ => {}
        }
    }
    for (instruction, _) in &mut code.instructions {
        if let Instruction::Try { alternative, saved } = instruction {
            saved.clone_from(&saved_at[&Some(*alternative)]);
        }
    }
}

/// Walks the code backwards, showing each instruction what is live where its results arrive.
/// Tells whether it learnt something that an instruction already passed would have needed.
fn scan(
    code: &mut Code,
    at_labels: &mut HashMap<Label, Live>,
    mut visit: impl FnMut(&mut Instruction, &Live),
) -> bool {
    let (mut live, mut is_stale) = (Live::default(), false);
    for (instruction, _) in code.instructions.iter_mut().rev() {
        if let Instruction::Label(label) = instruction {
            is_stale |= at_labels.insert(*label, live.clone()).is_some_and(|assumed| assumed != live);
            continue;
        }
        if !instruction.falls_through() {
            live.0.clear();
        }
        // The results of `Write` arrive at its label, not at the next instruction.
        let (mut done, mut skipped) = (None, Live::default());
        if let Instruction::Write { done: label, .. } = *instruction {
            (done, skipped) =
                (Some(label), std::mem::replace(&mut live, at_labels.entry(label).or_default().clone()));
        }
        visit(instruction, &live);
        instruction.registers(|role, register| {
            if role == Role::Write {
                live.remove(*register);
            }
        });
        instruction.registers(|role, register| {
            if role == Role::Read {
                live.insert(*register);
            }
        });
        live.add_all(&skipped);
        instruction.labels(|&mut label| {
            if Some(label) != done {
                live.add_all(at_labels.entry(label).or_default());
            }
        });
    }
    is_stale
}

fn drop_dead_results(instruction: &mut Instruction, live: &Live) {
    match instruction {
        Instruction::Match { parts, .. } | Instruction::Unpack { parts, .. } => {
            parts.truncate(parts.iter().rposition(|&part| live.contains(part)).map_or(0, |last| last + 1));
        }
        Instruction::Build { template, .. } | Instruction::Write { template, .. } => {
            template.fresh.retain(|&(_, it)| live.contains(it))
        }
        Instruction::Resume { loads, .. } | Instruction::Load { loads } => {
            loads.retain(|&(register, _)| live.contains(register))
        }
        Instruction::Mark { to, .. } | Instruction::Constant { to, .. } | Instruction::Variable { to }
            if !live.contains(*to) =>
        {
            // An empty load does nothing, and `fuse` removes it.
            *instruction = Instruction::Load { loads: Vec::new() };
        }
        _ => {}
    }
}

/// A register for each value: where a call wants it, or else where a move takes it, or else the first
/// free.
fn colour(code: &Code, conflicts: &[Vec<Reg>], inputs: usize) -> Result<Vec<Reg>, TooLarge> {
    let mut places: Vec<Option<Reg>> =
        (0..conflicts.len()).map(|number| (number < inputs).then_some(Reg(number as u32))).collect();
    let offer = |places: &mut [Option<Reg>], value: Reg, place: Reg| {
        let value = value.0 as usize;
        if places[value].is_none()
            && conflicts[value].iter().all(|other| places[other.0 as usize] != Some(place))
        {
            places[value] = Some(place);
        }
    };
    for (instruction, _) in &code.instructions {
        if let Instruction::Call { arguments, .. } = instruction {
            arguments.iter().zip(0..).for_each(|(&argument, place)| offer(&mut places, argument, Reg(place)));
        }
    }
    let mut partners = HashMap::new();
    for (instruction, _) in &code.instructions {
        if let Instruction::Move { to, from } = *instruction {
            partners.extend([(to, from), (from, to)]);
        }
    }
    for value in 0..places.len() {
        if let Some(place) = partners.get(&Reg(value as u32)).and_then(|partner| places[partner.0 as usize]) {
            offer(&mut places, Reg(value as u32), place);
        }
        if places[value].is_none() {
            let mut taken: Vec<Reg> =
                conflicts[value].iter().filter_map(|other| places[other.0 as usize]).collect();
            taken.sort_unstable();
            let free = (0..Reg::SPARE.0).map(Reg).find(|place| taken.binary_search(place).is_err());
            places[value] = Some(free.ok_or(TooLarge)?);
        }
    }
    Ok(places.into_iter().flatten().collect())
}
