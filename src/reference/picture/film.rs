//! A search step by step: each tree of the paper's `run`, beside its flattening.

use hashbrown::{HashMap, HashSet};

use super::Labels;
use crate::ir::Limit;
use crate::reference::Run;
use crate::reference::language::{Atom, Atoms, Meaning};
use crate::reference::semantics::stack::Alts;
use crate::reference::semantics::t2l;
use crate::reference::semantics::tree::{Leaf, Shape, Tree, big_and, next_alt, step};
use crate::reference::terms::Subst;

/// How many branches of one call, and how many alternatives, a frame shows before it just counts them.
const MOST_BRANCHES: usize = 8;
const MOST_ALTERNATIVES: usize = 24;

#[derive(Default)]
pub struct Film {
    pub frames: Vec<Frame>,
    answers: u64,
    /// For each branch's substitution, by its address: the call that made it. Clones keep the addresses apart.
    origins: HashMap<usize, (usize, Subst)>,
    /// Each call, as it read when it was made.
    calls: Vec<String>,
}

pub struct Frame {
    /// The rule of `run` that applies: `call`, `unfold`, `cut`, `answer` or `fail`.
    pub kind: &'static str,
    pub caption: String,
    /// Parents come first. `Or`s and `And`s that are nested to the right are one node each.
    pub nodes: Vec<Node>,
    pub alternatives: Vec<Alternative>,
    pub more_alternatives: usize,
}

pub struct Node {
    pub parent: Option<usize>,
    /// `or`, `and`, `atom`, `ok`, `ko` or `more`.
    pub kind: &'static str,
    pub label: String,
    /// What the branch that starts here does to the query's variables.
    pub bindings: String,
    pub on_path: bool,
    /// The cut that is about to be taken kills it.
    pub doomed: bool,
}

pub struct Alternative {
    pub bindings: String,
    pub goals: Vec<String>,
    pub doomed: bool,
}

/// A subtree that is still to be drawn.
#[derive(Clone)]
struct Seed<'t> {
    /// `None` for as many branches as `hidden` says.
    tree: Option<&'t Tree>,
    hidden: usize,
    s: Subst,
    /// For a branch of a call, the substitution that the call was made under.
    before: Option<Subst>,
    parent: Option<usize>,
    on_path: bool,
    doomed: bool,
}

impl Film {
    pub fn record(&mut self, labels: &Labels, atoms: &Atoms) -> Run<()> {
        let start = labels.no_bindings();
        let mut next = Some(big_and(atoms));
        while let Some(tree) = next {
            let (kind, caption);
            (kind, caption, next) = self.advance(labels, &tree, &start)?;
            let alts = t2l(&tree, &start);
            let doomed =
                next.as_ref().filter(|_| kind == "cut").map(|next| discarded(&alts, &t2l(next, &start)));
            let caption = doomed.as_ref().map_or(caption, |doomed| match doomed.len() {
                0 => "The cut has nothing to kill.".into(),
                count => format!("The cut kills {}.", counted(count, "alternative", "alternatives")),
            });
            let doomed = doomed.unwrap_or_default();
            let alternatives = alternatives(labels, &alts, &doomed)?;
            let more_alternatives = alts.iter().count() - alternatives.len();
            let nodes = self.nodes(labels, &tree, &start, &doomed)?;
            self.frames.push(Frame { kind, caption, nodes, alternatives, more_alternatives });
        }
        Ok(())
    }

    /// One step of `run`: its [`Frame::kind`], its caption, and the tree after it.
    fn advance(
        &mut self,
        labels: &Labels,
        tree: &Tree,
        start: &Subst,
    ) -> Run<(&'static str, String, Option<Tree>)> {
        let (s, leaf) = tree.get_end(start);
        Ok(match leaf {
            Leaf::Ko => ("fail", "This branch fails: next_alt clears it away.".into(), next_alt(false, tree)),
            Leaf::Ok => {
                self.answers += 1;
                let bindings = Some(labels.bindings(&s, None)?).filter(|bindings| !bindings.is_empty());
                let caption = format!("Answer {}: {}", self.answers, bindings.as_deref().unwrap_or("true"));
                ("answer", caption, next_alt(true, tree))
            }
            Leaf::Atom(atom) => {
                let (kind, caption, meaning) = self.interpret(labels, atom, &s)?;
                (kind, caption, Some(step(tree, &meaning).1))
            }
        })
    }

    fn interpret(&mut self, labels: &Labels, atom: &Atom, s: &Subst) -> Run<(&'static str, String, Meaning)> {
        let text = labels.atom(s, atom)?;
        let (meaning, printed) = labels.meaning(atom, s)?;
        let (kind, caption) = match &meaning {
            Meaning::Cut => ("cut", String::new()),
            Meaning::Unfold(_) => ("unfold", format!("Unfold {text}")),
            Meaning::Call(branches) => {
                let call = self.calls.len();
                self.origins
                    .extend(branches.iter().map(|branch| (branch.s.address(), (call, branch.s.clone()))));
                let outcome = printed.unwrap_or_else(|| counted(branches.len(), "branch", "branches"));
                let caption = format!("Call {text}: {outcome}.");
                self.calls.push(text);
                ("call", caption)
            }
        };
        Ok((kind, caption, meaning))
    }

