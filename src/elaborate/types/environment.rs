//! What the units so far have declared: for each name, the symbols it may stand for.

use std::sync::Arc;

use hashbrown::{HashMap, HashSet};

use super::kinds::Kinds;
use super::report::Report;
use crate::elaborate::unit::{Clause, Declaration, ModeDeclaration, Unit};
use crate::ir::{Determinism, Functor, MAX_ARITY, Mode, Program, Signature, Symbol, Type};
use crate::source::{Diagnostic, Span, deeper};

/// The most types that one name may have.
const MAX_OVERLOADS: usize = 256;

/// One of the types of a name.
#[derive(Clone, Debug)]
pub struct Overload {
    /// What the name becomes where it has this type. Evaluable overloads share their symbol, for the
    /// runtime tells them apart by the values they are given.
    pub symbol: Symbol,
    pub ty: Type,
    pub span: Span,
    pub library: bool,
    pub leaves_modes_open: bool,
}

/// Kept with a program, to check its queries and extensions. Cloning shares the tables.
#[derive(Clone, Debug, Default)]
pub struct Environment {
    kinds: Arc<Kinds>,
    names: Arc<HashMap<Symbol, Vec<Overload>>>,
    /// The parts of the language, like `::` or `=>`, that the program declares as constructors of its
    /// own. They keep their one symbol, and are left unchecked as data.
    also_data: Vec<Symbol>,
    /// The number of arguments in the first rule of each predicate that has no declaration.
    undeclared_arities: Arc<HashMap<Symbol, usize>>,
    /// The undeclared names that earlier units use; they are not reported again.
    undeclared: Arc<HashSet<Symbol>>,
}

impl Environment {
    pub(super) fn kinds(&self) -> &Kinds {
        &self.kinds
    }

    pub(super) fn overloads(&self, name: Symbol) -> &[Overload] {
        self.names.get(&name).map_or(&[], Vec::as_slice)
    }

    /// Whether it takes types to know which symbol the name stands for.
    pub(super) fn is_ambiguous(&self, name: Symbol) -> bool {
        self.overloads(name).iter().any(|it| it.symbol != name)
    }

    pub(super) fn is_also_data(&self, name: Symbol) -> bool {
        self.also_data.contains(&name)
    }

    pub(super) fn predicates_named(&self, name: Symbol) -> Vec<Symbol> {
        let predicates = self.overloads(name).iter().filter(|it| it.ty.determinism().is_some());
        let symbols: Vec<_> = predicates.map(|it| it.symbol).collect();
        if symbols.is_empty() { vec![name] } else { symbols }
    }

    /// The names that a misspelt one may have been meant for.
    pub(super) fn known_names(&self) -> impl Iterator<Item = Symbol> {
        self.names.keys().chain(self.undeclared_arities.keys()).copied()
    }

    pub(super) fn undeclared_arity(&self, name: Symbol) -> Option<usize> {
        self.undeclared_arities.get(&name).copied()
    }

    pub(super) fn is_known_undeclared(&self, name: Symbol) -> bool {
        self.undeclared.contains(&name)
    }

    pub(super) fn remember_undeclared(&mut self, names: HashSet<Symbol>) {
        if self.undeclared.is_empty() {
            self.undeclared = Arc::new(names);
        } else if !names.is_empty() {
            Arc::make_mut(&mut self.undeclared).extend(names);
        }
    }

    pub(super) fn declare(&mut self, unit: &Unit, program: &mut Program, report: &mut Report) {
        Arc::make_mut(&mut self.kinds).declare(unit, program, report);
        if report.has_errors() {
            return;
        }
        // The first of each run of rules for one predicate.
        let mut definitions: Vec<_> = unit.clauses.iter().collect();
        definitions.dedup_by_key(|clause| clause.predicate);
        let defined = definitions.iter().map(|clause| clause.predicate).collect();
        let mut declarer = Declarer { environment: self, program, report, defined, library: unit.library };
        declarer.add_written(unit);
        definitions.into_iter().for_each(|clause| declarer.note_definition(clause));
    }
}

/// Adds the declarations of one unit.
struct Declarer<'a, 'r> {
    environment: &'a mut Environment,
    program: &'a mut Program,
    report: &'a mut Report<'r>,
    /// The names that the unit has rules for.
    defined: HashSet<Symbol>,
    library: bool,
}

