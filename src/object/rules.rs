//! From a formula to one rule. A class is a predicate with one more argument, the proof.
//!
//! ```text
//! all_pos : forall F, (forall x, Pos (F x)) -> Pos (sum F)
//!
//! pos (app [con "sum", F]) (app [con "all_pos", F, W]) :-
//!   post [eta F (lam F1)],
//!   sigma V\ (pi x\ pos (F1 x) (V x)), link-eta W (lam V).
//! ```
//!
//! The library compiles the terms. An assumption within a premise is compiled in the same way, as a
//! rule to the left of `=>`. As everywhere in `ir`, a bound name is known by its *level*: the number of
//! binders around its own. A *depth* is the number of binders around a place.

use hashbrown::HashMap;

use super::decode::{items, nodes, parts};
use super::driver::{compile_atoms, export, malformed};
use super::encode::Encoder;
use super::instances::{Formula, Prefix};
use super::{Driver, Name, Policy, Runner};
use crate::heap::{Cell, Run};
use crate::ir::{Node, NodeId, Symbol, Term, TermKind, Value};
use crate::machine::RunError;
use crate::source::{Span, deeper};

/// A rule, but for the head of its proof.
pub(super) struct Clause {
    pub arguments: Vec<Term>,
    /// A value for each quantifier and a proof for each assumption, in their order.
    pub evidence: Vec<Term>,
    pub body: Vec<Term>,
    pub variables: u32,
}

/// Where a rule will stand, which decides what its variables are.
#[derive(Clone, Copy)]
pub(super) enum Home {
    Program,
    /// To the left of `=>` at this depth, where each variable is a `pi` around the rule.
    Assumed {
        depth: u32,
    },
}

/// What a quantified name has become.
#[derive(Clone)]
enum Meaning {
    Variable(TermKind),
    /// The name of the `pi` at this level.
    Name(u32),
}

/// A program that rules are made for.
pub(super) struct Target {
    pub driver: Driver,
    /// Of each class.
    pub predicates: HashMap<Name, Symbol>,
    pub policy: Policy,
    /// Premises and assumptions go through the library's `premise` and `assume`.
    pub is_tabled: bool,
}

pub(super) struct RuleMaker<'a, 'r> {
    target: &'a Target,
    runner: &'a mut Runner<'r>,
    span: Span,
    meanings: HashMap<Name, Meaning>,
}

/// What is left of an assumption to prove.
#[derive(Clone, Copy)]
struct Premise<'f> {
    prefix: &'f [Prefix],
    class: &'f Name,
    /// Its compiled arguments, under one `bind` for each quantifier of `prefix`.
    atom: NodeId,
}

/// The library's answer for the atoms of one rule.
struct Compiled {
    value: Value,
    /// The conclusion, then each premise.
    atoms: Vec<NodeId>,
    /// The links that tie each variable to its stand-ins at other arities.
    chains: NodeId,
    /// What the rule has for each variable of `value`.
    variables: HashMap<u64, TermKind>,
    /// The level in the rule of each name of `value`.
    levels: HashMap<u32, u32>,
}

impl<'a, 'r> RuleMaker<'a, 'r> {
    pub fn new(target: &'a Target, runner: &'a mut Runner<'r>, span: Span) -> Self {
        Self { target, runner, span, meanings: HashMap::new() }
    }

