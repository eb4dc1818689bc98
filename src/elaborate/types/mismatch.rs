//! The wording of type errors.

use super::environment::Overload;
use super::infer::{Inference, Wanted};
use super::overloads::Choice;
use super::store::{Clash, FREE_PARTS, MAX_TYPE_SIZE, Node, PARTS_PER_TERM, Ty};
use crate::ir::{Symbol, Term, TermKind};
use crate::source::{Diagnostic, Span};

/// What asks a term for a type.
#[derive(Clone, Copy)]
pub enum Origin {
    Goal,
    Head,
    /// The symbol that is given the term, and its declaration.
    Argument(Symbol, Span),
    /// The variable or name that is given the term.
    Applied(Span),
    Item,
    Tail,
    LambdaBody,
    Cast,
    Context,
}

pub enum Fault<'a> {
    Mismatch { found: Ty, wanted: Wanted, clash: Clash, term: Option<&'a Term>, span: Span },
    ExtraArgument { origin: Origin, head: Span, arg: Span },
    NoOverload(&'a Choice<'a>),
    Ambiguous(&'a Choice<'a>),
    NotGeneral { head: Span, overload: &'a Overload, parameter: Symbol, ty: Ty, same_as: Option<Symbol> },
    NothingToSpill(Span),
    TooManyParts(Span),
}

impl Fault<'_> {
    pub fn spill_in_head(head: Span) -> Diagnostic {
        Diagnostic::error("a head can hold a spill only if it is the name of a predicate and its arguments")
            .at(head, "there is no body here for the spilled call to join")
            .help("call the predicate first, and put its output here as a variable")
    }

    pub fn spill_in_input(input: Span) -> Diagnostic {
        Diagnostic::error("the head of a rule cannot hold a spill in an input")
            .at(input, "this is matched before the spilled call runs")
            .help("call the predicate first, and put its output here as a variable")
    }

    pub fn several_outputs(spill: Span, count: usize) -> Diagnostic {
        Diagnostic::error(format!("this spill has {count} outputs, where one term is expected"))
            .at(spill, "only among the arguments of a call can it stand for several")
    }
}