impl Declarer<'_, '_> {
    /// A `mode` goes with the declarations of its name, or stands for one if there is none.
    fn add_written(&mut self, unit: &Unit) {
        let modes: HashMap<_, _> = unit.modes.iter().map(|it| (it.name, it)).collect();
        let mut with_modes = HashSet::new();
        // The names of one declaration share its type, which is expanded once.
        for together in unit.declarations.chunk_by(|a, b| a.signature.span == b.signature.span) {
            let Signature { ty, span, .. } = &together[0].signature;
            let expanded = self.environment.kinds.expand(ty, *span, &self.program.symbols, self.report);
            for declaration in together {
                let mut ty = expanded.clone();
                if let (Some(given), Some(_)) = (modes.get(&declaration.name), ty.determinism()) {
                    ty = set_modes(&ty, &given.modes);
                    with_modes.insert(declaration.name);
                }
                self.add(Declaration {
                    signature: Signature { ty, ..declaration.signature },
                    ..*declaration
                });
            }
        }
        for ModeDeclaration { name, modes, span } in &unit.modes {
            if with_modes.insert(*name) {
                self.add(untyped_predicate(*name, modes, *span));
            }
        }
    }

    /// Deals with a rule for a predicate that the program does not declare.
    fn note_definition(&mut self, clause: &Clause) {
        let (name, arity) = (clause.predicate, clause.rule.args.len());
        let overloads = self.environment.overloads(name);
        if overloads.is_empty() {
            Arc::make_mut(&mut self.environment.undeclared_arities).entry(name).or_insert(arity);
        } else if !self.library && overloads.iter().all(|it| it.library && !is_predicate_of(&it.ty, arity)) {
            // A program without declarations may define `max` or `size`, unaware of the library's.
            self.report.warn(|| {
                let text = self.program.symbols.text(name);
                Diagnostic::warning(format!("`{text}` is not declared as a predicate like this one"))
                    .at(clause.head_span, format!("taken as a new predicate, beside the library's `{text}`"))
            });
            self.add(untyped_predicate(name, &vec![Mode::Output; arity], clause.head_span));
        }
    }

    /// A program may repeat the type of a part of the language, or use the name for data of its own.
    fn redeclare_syntax(&mut self, name: Symbol, signature: &Signature) {
        let (ty, symbols) = (&signature.ty, &self.program.symbols);
        let is_list = matches!(ty.result(), Type::Data(kind, _) if symbols.text(*kind) == "list");
        if ty.determinism().is_some() || is_list || self.environment.is_also_data(name) {
            return;
        }
        self.environment.also_data.push(name);
        if matches!(name, Symbol::PI | Symbol::SIGMA) && ty.arguments().count() > 1 {
            let text = symbols.text(name);
            self.report.warn(|| {
                Diagnostic::warning(format!("`{text}` is a quantifier of the language"))
                    .at(signature.span, format!("`{text} a x\\ b` still binds both `a` and `x`"))
                    .help(format!("choose another name, or write `{text} a (x\\ b)`"))
            });
        }
    }

    fn add(&mut self, declaration: Declaration) {
        let Declaration { name, signature, leaves_modes_open } = declaration;
        if is_syntax(name) && !self.library {
            return self.redeclare_syntax(name, &signature);
        }
        let overloads = Arc::make_mut(&mut self.environment.names).entry(name).or_default();
        let is_first = overloads.is_empty();
        let repeated = overloads
            .iter()
            .enumerate()
            .find_map(|(position, earlier)| Some((position, Likeness::of(&earlier.ty, &signature.ty)?)));
        if let Some((position, likeness)) = repeated {
            let earlier = &overloads[position];
            let redeclares_library = earlier.library && !self.library;
            if likeness.same_behaviour {
                let symbol = earlier.symbol;
                self.note_tabled(symbol, &signature);
                return self.merge_attributes(symbol, &signature);
            } else if !redeclares_library {
                let text = self.program.symbols.text(name);
                let message = format!("two declarations of `{text}` differ only in modes or determinacy");
                let error = Diagnostic::error(message)
                    .at(signature.span, "this one")
                    .at(earlier.span, "and this one")
                    .help("no use could tell them apart: remove one, or rename it");
                return self.report.type_error(error);
            } else if !self.defined.contains(&name) {
                return;
            }
            // Older programs bring their own `fst` or `if`, which then hides the library's.
            overloads.remove(position);
        }
        if overloads.len() == MAX_OVERLOADS {
            let message =
                format!("`{}` has more than {MAX_OVERLOADS} types", self.program.symbols.text(name));
            return self.report.error(Diagnostic::error(message).at(signature.span, "this is one too many"));
        }
        // Whatever its type, `main` is looked for by its name.
        let is_shared = name == Symbol::MAIN
            || self
                .program
                .signatures
                .get(&name)
                .is_some_and(|first| shares_symbol(first, &signature, self.library));
        let symbols = &self.program.symbols;
        let symbol = if is_first || is_shared { name } else { symbols.unique(symbols.text(name)) };
        overloads.push(Overload {
            symbol,
            ty: signature.ty.clone(),
            span: signature.span,
            library: self.library,
            leaves_modes_open,
        });
        self.note_tabled(symbol, &signature);
        self.program.signatures.entry(symbol).or_insert(signature);
    }