    /// Compiles a conclusion with these `arguments`. Its body posts the links of the head, applies the
    /// policy, and proves each assumption of the `prefix`.
    pub fn clause(
        &mut self,
        prefix: &[Prefix],
        arguments: &[super::Term],
        home: Home,
    ) -> Result<Clause, RunError> {
        let mut count = 0;
        let mut new_variable = || {
            count += 1;
            match home {
                Home::Program => TermKind::Var(count - 1),
                Home::Assumed { depth } => TermKind::Bound(depth + count - 1),
            }
        };
        let names = self.start_compiling(prefix, arguments)?;
        let mut compiled = self.read_compiled(names, &mut new_variable)?;
        let evidence = prefix.iter().map(|item| match item {
            Prefix::ForAll(name) => self.term(self.meanings[name].clone().into()),
            Prefix::Given(_) => self.term(new_variable()),
        });
        let evidence: Vec<Term> = evidence.collect();
        let depth = match home {
            Home::Program => 0,
            Home::Assumed { depth } => depth + count,
        };

        let (head, chains) = (compiled.atoms[0], compiled.chains);
        let (arguments, mut body) = self.atom(&mut compiled, head, depth)?;
        body.extend(self.post(&mut compiled, chains, depth));
        body.extend(self.settle());
        let mut atoms = compiled.atoms.clone().into_iter().skip(1);
        for (item, proof) in prefix.iter().zip(&evidence) {
            if let Prefix::Given(premise) = item
                && let Some(atom) = atoms.next()
            {
                let premise = Premise { class: &premise.class, prefix: &premise.prefix, atom };
                body.push(self.premise(&mut compiled, premise, proof.clone(), depth)?);
            }
        }
        Ok(Clause { arguments, evidence, body, variables: count })
    }

    /// The goal that applies the policy, if that has anything to do.
    fn settle(&self) -> Option<Term> {
        let Target { driver, policy, .. } = self.target;
        let name = self.app(driver.policy(*policy), []);
        (*policy != Policy::Wait).then(|| self.app(driver.words.settle, [name]))
    }

    /// The arguments of a rule's head, whose proof is `witness` applied to the evidence.
    pub fn head(&self, witness: Term, mut arguments: Vec<Term>, mut evidence: Vec<Term>) -> Vec<Term> {
        evidence.insert(0, witness);
        let proof = match evidence.len() {
            1 => evidence.remove(0),
            _ => self.app(self.target.driver.words.app, [self.list(evidence)]),
        };
        arguments.push(proof);
        arguments
    }

    /// The goal that proves a premise. Each item of its prefix makes the proof an abstraction, whose
    /// body is found under a `pi` and linked to it afterwards:
    /// `sigma Body\ (pi x\ Goal), link-eta Proof (lam Body)`, where `Goal` has the proof `Body x`.
    fn premise(
        &mut self,
        compiled: &mut Compiled,
        premise: Premise,
        proof: Term,
        depth: u32,
    ) -> Result<Term, RunError> {
        let &Target { ref driver, is_tabled, .. } = self.target;
        let words = driver.words;
        let Some((item, prefix)) = premise.prefix.split_first() else {
            let (mut arguments, mut goals) = self.atom(compiled, premise.atom, depth)?;
            if is_tabled {
                let class = self.term(TermKind::Str(driver.image.program.symbols.intern(premise.class)));
                goals.push(self.app(words.premise, [class, self.list(arguments), proof]));
                goals.extend(self.settle());
            } else {
                arguments.push(proof);
                goals.push(self.app(self.target.predicates[premise.class], arguments));
            }
            return Ok(self.all(goals));
        };
        let sigma_level = depth;
        let pi_level = depth + 1;
        let inner_depth = depth + 2;
        let body = self.term(TermKind::Bound(sigma_level));
        let name = self.term(TermKind::Bound(pi_level));
        let mut rest = Premise { prefix, ..premise };
        let assumption = match item {
            Prefix::ForAll(quantified) => {
                self.meanings.insert(quantified.clone(), Meaning::Name(pi_level));
                rest.atom = self.runner.work(|_| compiled.enter(premise.atom, pi_level))?;
                None
            }
            Prefix::Given(given) if is_tabled => {
                let witness = self.term(TermKind::Bound(inner_depth));
                let rule = deeper(|| self.local_rule(given, witness, inner_depth + 1))?;
                Some(self.term(TermKind::Lambda(Box::new(rule))))
            }
            Prefix::Given(given) => Some(deeper(|| self.local_rule(given, name.clone(), inner_depth))?),
        };
        let inner_proof = self.term(TermKind::Apply(vec![body.clone(), name.clone()]));
        let mut goal = deeper(|| self.premise(compiled, rest, inner_proof, inner_depth))?;
        if let Some(assumption) = assumption {
            goal = match is_tabled {
                true => self.app(words.assume, [assumption, name, goal]),
                false => self.app(Symbol::IMPLIES, [assumption, goal]),
            };
        }
        // A link that waited would make each proof another answer of a table.
        let equate = if is_tabled { Symbol::UNIFY } else { words.link_eta };
        let link = self.app(equate, [proof, self.app(words.lam, [body])]);
        Ok(self.quantify(Symbol::SIGMA, self.all(vec![self.quantify(Symbol::PI, goal), link])))
    }