    fn nodes(
        &self,
        labels: &Labels,
        tree: &Tree,
        s: &Subst,
        doomed: &HashSet<usize>,
    ) -> Result<Vec<Node>, Limit> {
        let mut nodes = Vec::new();
        let root = Seed {
            tree: Some(tree),
            hidden: 0,
            s: s.clone(),
            before: None,
            parent: None,
            on_path: true,
            doomed: false,
        };
        let mut pending = vec![root];
        while let Some(seed) = pending.pop() {
            let below = Seed { parent: Some(nodes.len()), before: None, ..seed.clone() };
            let (kind, label) = match seed.tree.map(Tree::shape) {
                None => ("more", format!("{} more", seed.hidden)),
                Some(Shape::Ko) => ("ko", "KO".into()),
                Some(Shape::Ok) => ("ok", "OK".into()),
                Some(Shape::Atom(atom)) => ("atom", labels.atom(&seed.s, atom)?),
                Some(Shape::And(..)) => {
                    pending.extend(conjuncts(below).into_iter().rev());
                    ("and", "∧".into())
                }
                Some(Shape::Or(_, first, b)) => {
                    pending.extend(self.branches(first, b, below, doomed).into_iter().rev());
                    ("or", format!("∨ {}", self.call_of(first).map_or("", |call| &self.calls[call])))
                }
            };
            // A killed branch keeps its substitution, but that no longer means anything.
            let before = seed.before.as_ref().filter(|_| kind != "ko").unwrap_or(&seed.s);
            let bindings = labels.bindings(&seed.s, Some(before))?;
            let Seed { parent, on_path, doomed, .. } = seed;
            nodes.push(Node { parent, kind, label, bindings, on_path, doomed });
        }
        Ok(nodes)
    }

    fn call_of(&self, branch: &Subst) -> Option<usize> {
        self.origins.get(&branch.address()).map(|(call, _)| *call)
    }

    /// The branches that are left of the call `Or(None, s, tree)`.
    fn branches<'t>(
        &self,
        mut s: &'t Subst,
        mut tree: &'t Tree,
        call: Seed<'t>,
        doomed: &HashSet<usize>,
    ) -> Vec<Seed<'t>> {
        let mut left = Vec::new();
        while let Shape::Or(a, next, b) = tree.shape()
            && self.call_of(next) == self.call_of(s)
        {
            left.extend(a.as_ref().map(|a| (s, a)));
            (s, tree) = (next, b);
        }
        left.push((s, tree));
        let hidden = left.len().saturating_sub(MOST_BRANCHES);
        let seed = |(position, (s, tree)): (usize, (&Subst, &'t Tree))| Seed {
            tree: (position < MOST_BRANCHES).then_some(tree),
            hidden,
            s: s.clone(),
            before: (position < MOST_BRANCHES).then(|| call.s.clone()),
            on_path: call.on_path && position == 0,
            doomed: call.doomed || doomed.contains(&s.address()),
            parent: call.parent,
        };
        left.into_iter().take(MOST_BRANCHES + 1).enumerate().map(seed).collect()
    }
}

/// The parts of a conjunction, each under the substitution that those before it have come to.
fn conjuncts(mut rest: Seed) -> Vec<Seed> {
    let mut parts = Vec::new();
    while let Some(Shape::And(a, _, b)) = rest.tree.map(Tree::shape) {
        parts.push(Seed { tree: Some(a), on_path: rest.on_path && !a.success(), ..rest.clone() });
        rest = Seed { tree: Some(b), s: a.get_end(&rest.s).0, on_path: rest.on_path && a.success(), ..rest };
    }
    parts.push(rest);
    parts
}

/// The addresses of the substitutions of the alternatives that a cut takes away.
fn discarded(before: &Alts, after: &Alts) -> HashSet<usize> {
    let count = before.iter().count() - after.iter().count();
    before.iter().skip(1).take(count).map(|alt| alt.s.address()).collect()
}

fn alternatives(labels: &Labels, alts: &Alts, doomed: &HashSet<usize>) -> Result<Vec<Alternative>, Limit> {
    let shown = alts.iter().take(MOST_ALTERNATIVES).map(|alt| {
        let bindings = labels.bindings(&alt.s, None)?;
        let goals = labels.goals(&alt.s, &alt.goals)?;
        Ok(Alternative { bindings, goals, doomed: doomed.contains(&alt.s.address()) })
    });
    shown.collect()
}

fn counted(count: usize, one: &str, many: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { many })
}
