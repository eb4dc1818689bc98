//! Random problems in the pattern fragment, each made from a known solution.

use super::random::Random;

/// Names are numbered by depth: first those of the `pi`s around the problem, then its lambdas'.
const PIS: usize = 3;

#[derive(Clone, PartialEq)]
enum Term {
    Name(usize),
    Rigid(&'static str, Vec<Term>),
    Lambda(Box<Term>),
    /// A variable, by its number, applied to names.
    Flexible(usize, Vec<usize>),
}

/// It sees the names below `scope`. In its solution the next `arity` names are its parameters.
struct Variable {
    scope: usize,
    arity: usize,
    solution: Term,
}

/// Two terms with a known unifier, as Elpi goals under the quantifiers of their names and variables.
pub struct Problem {
    variables: Vec<Variable>,
    sides: [Term; 2],
}

impl Term {
    fn renamed(&self, name: &impl Fn(usize) -> usize) -> Term {
        match self {
            Term::Name(old) => Term::Name(name(*old)),
            Term::Rigid(head, args) => Term::Rigid(head, args.iter().map(|arg| arg.renamed(name)).collect()),
            Term::Lambda(body) => Term::Lambda(Box::new(body.renamed(name))),
            Term::Flexible(head, args) => Term::Flexible(*head, args.iter().copied().map(name).collect()),
        }
    }

    fn mentions(&self, name: usize) -> bool {
        self.renamed(&|other| other + usize::from(other == name)) != *self
    }

    fn show(&self, depth: usize) -> String {
        match self {
            Term::Name(name) => format!("x{name}"),
            Term::Rigid(head, args) => {
                format!(
                    "({head}{})",
                    args.iter().map(|arg| format!(" {}", arg.show(depth))).collect::<String>()
                )
            }
            Term::Lambda(body) => format!("(lam x{depth}\\ {})", body.show(depth + 1)),
            Term::Flexible(head, args) => {
                format!("(V{head}{})", args.iter().map(|name| format!(" x{name}")).collect::<String>())
            }
        }
    }
}

impl Variable {
    /// The solution applied to `args`, where `depth` names are in scope.
    fn applied(&self, args: &[usize], depth: usize) -> Term {
        self.solution.renamed(&|name| match name.checked_sub(self.scope) {
            None => name,
            Some(parameter) => args.get(parameter).copied().unwrap_or_else(|| parameter - self.arity + depth),
        })
    }
}

impl Problem {
    pub const DECLARATIONS: &str =
        "kind t type. type a, b t. type f t -> t. type g t -> t -> t. type lam (t -> t) -> t.";

    /// Two generalisations of one ground term.
    pub fn solvable(seed: u64) -> Self {
        Self::of(seed, |_, ground| ground.clone())
    }

    /// Generalisations of two ground terms, which may clash, escape a scope or fail the occurs check.
    pub fn arbitrary(seed: u64) -> Self {
        Self::of(seed, |random, left| Term::Rigid("g", vec![ground(random, PIS, 2), left.clone()]))
    }

    fn of(seed: u64, other: impl FnOnce(&mut Random, &Term) -> Term) -> Self {
        let mut random = Random::new(seed);
        let mut variables = Vec::new();
        let left = Term::Rigid("g", vec![ground(&mut random, PIS, 3), ground(&mut random, PIS, 2)]);
        let sides =
            [other(&mut random, &left), left].map(|side| generalise(&mut random, &mut variables, &side, PIS));
        Self { variables, sides }
    }

    /// Unifies the sides and then runs `after`. The variables that see no name are the query's.
    pub fn goal(&self, after: &str) -> String {
        let quantifiers = (0..PIS).map(|name| {
            let seeing = self.variables.iter().enumerate().filter(|(_, variable)| variable.scope == name + 1);
            format!(
                "pi x{name}\\ {}",
                seeing.map(|(number, _)| format!("sigma V{number}\\ ")).collect::<String>()
            )
        });
        format!("{}{}, {after}", quantifiers.collect::<String>(), self.related("="))
    }

    pub fn related(&self, relation: &str) -> String {
        format!("{} {relation} {}", self.sides[0].show(PIS), self.sides[1].show(PIS))
    }

    /// Holds if the known solution is an instance of the one that was found.
    pub fn known_solution(&self) -> String {
        let bindings =
            self.variables.iter().enumerate().map(|(number, Variable { scope, arity, solution })| {
                let parameters: String = (*scope..scope + arity).map(|name| format!("x{name}\\ ")).collect();
                format!("V{number} = ({parameters}{}), ", solution.show(scope + arity))
            });
        bindings.collect::<String>() + "true"
    }
}

fn ground(random: &mut Random, depth: usize, size: usize) -> Term {
    match random.below(if size == 0 { 4 } else { 10 }) {
        0 => Term::Rigid(random.pick(&["a", "b"]), vec![]),
        1..4 => Term::Name(random.below(depth)),
        4..6 => Term::Rigid("f", vec![ground(random, depth, size - 1)]),
        6..8 => Term::Rigid("g", vec![ground(random, depth, size - 1), ground(random, depth, size - 1)]),
        _ => Term::Lambda(Box::new(ground(random, depth + 1, size - 1))),
    }
}

/// Puts patterns in the place of some subterms, with a variable that is there already if one fits.
fn generalise(random: &mut Random, variables: &mut Vec<Variable>, term: &Term, depth: usize) -> Term {
    for (number, variable) in variables.iter().enumerate() {
        let args = random.some_of(&Vec::from_iter(variable.scope..depth), variable.arity);
        if args.len() == variable.arity && variable.applied(&args, depth) == *term && random.percent(80) {
            return Term::Flexible(number, args);
        }
    }
    match term {
        _ if random.percent(25) => {
            let scope = random.weighted(&[(4, 0), (2, 1), (1, 2), (1, PIS)]);
            let needed: Vec<_> =
                (scope..depth).filter(|name| term.mentions(*name) || random.percent(50)).collect();
            let args = random.some_of(&needed, needed.len());
            let solution = term.renamed(&|name| match args.iter().position(|arg| *arg == name) {
                Some(parameter) => scope + parameter,
                None if name < scope => name,
                None => name - depth + scope + args.len(),
            });
            variables.push(Variable { scope, arity: args.len(), solution });
            Term::Flexible(variables.len() - 1, args)
        }
        Term::Rigid(head, args) => {
            Term::Rigid(head, args.iter().map(|arg| generalise(random, variables, arg, depth)).collect())
        }
        Term::Lambda(body) => Term::Lambda(Box::new(generalise(random, variables, body, depth + 1))),
        _ => term.clone(),
    }
}