impl Inference<'_> {
    /// Keeps the first type error of the rule.
    pub(super) fn fail(&mut self, fault: Fault) {
        if self.fault.is_none() {
            self.fault = Some(self.describe(fault));
        }
    }

    fn describe(&mut self, fault: Fault) -> Diagnostic {
        let symbols = &self.program.symbols;
        match fault {
            Fault::Mismatch { found, wanted, clash, term, span } => {
                self.mismatch(found, wanted, clash, term, span)
            }
            Fault::ExtraArgument { origin: Origin::Argument(symbol, declared), arg, .. } => {
                Diagnostic::error(format!("`{}` is given too many arguments", symbols.text(symbol)))
                    .at(arg, "it does not take this one")
                    .at(declared, "it is declared here")
                    .help("if a new goal or rule begins here, a comma or a full stop is missing")
            }
            Fault::ExtraArgument { head, arg, .. } => Diagnostic::error("a term is given too many arguments")
                .at(arg, "this argument is one too many")
                .at(head, "for the type that this has elsewhere in the rule"),
            Fault::NoOverload(choice) => {
                let message = format!("no declaration of `{}` fits this use", symbols.text(choice.name));
                let all = self.environment.overloads(choice.name);
                self.list_overloads(Diagnostic::error(message), choice, all.iter())
            }
            Fault::Ambiguous(choice) => {
                let message = format!("this use of `{}` is ambiguous", symbols.text(choice.name));
                self.list_overloads(Diagnostic::error(message), choice, choice.candidates.iter().copied())
                    .help("a cast, written `(term : type)`, says which one is meant")
            }
            Fault::NotGeneral { head, overload, parameter, ty, same_as } => {
                let [ty] = self.show([ty]);
                let fixed = same_as.map_or(&*ty, |other| symbols.text(other));
                let name = symbols.text(overload.symbol);
                let parameter = symbols.text(parameter);
                Diagnostic::error(format!("this rule is less general than the signature of `{name}`"))
                    .at(head, format!("the rule needs `{parameter}` to be `{fixed}`"))
                    .at(overload.span, format!("the signature allows any `{parameter}`"))
                    .help("narrow the signature, or write `any` for an argument whose type varies by rule")
            }
            Fault::TooManyParts(span) => Diagnostic::error("the types of this rule are too large")
                .at(span, "the limit is reached here")
                .help(format!("they may have {FREE_PARTS} parts, and {PARTS_PER_TERM} more for each term")),
            Fault::NothingToSpill(span) => Diagnostic::error("this spill has no output")
                .at(span, "braces hold a call to a predicate, with its last arguments left out"),
        }
    }

    fn mismatch(
        &mut self,
        found: Ty,
        wanted: Wanted,
        clash: Clash,
        term: Option<&Term>,
        span: Span,
    ) -> Diagnostic {
        let symbols = &self.program.symbols;
        let (subject, declaration) = self.subject(term, wanted.origin);
        let [has, wants] = self.show([found, wanted.ty]);
        let expects = match wanted.origin {
            Origin::Goal => "a goal is expected".to_owned(),
            Origin::Head => "the head of a rule is expected".to_owned(),
            Origin::Argument(symbol, _) => format!("`{}` expects `{wants}`", symbols.text(symbol)),
            Origin::Item => format!("the items of this list have type `{wants}`"),
            Origin::Tail => format!("the rest of this list has type `{wants}`"),
            Origin::LambdaBody => format!("the body of this lambda must have type `{wants}`"),
            Origin::Cast => format!("it is cast to `{wants}`"),
            Origin::Applied(_) | Origin::Context => format!("`{wants}` is expected"),
        };
        let mut error = match clash {
            Clash::TooLarge => Diagnostic::error(format!("the type of {subject} is too large"))
                .at(span, format!("it has more than {MAX_TYPE_SIZE} parts")),
            Clash::Infinite => Diagnostic::error(format!("{subject} would need an infinite type"))
                .at(span, format!("this has type `{has}`, but {expects}")),
            Clash::Shape | Clash::Mode => {
                Diagnostic::error(format!("{subject} has type `{has}`, but {expects}"))
                    .at(span, format!("this is `{has}`"))
            }
        };
        match (wanted.origin, declaration) {
            (Origin::Argument(_, declared), _) => {
                error = error.at(declared, "expected because of this signature")
            }
            (Origin::Applied(head), _) => {
                error = error.at(head, "expected because of how this is used elsewhere")
            }
            (_, Some(declared)) => error = error.at(declared, "it is declared here"),
            _ => {}
        }
        match (clash, self.store.spine(found), self.store.spine(wanted.ty)) {
            (Clash::Mode, ..) => error.help("a predicate that only matches an argument cannot produce it"),
            (Clash::Shape, (has, _), (wants, end)) if has > wants && !matches!(end, Node::Unknown) => {
                let missing = has - wants;
                error
                    .help(format!("{missing} argument{} missing", if missing == 1 { " is" } else { "s are" }))
            }
            _ => error,
        }
    }

    /// How a message calls a term, and the declaration of its head.
    fn subject(&self, term: Option<&Term>, origin: Origin) -> (String, Option<Span>) {
        let text = |symbol| self.program.symbols.text(symbol);
        let declared = |name| match self.environment.overloads(name) {
            [only] => Some(only.span),
            _ => None,
        };
        match term.map(|it| &it.kind) {
            Some(TermKind::Var(number)) => {
                (format!("`{}`", text(self.variable_names[*number as usize])), None)
            }
            Some(TermKind::Const(name)) => (format!("`{}`", text(*name)), declared(*name)),
            Some(TermKind::App(Symbol::SPILL, _)) => ("the output of this spill".into(), None),
            Some(TermKind::App(Symbol::CAST | Symbol::TYPED_BINDER, _)) => ("this term".into(), None),
            Some(TermKind::App(name, _)) => (format!("this use of `{}`", text(*name)), declared(*name)),
            Some(TermKind::Int(_) | TermKind::Float(_)) => ("this number".into(), None),
            Some(TermKind::Str(_)) => ("this text".into(), None),
            Some(TermKind::List(_)) => ("this list".into(), None),
            Some(TermKind::Lambda(_)) => ("this lambda".into(), None),
            _ => ("this term".into(), self.head.filter(|_| matches!(origin, Origin::Head)).map(|it| it.span)),
        }
    }

    fn list_overloads<'o>(
        &mut self,
        error: Diagnostic,
        choice: &Choice,
        overloads: impl Iterator<Item = &'o Overload>,
    ) -> Diagnostic {
        let symbols = &self.program.symbols;
        let [used] = self.show([choice.ty]);
        overloads.fold(error.at(choice.span, format!("used at the type `{used}`")), |error, overload| {
            if overload.library {
                error.help(format!(
                    "the library has `{}`",
                    overload.ty.declaration(symbols.text(choice.name), symbols)
                ))
            } else {
                error.at(overload.span, format!("declared as `{}`", overload.ty.display(symbols)))
            }
        })
    }

    fn show<const N: usize>(&mut self, types: [Ty; N]) -> [String; N] {
        let symbols = &self.program.symbols;
        self.store.export(types, symbols).map(|ty| ty.display(symbols))
    }
}
