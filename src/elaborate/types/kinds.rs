//! The names of types: kinds, and abbreviations with their expansion.

use std::sync::Arc;

use hashbrown::{HashMap, HashSet};

use super::report::Report;
use super::store::{FREE_PARTS, MAX_TYPE_SIZE, PARTS_PER_TERM};
use super::undeclared::nearest_name;
use crate::elaborate::unit::{Abbreviation, Annotation, Unit};
use crate::ir::{Program, Symbol, Symbols, Type};
use crate::source::{Diagnostic, Span, deeper};

/// The kinds that literals and lists have, with or without a library.
pub const PRIMITIVE_KINDS: [(&str, usize); 4] = [("int", 0), ("float", 0), ("string", 0), ("list", 1)];

/// How deep an expansion may go; an argument and an abbreviation are a level each.
const MAX_EXPANSION_DEPTH: usize = 1200;

/// What a part of a declared type may take, in all the forms that the checkers keep.
const BYTES_PER_PART: usize = 192;

#[derive(Clone, Debug, Default)]
pub struct Kinds {
    arities: HashMap<Symbol, (usize, Span)>,
    abbreviations: HashMap<Symbol, Arc<Abbreviation>>,
}

impl Kinds {
    pub fn declare(&mut self, unit: &Unit, program: &Program, report: &mut Report) {
        let symbols = &program.symbols;
        for (name, arity) in PRIMITIVE_KINDS {
            self.arities.entry(symbols.intern(name)).or_insert((arity, Span::NOWHERE));
        }
        for kind in &unit.kinds {
            self.arities.insert(kind.name, (kind.arity, kind.span));
        }
        let abbreviations = unit.abbreviations.iter().map(|written| {
            let abbreviation = self.completed(written, symbols);
            self.abbreviate(&abbreviation, symbols, report);
            abbreviation
        });
        let abbreviations = Vec::from_iter(abbreviations);
        let mut names =
            unit.abbreviations.iter().map(|it| it.name).chain(unit.kinds.iter().map(|it| it.name));
        let both = names.find_map(|name| self.abbreviations.get(&name).zip(self.arities.get(&name)));
        if let Some((abbreviation, (_, kind))) = both {
            let message = format!("`{}` is both a kind and an abbreviation", symbols.text(abbreviation.name));
            return report.error(Diagnostic::error(message).at(abbreviation.span, "").at(*kind, "the kind"));
        }
        // Each is expanded once, so that its faults show even if nothing uses it.
        for abbreviation in &abbreviations {
            let parameters = abbreviation.parameters.iter().map(|name| Type::Parameter(*name)).collect();
            self.expand(&Type::Data(abbreviation.name, parameters), abbreviation.span, symbols, report);
            if report.has_errors() {
                return;
            }
        }
    }

    /// `typeabbrev slot cell.` stands for `typeabbrev (slot A) (cell A).` if `cell` takes an argument.
    fn completed(&self, written: &Abbreviation, symbols: &Symbols) -> Abbreviation {
        let mut abbreviation = written.clone();
        if let Type::Data(name, args) = &written.body {
            let of_abbreviation = self.abbreviations.get(name).map(|it| it.parameters.len());
            let arity = of_abbreviation.or_else(|| self.arities.get(name).map(|it| it.0)).unwrap_or(0);
            // No written parameter starts with a digit.
            let missing =
                (args.len()..arity.min(MAX_TYPE_SIZE)).map(|position| symbols.intern(&position.to_string()));
            abbreviation.parameters.extend(missing);
            let added =
                abbreviation.parameters[written.parameters.len()..].iter().map(|name| Type::Parameter(*name));
            abbreviation.body = Type::Data(*name, args.iter().cloned().chain(added).collect());
        }
        abbreviation
    }

    /// An abbreviation may be repeated, but not changed.
    fn abbreviate(&mut self, abbreviation: &Abbreviation, symbols: &Symbols, report: &mut Report) {
        let earlier = self.abbreviations.entry(abbreviation.name);
        let earlier = earlier.or_insert_with(|| Arc::new(abbreviation.clone()));
        if (&earlier.parameters, &earlier.body) != (&abbreviation.parameters, &abbreviation.body) {
            let name = symbols.text(abbreviation.name);
            let error = Diagnostic::error(format!("`{name}` abbreviates two different types"))
                .at(abbreviation.span, "this one")
                .at(earlier.span, "and this one");
            report.error(error);
        }
    }

    pub fn expand_annotations(
        &self,
        written: &[Annotation],
        program: &Program,
        report: &mut Report,
    ) -> Vec<Type> {
        written.iter().map(|it| self.expand(&it.ty, it.span, &program.symbols, report)).collect()
    }

    /// The type without abbreviations; `any` if it has no expansion, which is reported.
    pub fn expand(&self, written: &Type, span: Span, symbols: &Symbols, report: &mut Report) -> Type {
        let mut expansion =
            Expansion { kinds: self, symbols, report, span, size: 0, depth: 0, unknown: HashSet::new() };
        expansion.expand(written, None).unwrap_or_else(|error| {
            report.error(error);
            Type::Any
        })
    }
}

/// The use of an abbreviation whose body is being expanded.
struct Use<'a> {
    abbreviation: &'a Abbreviation,
    args: &'a [Type],
    /// The use in whose body this one is written.
    outer: Option<&'a Use<'a>>,
}

struct Expansion<'a, 'r> {
    kinds: &'a Kinds,
    symbols: &'a Symbols,
    report: &'a mut Report<'r>,
    span: Span,
    size: usize,
    depth: usize,
    /// The undeclared kinds that have been warned of.
    unknown: HashSet<Symbol>,
}

