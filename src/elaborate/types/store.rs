//! The types of one rule while it is inferred: a graph with unknowns, and unification on it.

use hashbrown::{HashMap, HashSet};

use crate::ir::{Determinism, Mode, Symbol, Symbols, Type};
use crate::source::deeper;

/// The most parts that a type may have. An inferred type counts a shared part once.
pub const MAX_TYPE_SIZE: usize = 10_000;

/// A short name can stand for a large type. So all the types of a rule may have only this many parts, and
/// [`PARTS_PER_TERM`] more for each of its terms. The same goes for what the abbreviations of a load expand
/// to, against the parts of types that it writes out.
pub const FREE_PARTS: usize = 2_000_000;
pub const PARTS_PER_TERM: usize = 100;

/// The most parts of a type that a message shows.
const SHOWN_SIZE: usize = 60;

/// Unification remembers the pairs it has met only past this many steps, which is when sharing
/// could make it exponential.
const FORGETFUL_STEPS: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Ty(u32);

#[derive(Clone, Copy, Debug)]
pub enum Node {
    Unknown,
    Link(Ty),
    Any,
    /// Determinism plays no part in typing; it is kept for messages.
    Prop(Determinism),
    /// A kind, and the range of its arguments in [`Store::arguments`].
    Data(Symbol, u32, u32),
    /// An arrow has no mode if it was inferred, or if its declaration leaves that open.
    Arrow(Option<Mode>, Ty, Ty),
    Variadic(Mode, Ty, Ty),
}

/// Why two types do not unify.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Clash {
    Shape,
    /// A predicate matches an argument that it is expected to produce.
    Mode,
    Infinite,
    TooLarge,
}

/// A state of the store to go back to.
#[derive(Clone, Copy)]
pub struct Mark {
    nodes: usize,
    arguments: usize,
    trail: usize,
}

#[derive(Default)]
pub struct Store {
    /// The kind of lists.
    list: Option<Symbol>,
    nodes: Vec<Node>,
    arguments: Vec<Ty>,
    /// The nodes that links have replaced, for [`Self::undo`].
    trail: Vec<(Ty, Node)>,
    /// What the parameters of the type last instantiated stand for.
    pub parameters: Vec<(Symbol, Ty)>,
    /// Of the type being instantiated.
    leaves_modes_open: bool,
    /// For each node, the number of the last occurs check that met it.
    visits: Vec<u64>,
    occurs_checks: u64,
    /// The work lists of the occurs check and of unification, kept to spare allocations.
    pending: Vec<Ty>,
    pairs: Vec<(Ty, Ty)>,
    /// A type has grown too large. Every further step would meet it again, so all types now unify.
    pub has_given_up: bool,
}

impl Store {
    pub fn new(list: Symbol) -> Self {
        Self { list: Some(list), ..Self::default() }
    }