    /// An assumption as a rule for the left of `=>`. The name `witness` stands for its proof.
    fn local_rule(&mut self, formula: &Formula, witness: Term, depth: u32) -> Result<Term, RunError> {
        let Clause { arguments, evidence, body, variables } =
            self.clause(&formula.prefix, &formula.arguments, Home::Assumed { depth })?;
        let mut rule =
            self.app(self.target.predicates[&formula.class], self.head(witness, arguments, evidence));
        if !body.is_empty() {
            rule = self.app(Symbol::NECK, [rule, self.all(body)]);
        }
        Ok((0..variables).fold(rule, |rule, _| self.quantify(Symbol::PI, rule)))
    }

    /// Asks the library to compile a rule's atoms, and gives the names of their variables.
    fn start_compiling(
        &mut self,
        prefix: &[Prefix],
        arguments: &[super::Term],
    ) -> Result<Vec<Name>, RunError> {
        let words = self.target.driver.words;
        let mut names = Vec::new();
        self.runner.start(&self.target.driver.compile_atoms, |machine| {
            let mut encoder = Encoder::new(&mut machine.heap, words);
            for (name, meaning) in &self.meanings {
                if let &Meaning::Name(level) = meaning {
                    let outer = encoder.heap.app(words.outer, &[Cell::small(level.into())])?;
                    encoder.meanings.insert(name.clone(), outer);
                }
            }
            let mut atoms = vec![encoder.atom(&[], arguments)?];
            for item in prefix {
                match item {
                    Prefix::ForAll(name) => drop(encoder.variable(name)?),
                    Prefix::Given(premise) => atoms.push(encoder.atom(&premise.prefix, &premise.arguments)?),
                }
            }
            let inputs = [encoder.variable_list()?, encoder.heap.list(&atoms, Cell::NIL)?];
            names = encoder.variables;
            Ok(inputs)
        })?;
        Ok(names)
    }

    /// Reads the library's answer, and gives each of its variables a place in the rule. `names` are
    /// the quantified ones.
    fn read_compiled(
        &mut self,
        names: Vec<Name>,
        new_variable: &mut impl FnMut() -> TermKind,
    ) -> Result<Compiled, RunError> {
        let has_answer = self.runner.machine.next_answer()?;
        self.runner.work(|machine| {
            if !has_answer {
                return Err(malformed());
            }
            let mut value = Value::default();
            let mut variables = HashMap::new();
            let [listed, atoms, chains] =
                [compile_atoms::VARIABLES, compile_atoms::COMPILED, compile_atoms::CHAINS]
                    .map(|position| export(machine, position, &mut value));
            for (name, node) in names.into_iter().zip(items(&value, listed?)) {
                let Node::Var(number) = value[node] else { return Err(malformed()) };
                let meaning = self.meanings.entry(name).or_insert_with(|| Meaning::Variable(new_variable()));
                variables.insert(number, meaning.clone().into());
            }
            for node in nodes(&value) {
                if let &Node::Var(number) = node {
                    variables.entry(number).or_insert_with(&mut *new_variable);
                }
            }
            let atoms: Vec<NodeId> = items(&value, atoms?).collect();
            atoms.first().ok_or_else(malformed)?;
            Ok(Compiled { atoms, chains: chains?, variables, levels: HashMap::new(), value })
        })
    }

