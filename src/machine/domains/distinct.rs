//! Variables that must all have different values.

use super::graph::{Graph, NONE};
use super::number::Number::Small;
use super::propagator::{Event, Kind, Propagator};
use super::variable::Var;
use super::{FAILED, Narrowed, Solver, require};

/// What the graphs take for each value of a variable.
const BYTES_PER_EDGE: usize = 64;

impl Solver<'_> {
    pub fn all_different(&mut self, variables: &[Var]) -> Narrowed {
        self.start(Kind::AllDifferent, &[], variables, Event::Fixed)
    }

    pub fn all_distinct(&mut self, variables: &[Var]) -> Narrowed {
        self.all_different(variables)?;
        self.start(Kind::AllDistinct, &[], variables, Event::Change)
    }

    /// Each variable is the position, from 1, of the next in one cycle through them all.
    pub fn circuit(&mut self, variables: &[Var]) -> Narrowed {
        for (&x, position) in variables.iter().zip(1..) {
            self.confine(x, &Small(1), &Small(variables.len() as i64))?;
            if variables.len() > 1 {
                self.remove(x, position)?;
            }
        }
        self.all_distinct(variables)?;
        self.start(Kind::Circuit, &[], variables, Event::Change)
    }

    /// Follows the fixing of one of its variables.
    #[inline(always)]
    pub(super) fn all_differ_from(&mut self, propagator: Propagator, fixed: Var, value: i64) -> Narrowed {
        let mut occurrences = 0;
        for x in self.fields(propagator).map(Var::of) {
            if x == fixed { occurrences += 1 } else { self.remove(x, value)? }
        }
        self.heap.tick_by(self.fields(propagator).len())?;
        require(occurrences == 1)
    }

    pub(super) fn run_all_different(&mut self, propagator: Propagator) -> Narrowed {
        let variables = self.fields(propagator).map(Var::of).enumerate();
        for (position, x) in variables.clone() {
            let Some(value) = self.value(x) else { continue };
            self.heap.tick_by(variables.len())?;
            let mut others = variables.clone().filter(|&(other, _)| other != position);
            others.try_for_each(|(_, other)| self.remove_number(other, &value))?;
        }
        Ok(())
    }

    /// Régin's method: a variable keeps a value only if some assignment of different values gives it that.
    /// The values of fixed variables are gone already.
    pub(super) fn run_all_distinct(&mut self, propagator: Propagator) -> Narrowed {
        let open = Vec::from_iter(self.fields(propagator).map(Var::of).filter(|&x| !self.is_fixed(x)));
        // Values are scarce only if some k of the variables, but not all, have no more than k each.
        let mut sizes = Vec::from_iter(open.iter().map(|&x| self.size(x)));
        sizes.sort_unstable();
        let Some(most) = (1..open.len() as i64).rfind(|&k| sizes[k as usize - 1] <= k) else { return Ok(()) };
        let (tight, loose): (Vec<Var>, Vec<Var>) =
            open.iter().partition(|&&x| self.size(x) <= most && self.domain(x).is_small());
        let edges = tight.len() * most as usize;
        self.heap.check_room(edges * BYTES_PER_EDGE)?;
        self.heap.tick_by(edges)?;

        let (values, choices) = self.choices(&tight);
        let Some(owners) = choices.matching(values.len()) else { return FAILED };
        // A variable leads to those whose values it could take, and a free value is one more node.
        let (mut takes, free) = (Graph::default(), tight.len() as u32);
        for node in 0..free {
            choices
                .successors(node)
                .iter()
                .for_each(|&value| takes.add_edge(owners[value as usize].min(free)));
            takes.close_node();
        }
        // It leads to every variable, so its component is all those that can give up their values.
        (0..free).for_each(|node| takes.add_edge(node));
        takes.close_node();
        let components = takes.components();
        let component_of = |value: usize| components[owners[value].min(free) as usize];

        for (&x, node) in tight.iter().zip(0..) {
            for value in choices.successors(node).iter().map(|&value| value as usize) {
                if component_of(value) != components[node as usize] {
                    self.remove(x, values[value])?;
                }
            }
        }
        for value in (0..values.len()).filter(|&value| component_of(value) != components[free as usize]) {
            loose.iter().try_for_each(|&x| self.remove(x, values[value]))?;
        }
        Ok(())
    }

    /// Some values in order, and for each of these small variables the positions of its own among them.
    fn choices(&self, variables: &[Var]) -> (Vec<i64>, Graph) {
        let domains = variables.iter().map(|&x| self.domain(x));
        let (min, max) =
            domains.fold((i64::MAX, i64::MIN), |(min, max), it| (min.min(it.min), max.max(it.max)));
        let is_dense = max.saturating_sub(min) < 4 * variables.len() as i64;
        let mut values = Vec::new();
        if is_dense {
            values.extend(min..=max);
        } else {
            variables.iter().for_each(|&x| self.each_value(x, |value| values.push(value)));
            values.sort_unstable();
            values.dedup();
        }
        let position = |value| {
            if is_dense {
                (value - min) as u32
            } else {
                values.binary_search(&value).map_or(NONE, |it| it as u32)
            }
        };
        let mut graph = Graph::default();
        for &x in variables {
            self.each_value(x, |value| graph.add_edge(position(value)));
            graph.close_node();
        }
        (values, graph)
    }

    /// Every node must still be able to reach every other.
    pub(super) fn run_circuit(&mut self, propagator: Propagator) -> Narrowed {
        let variables = self.fields(propagator).map(Var::of);
        let edges = variables.clone().map(|x| self.size(x) as usize).sum::<usize>();
        self.heap.check_room(edges * size_of::<[u32; 3]>())?;
        let mut graph = Graph::default();
        for x in variables {
            self.each_value(x, |next| graph.add_edge(next as u32 - 1));
            graph.close_node();
        }
        self.heap.tick_by(graph.edge_count())?;
        require(graph.components().iter().all(|&component| component == 0))
    }
}
