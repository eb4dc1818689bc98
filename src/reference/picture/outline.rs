//! A whole search as one tree: a node for each alternative that the stack semantics ever held.

use super::Labels;
use crate::reference::Run;
use crate::reference::language::{Atoms, Meaning};
use crate::reference::semantics::stack::{Alt, Alts, Stack};
use crate::reference::semantics::{Position, Semantics};
use crate::reference::terms::Subst;

#[derive(Default)]
pub struct Outline {
    /// The first is the root.
    pub nodes: Vec<Node>,
    answers: u64,
    cuts: u64,
}

pub struct Node {
    /// What the step to this node did to the query's variables.
    pub bindings: String,
    pub goals: String,
    pub printed: Option<String>,
    pub children: Vec<usize>,
    pub fate: Fate,
}

pub enum Fate {
    /// The search stopped before it came here.
    Waiting,
    Expanded,
    Failed,
    /// The answer's number and its bindings.
    Answer(u64, String),
    /// Its first goal is a cut that discarded something; cuts that do are numbered.
    Cuts(u64),
    KilledBy(u64),
    Stopped(String),
}

impl Fate {
    pub fn remark(&self) -> Option<String> {
        Some(match self {
            Fate::Expanded => return None,
            Fate::Waiting => "not tried".into(),
            Fate::Failed => "fails".into(),
            Fate::Answer(number, bindings) if bindings.is_empty() => format!("answer {number}"),
            Fate::Answer(number, bindings) => format!("answer {number}: {bindings}"),
            Fate::Cuts(number) => format!("cut {number}"),
            Fate::KilledBy(number) => format!("killed by cut {number}"),
            Fate::Stopped(why) => format!("stopped: {}", why.replace(char::is_control, " ")),
        })
    }
}

impl Outline {
    pub fn record(&mut self, labels: &Labels, atoms: &Atoms) -> Run<()> {
        let mut stack = Stack::new(atoms, labels.no_bindings());
        // The node of each alternative on the stack, the first one last.
        let mut held = self.add(labels, &stack.0, 1, &labels.no_bindings())?;
        while let Some(current) = held.pop() {
            let fate = self.advance(labels, &mut stack, current, &mut held);
            self.nodes[current].fate =
                fate.inspect_err(|stop| self.nodes[current].fate = Fate::Stopped(stop.to_string()))?;
        }
        Ok(())
    }

    /// Takes one step from the node `current`, and puts the nodes of the new alternatives on `held`.
    fn advance(
        &mut self,
        labels: &Labels,
        stack: &mut Stack,
        current: usize,
        held: &mut Vec<usize>,
    ) -> Run<Fate> {
        let (atom, s) = match stack.position() {
            Position::Atom(atom, s) => (atom, s),
            Position::Success(s) => {
                stack.retry();
                self.answers += 1;
                return Ok(Fate::Answer(self.answers, labels.bindings(&s, None)?));
            }
            Position::Exhausted => return Ok(Fate::Failed),
        };
        let (meaning, printed) = labels.meaning(&atom, &s)?;
        let mut others = stack.0.tail();
        stack.step(&meaning);
        let (count, fate) = match &meaning {
            Meaning::Call(branches) if branches.is_empty() => (0, Fate::Failed),
            Meaning::Call(branches) => (branches.len(), Fate::Expanded),
            Meaning::Cut if others.address() != stack.0.tail().address() => {
                self.cuts += 1;
                while others.address() != stack.0.tail().address()
                    && let Some(killed) = held.pop()
                {
                    (self.nodes[killed].fate, others) = (Fate::KilledBy(self.cuts), others.tail());
                }
                (1, Fate::Cuts(self.cuts))
            }
            Meaning::Cut | Meaning::Unfold(_) => (1, Fate::Expanded),
        };
        let mut children = self.add(labels, &stack.0, count, &s)?;
        // To split a conjunction into its goals is not worth a node.
        let reading = |node: usize| self.nodes[node].goals.replace(' ', "");
        if matches!(meaning, Meaning::Unfold(_)) && reading(children[0]) == reading(current) {
            self.nodes.pop();
            held.push(current);
        } else {
            self.nodes[current].printed = printed;
            self.nodes[current].children.clone_from(&children);
            children.reverse();
            held.extend(children);
        }
        Ok(fate)
    }

    /// Nodes for the first `count` alternatives, which come from one with the substitution `before`.
    fn add(&mut self, labels: &Labels, alts: &Alts, count: usize, before: &Subst) -> Run<Vec<usize>> {
        let first = self.nodes.len();
        for Alt { s, goals } in alts.iter().take(count) {
            let bindings = labels.bindings(s, Some(before))?;
            let goals = labels.goals(s, goals)?.join(" , ");
            self.nodes.push(Node {
                bindings,
                goals,
                printed: None,
                children: Vec::new(),
                fate: Fate::Waiting,
            });
        }
        Ok((first..self.nodes.len()).collect())
    }
}