    /// The arguments of a compiled atom, and the goal that posts its links if it has any.
    fn atom(
        &mut self,
        compiled: &mut Compiled,
        atom: NodeId,
        depth: u32,
    ) -> Result<(Vec<Term>, Vec<Term>), RunError> {
        let (_, [arguments, links]) = self.runner.work(|_| parts(&compiled.value, atom))?;
        let arguments: Vec<NodeId> = items(&compiled.value, arguments).collect();
        let arguments = arguments.into_iter().map(|node| self.lower(compiled, node, depth)).collect();
        Ok((arguments, Vec::from_iter(self.post(compiled, links, depth))))
    }

    fn post(&self, compiled: &mut Compiled, links: NodeId, depth: u32) -> Option<Term> {
        let has_links = matches!(compiled.value[links], Node::Cons(..));
        has_links.then(|| self.app(self.target.driver.words.post, [self.lower(compiled, links, depth)]))
    }

    /// A compiled term as a rule states it, under `depth` binders.
    fn lower(&self, compiled: &mut Compiled, node: NodeId, depth: u32) -> Term {
        let all = |compiled: &mut Compiled, nodes: Vec<NodeId>| -> Vec<Term> {
            nodes.into_iter().map(|node| deeper(|| self.lower(compiled, node, depth))).collect()
        };
        let value = &compiled.value;
        self.term(match value[node] {
            Node::Var(number) => compiled.variables[&number].clone(),
            Node::Name(number) => TermKind::Bound(compiled.levels[&number]),
            Node::Const(symbol) => TermKind::Const(symbol),
            Node::Str(ref text) => TermKind::Str(self.target.driver.image.program.symbols.intern(text)),
            Node::App(head, arguments) => match value[value.args(arguments)[0]] {
                Node::Int(level) if head == self.target.driver.words.outer => TermKind::Bound(level as u32),
                _ => TermKind::App(head, all(compiled, value.args(arguments).to_vec())),
            },
            Node::Apply(head, arguments) => {
                TermKind::Apply(all(compiled, [&[head], value.args(arguments)].concat()))
            }
            Node::Cons(..) => return self.list(all(compiled, items(value, node).collect())),
            Node::Lambda(number, body) => {
                let shadowed = compiled.levels.insert(number, depth);
                let body = deeper(|| self.lower(compiled, body, depth + 1));
                compiled.levels.extend(shadowed.map(|level| (number, level)));
                TermKind::Lambda(Box::new(body))
            }
            Node::Int(_) | Node::Big(_) | Node::Float(_) | Node::Opaque(..) => {
                unreachable!("object terms hold no such value")
            }
        })
    }

    pub fn term(&self, kind: TermKind) -> Term {
        Term::new(kind, self.span)
    }

    pub fn app(&self, head: Symbol, arguments: impl Into<Vec<Term>>) -> Term {
        Term::app(head, arguments.into(), self.span)
    }

    pub fn list(&self, mut items: Vec<Term>) -> Term {
        let end = self.app(Symbol::NIL, []);
        if items.is_empty() {
            return end;
        }
        items.push(end);
        self.term(TermKind::List(items))
    }

    /// The conjunction.
    pub fn all(&self, mut goals: Vec<Term>) -> Term {
        if goals.len() == 1 { goals.remove(0) } else { self.app(Symbol::AND, goals) }
    }

    fn quantify(&self, quantifier: Symbol, body: Term) -> Term {
        self.app(quantifier, [self.term(TermKind::Lambda(Box::new(body)))])
    }
}

impl From<Meaning> for TermKind {
    fn from(meaning: Meaning) -> Self {
        match meaning {
            Meaning::Variable(kind) => kind,
            Meaning::Name(level) => TermKind::Bound(level),
        }
    }
}

impl Compiled {
    /// Goes under the first `bind` of an atom, whose name is that of the `pi` at this level.
    fn enter(&mut self, atom: NodeId, level: u32) -> Run<NodeId> {
        let (_, [function]) = parts(&self.value, atom)?;
        let Node::Lambda(number, body) = self.value[function] else { return Err(malformed()) };
        self.levels.insert(number, level);
        Ok(body)
    }
}