    pub fn add(&mut self, node: Node) -> Ty {
        self.nodes.push(node);
        Ty(self.nodes.len() as u32 - 1)
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn unknown(&mut self) -> Ty {
        self.add(Node::Unknown)
    }

    pub fn data(&mut self, kind: Symbol, arguments: &[Ty]) -> Ty {
        let start = self.arguments.len() as u32;
        self.arguments.extend(arguments);
        self.add(Node::Data(kind, start, self.arguments.len() as u32))
    }

    pub fn arrow(&mut self, argument: Ty, result: Ty) -> Ty {
        self.add(Node::Arrow(None, argument, result))
    }

    pub fn mark(&self) -> Mark {
        Mark { nodes: self.nodes.len(), arguments: self.arguments.len(), trail: self.trail.len() }
    }

    pub fn undo(&mut self, mark: Mark) {
        for (ty, node) in self.trail.drain(mark.trail..).rev() {
            self.nodes[ty.0 as usize] = node;
        }
        self.nodes.truncate(mark.nodes);
        self.arguments.truncate(mark.arguments);
    }

    fn link(&mut self, from: Ty, to: Ty) {
        let before = std::mem::replace(&mut self.nodes[from.0 as usize], Node::Link(to));
        self.trail.push((from, before));
    }

    /// The end of the links from `ty`.
    pub fn root(&mut self, mut ty: Ty) -> Ty {
        while let Node::Link(next) = self.nodes[ty.0 as usize] {
            if let Node::Link(after) = self.nodes[next.0 as usize] {
                self.link(ty, after);
            }
            ty = next;
        }
        ty
    }

    pub fn view(&mut self, ty: Ty) -> Node {
        let root = self.root(ty);
        self.nodes[root.0 as usize]
    }

    /// How many arguments `ty` must be given, and what is left then.
    pub fn spine(&mut self, mut ty: Ty) -> (usize, Node) {
        let mut arity = 0;
        loop {
            match self.view(ty) {
                Node::Arrow(_, _, result) => (ty, arity) = (result, arity + 1),
                Node::Variadic(_, _, result) => ty = result,
                end => return (arity, end),
            }
        }
    }

    /// A copy of a declared type with fresh unknowns for its parameters.
    pub fn instantiate(&mut self, declared: &Type, leaves_modes_open: bool) -> Ty {
        self.parameters.clear();
        self.leaves_modes_open = leaves_modes_open;
        self.copy(declared)
    }

    fn copy(&mut self, declared: &Type) -> Ty {
        let node = match declared {
            Type::Any => Node::Any,
            Type::Prop(determinism) => Node::Prop(*determinism),
            Type::Parameter(name) => {
                if let Some((_, ty)) = self.parameters.iter().find(|(known, _)| known == name) {
                    return *ty;
                }
                self.parameters.push((*name, Ty(self.nodes.len() as u32)));
                Node::Unknown
            }
            Type::Data(kind, arguments) => {
                let start = self.arguments.len();
                self.arguments.resize(start + arguments.len(), Ty(0));
                for (position, argument) in arguments.iter().enumerate() {
                    self.arguments[start + position] = deeper(|| self.copy(argument));
                }
                Node::Data(*kind, start as u32, (start + arguments.len()) as u32)
            }
            Type::Arrow(mode, argument, result) => {
                let is_open = self.leaves_modes_open
                    && *mode == Mode::Output
                    && result.determinism() != Some(Determinism::Function);
                deeper(|| Node::Arrow((!is_open).then_some(*mode), self.copy(argument), self.copy(result)))
            }
            Type::Variadic(mode, argument, result) => {
                deeper(|| Node::Variadic(*mode, self.copy(argument), self.copy(result)))
            }
        };
        self.add(node)
    }

    /// Makes a term of type `found` fit where `expected` is wanted, or changes nothing.
    pub fn unify(&mut self, found: Ty, expected: Ty) -> Result<(), Clash> {
        let mark = self.mark();
        self.pairs.clear();
        self.pairs.push((found, expected));
        let (mut steps, mut met) = (0, None);
        while let Some((found, expected)) = self.pairs.pop() {
            let (found, expected) = (self.root(found), self.root(expected));
            steps += 1;
            let is_new =
                steps < FORGETFUL_STEPS || met.get_or_insert_with(HashSet::new).insert((found, expected));
            if found != expected && is_new && !self.has_given_up {
                self.unify_roots(found, expected).inspect_err(|_| self.undo(mark))?;
            }
        }
        Ok(())
    }

    fn unify_roots(&mut self, found: Ty, expected: Ty) -> Result<(), Clash> {
        match (self.view(found), self.view(expected)) {
            (Node::Any, _) | (_, Node::Any) | (Node::Prop(_), Node::Prop(_)) => {}
            (Node::Unknown, Node::Unknown) => self.link(found.max(expected), found.min(expected)),
            (Node::Unknown, _) => self.bind(found, expected)?,
            (_, Node::Unknown) => self.bind(expected, found)?,
            (Node::Data(kind, start, end), Node::Data(other, other_start, other_end))
                if kind == other && end - start == other_end - other_start =>
            {
                let argument = |position: u32| self.arguments[position as usize];
                self.pairs.extend((start..end).map(argument).zip((other_start..other_end).map(argument)));
            }
            (Node::Arrow(mode, argument, result), Node::Arrow(wanted, given, rest)) => {
                if (mode, wanted) == (Some(Mode::Input), Some(Mode::Output)) {
                    return Err(Clash::Mode);
                }
                // An output flows the same way as the predicate, and any other argument against it.
                let arguments =
                    if wanted == Some(Mode::Output) { (argument, given) } else { (given, argument) };
                self.pairs.extend([(result, rest), arguments]);
            }
            (Node::Variadic(_, argument, result), Node::Variadic(_, given, rest)) => {
                self.pairs.extend([(result, rest), (given, argument)]);
            }
            (Node::Variadic(_, argument, _), Node::Arrow(_, given, rest)) => {
                self.pairs.extend([(found, rest), (given, argument)]);
            }
            (Node::Variadic(_, _, result), _) => self.pairs.push((result, expected)),
            (Node::Prop(_), list) | (list, Node::Prop(_)) if self.is_list_of_goals(list) => {}
            _ => return Err(Clash::Shape),
        }
        Ok(())
    }

    /// A list of goals is a goal, and one goal will do for a list of them.
    fn is_list_of_goals(&mut self, node: Node) -> bool {
        let Node::Data(kind, start, end) = node else { return false };
        Some(kind) == self.list
            && start < end
            && matches!(self.view(self.arguments[start as usize]), Node::Prop(_))
    }

    /// Links `unknown` to `ty`, after an occurs check that also measures it.
    fn bind(&mut self, unknown: Ty, ty: Ty) -> Result<(), Clash> {
        self.occurs_checks += 1;
        self.visits.resize(self.nodes.len(), 0);
        self.pending.clear();
        self.pending.push(ty);
        let mut size = 0;
        while let Some(part) = self.pending.pop() {
            let part = self.root(part);
            if std::mem::replace(&mut self.visits[part.0 as usize], self.occurs_checks) == self.occurs_checks
            {
                continue;
            }
            size += 1;
            match self.nodes[part.0 as usize] {
                _ if part == unknown => return Err(Clash::Infinite),
                _ if size > MAX_TYPE_SIZE => {
                    self.has_given_up = true;
                    return Err(Clash::TooLarge);
                }
                Node::Data(_, start, end) => {
                    self.pending.extend(&self.arguments[start as usize..end as usize])
                }
                Node::Arrow(_, argument, result) | Node::Variadic(_, argument, result) => {
                    self.pending.extend([argument, result]);
                }
                _ => {}
            }
        }
        self.link(unknown, ty);
        Ok(())
    }

    /// The types as a message shows them: unknowns are `A`, `B`, ..., and a huge type is cut short.
    pub fn export<const N: usize>(&mut self, types: [Ty; N], symbols: &Symbols) -> [Type; N] {
        let mut export = Export { store: self, symbols, names: HashMap::new(), size: 0 };
        types.map(|ty| {
            export.size = 0;
            export.ty(ty)
        })
    }
}

struct Export<'a> {
    store: &'a mut Store,
    symbols: &'a Symbols,
    names: HashMap<Ty, Symbol>,
    size: usize,
}

impl Export<'_> {
    fn ty(&mut self, ty: Ty) -> Type {
        self.size += 1;
        if self.size > SHOWN_SIZE {
            return Type::Parameter(self.symbols.intern("..."));
        }
        match self.store.view(ty) {
            Node::Any => Type::Any,
            Node::Prop(determinism) => Type::Prop(determinism),
            Node::Data(kind, start, end) => {
                let shown = (start..end).take(SHOWN_SIZE);
                Type::Data(kind, shown.map(|at| self.ty(self.store.arguments[at as usize])).collect())
            }
            Node::Arrow(mode, argument, result) => {
                Type::Arrow(mode.unwrap_or(Mode::Output), self.ty(argument).into(), self.ty(result).into())
            }
            Node::Variadic(mode, argument, result) => {
                Type::Variadic(mode, self.ty(argument).into(), self.ty(result).into())
            }
            Node::Unknown | Node::Link(_) => {
                let count = self.names.len();
                let name = format!("{}{}", char::from(b'A' + (count % 26) as u8), "'".repeat(count / 26));
                Type::Parameter(*self.names.entry(self.store.root(ty)).or_insert(self.symbols.intern(&name)))
            }
        }
    }
}