    fn note_tabled(&mut self, symbol: Symbol, signature: &Signature) {
        if !signature.is_tabled {
            return;
        }
        let is_built_in = |it: &Signature| it.external || self.program.origins.in_library(it.span);
        let reason = if signature.external || self.program.signatures.get(&symbol).is_some_and(is_built_in) {
            "it is built in"
        } else if signature.ty.is_variadic() {
            "it takes any number of arguments"
        } else {
            self.program.tabled.entry(Functor::new(symbol, signature.ty.arguments().count())).or_default();
            return;
        };
        let error = Diagnostic::error(format!("`{}` cannot be tabled", self.program.symbols.text(symbol)));
        self.report.error(error.at(signature.span, reason).help("table a predicate that calls it"));
    }

    fn merge_attributes(&mut self, symbol: Symbol, repeat: &Signature) {
        if let Some(kept) = self.program.signatures.get_mut(&symbol) {
            kept.occurs_check &= repeat.occurs_check;
            kept.index_hint = kept.index_hint.or(repeat.index_hint);
        }
    }
}

/// How two types that are equal up to the names of their parameters compare.
struct Likeness {
    /// Their modes and determinacy agree too.
    same_behaviour: bool,
    renaming: HashMap<Symbol, Symbol>,
    renamed_to: HashSet<Symbol>,
}

impl Likeness {
    fn of(left: &Type, right: &Type) -> Option<Self> {
        let mut likeness =
            Self { same_behaviour: true, renaming: HashMap::new(), renamed_to: HashSet::new() };
        likeness.compare(left, right).then_some(likeness)
    }

    fn compare(&mut self, left: &Type, right: &Type) -> bool {
        deeper(|| match (left, right) {
            (Type::Any, Type::Any) => true,
            (Type::Parameter(left), Type::Parameter(right)) => match self.renaming.insert(*left, *right) {
                Some(earlier) => earlier == *right,
                None => self.renamed_to.insert(*right),
            },
            (Type::Prop(left), Type::Prop(right)) => {
                self.same_behaviour &= left == right;
                true
            }
            (Type::Data(left, lefts), Type::Data(right, rights)) => {
                (left, lefts.len()) == (right, rights.len())
                    && lefts.iter().zip(rights.iter()).all(|(left, right)| self.compare(left, right))
            }
            (Type::Arrow(mode, argument, result), Type::Arrow(other_mode, other_argument, other_result))
            | (
                Type::Variadic(mode, argument, result),
                Type::Variadic(other_mode, other_argument, other_result),
            ) => {
                self.same_behaviour &= mode == other_mode;
                self.compare(argument, other_argument) && self.compare(result, other_result)
            }
            _ => false,
        })
    }
}

/// Whether the engines know the name by its symbol, whatever its type.
fn is_syntax(name: Symbol) -> bool {
    use Symbol as S;
    matches!(
        name,
        S::NIL
            | S::CONS
            | S::AND
            | S::NECK
            | S::IMPLIES
            | S::IMPLIES_CUT
            | S::PI
            | S::SIGMA
            | S::UVAR
            | S::AS
    )
}

/// Whether a further overload keeps the symbol of the first. A constructor named like an evaluable
/// function does, so that `A + B` has a meaning where undeclared predicates leave its type open.
fn shares_symbol(first: &Signature, further: &Signature, in_library: bool) -> bool {
    let is_plain = |ty: &Type| {
        ty.arguments().map(|it| it.1).chain([ty.result()]).all(|it| {
            matches!(it, Type::Parameter(_)) || matches!(it, Type::Data(_, args) if args.is_empty())
        })
    };
    first.external && (in_library && further.external || is_plain(&first.ty) && is_plain(&further.ty))
}

fn is_predicate_of(ty: &Type, arity: usize) -> bool {
    let declared = ty.arguments().count();
    ty.determinism().is_some() && (declared == arity || ty.is_variadic() && declared <= arity + 1)
}

fn set_modes(ty: &Type, modes: &[Mode]) -> Type {
    match (ty, modes) {
        (Type::Arrow(_, argument, result), [mode, rest @ ..]) => {
            Type::Arrow(*mode, argument.clone(), deeper(|| set_modes(result, rest)).into())
        }
        _ => ty.clone(),
    }
}

/// The declaration of a predicate of which only the modes are known.
fn untyped_predicate(name: Symbol, modes: &[Mode], span: Span) -> Declaration {
    let prop = Type::Prop(Determinism::Relation);
    let modes = &modes[..modes.len().min(MAX_ARITY)];
    let ty = modes.iter().rfold(prop, |rest, mode| Type::Arrow(*mode, Type::Any.into(), rest.into()));
    let signature =
        Signature { ty, span, external: false, occurs_check: true, is_tabled: false, index_hint: None };
    Declaration { name, signature, leaves_modes_open: true }
}