impl Expansion<'_, '_> {
    fn expand(&mut self, ty: &Type, within: Option<&Use>) -> Result<Type, Diagnostic> {
        self.size += 1;
        self.depth += 1;
        if self.size > MAX_TYPE_SIZE || self.depth > MAX_EXPANSION_DEPTH {
            return Err(self.too_large(within));
        }
        self.pay_for(within)?;
        let expanded = deeper(|| self.expand_parts(ty, within));
        self.depth -= 1;
        expanded
    }

    /// A part that is written out adds to the allowance, and one from an abbreviation takes from it.
    fn pay_for(&mut self, within: Option<&Use>) -> Result<(), Diagnostic> {
        let left = self.report.parts_left;
        let left = if within.is_none() { Some(left + PARTS_PER_TERM) } else { left.checked_sub(1) };
        let allowance = &self.report.allowance;
        let left = left.filter(|_| allowance.spend(BYTES_PER_PART) || !allowance.stops_at(self.span));
        self.report.parts_left = left.ok_or_else(|| {
            Diagnostic::error("the abbreviations of this program expand to too many parts")
                .at(self.span, "the limit is reached here")
                .help(format!("they may have {FREE_PARTS}, and {PARTS_PER_TERM} more for each part written"))
        })?;
        Ok(())
    }

    fn expand_parts(&mut self, ty: &Type, within: Option<&Use>) -> Result<Type, Diagnostic> {
        Ok(match ty {
            Type::Any | Type::Prop(_) => ty.clone(),
            Type::Parameter(name) => match within {
                None => ty.clone(),
                Some(within) => self.argument(*name, within)?,
            },
            Type::Arrow(mode, argument, result) => {
                Type::Arrow(*mode, self.expand(argument, within)?.into(), self.expand(result, within)?.into())
            }
            Type::Variadic(mode, argument, result) => Type::Variadic(
                *mode,
                self.expand(argument, within)?.into(),
                self.expand(result, within)?.into(),
            ),
            Type::Data(name, args) => match self.kinds.abbreviations.get(name) {
                Some(abbreviation) if abbreviation.parameters.len() == args.len() => {
                    self.expand(&abbreviation.body, Some(&Use { abbreviation, args, outer: within }))?
                }
                // One that was completed could go without its arguments where types are not checked.
                Some(other) if !self.report.strict && args.len() < other.parameters.len() => Type::Any,
                Some(other) => return Err(self.wrong_arity(*name, args, other.parameters.len(), other.span)),
                None => {
                    self.check_kind(*name, args);
                    let args: Result<_, _> = args.iter().map(|arg| self.expand(arg, within)).collect();
                    Type::Data(*name, args?)
                }
            },
        })
    }

    /// What an abbreviation's parameter stands for at this use.
    fn argument(&mut self, parameter: Symbol, within: &Use) -> Result<Type, Diagnostic> {
        let abbreviation = within.abbreviation;
        let Some(position) = abbreviation.parameters.iter().position(|it| *it == parameter) else {
            let name = self.symbols.text(abbreviation.name);
            let parameter = self.symbols.text(parameter);
            return Err(Diagnostic::error(format!("`{parameter}` is not a parameter of `{name}`"))
                .at(abbreviation.span, format!("this abbreviation uses `{parameter}`"))
                .help(format!("name it on the left, as in `typeabbrev ({name} {parameter}) ...`")));
        };
        self.expand(&within.args[position], within.outer)
    }

    fn check_kind(&mut self, name: Symbol, args: &[Type]) {
        match self.kinds.arities.get(&name) {
            Some(&(arity, _)) if arity == args.len() => {}
            Some(&(arity, declared)) => {
                let error = self.wrong_arity(name, args, arity, declared);
                self.report.type_error(error);
            }
            None if self.unknown.insert(name) => self.report.warn(|| {
                let text = self.symbols.text(name);
                let warning = Diagnostic::warning(format!("the type `{text}` is not declared"))
                    .at(self.span, "used here");
                let known = self.kinds.arities.keys().chain(self.kinds.abbreviations.keys());
                match nearest_name(text, known.map(|it| self.symbols.text(*it))) {
                    Some(near) => warning.help(format!("did you mean `{near}`?")),
                    None => warning
                        .help(format!("declare it: `kind {text} {}type.`", "type -> ".repeat(args.len()))),
                }
            }),
            None => {}
        }
    }

    fn wrong_arity(&self, name: Symbol, args: &[Type], arity: usize, declared: Span) -> Diagnostic {
        let name = self.symbols.text(name);
        let plural = if arity == 1 { "" } else { "s" };
        Diagnostic::error(format!("the type `{name}` takes {arity} argument{plural}"))
            .at(self.span, format!("here it is given {}", args.len()))
            .at(declared, "it is declared here")
    }

    /// A cycle is what an expansion without end comes from, so it is looked for only then.
    fn too_large(&self, within: Option<&Use>) -> Diagnostic {
        let mut open = HashSet::new();
        let mut uses = std::iter::successors(within, |it| it.outer).map(|it| it.abbreviation);
        match uses.find(|it| !open.insert(it.name)) {
            Some(cyclic) => {
                let name = self.symbols.text(cyclic.name);
                Diagnostic::error(format!("the abbreviation `{name}` is defined in terms of itself"))
                    .at(cyclic.span, "its expansion has no end")
                    .help("a recursive type needs a `kind` and constructors")
            }
            None => Diagnostic::error("this type is too large").at(
                self.span,
                format!("it expands to more than {MAX_TYPE_SIZE} parts or {MAX_EXPANSION_DEPTH} levels"),
            ),
        }
    }
}
