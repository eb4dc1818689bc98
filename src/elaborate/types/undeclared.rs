//! Names that are used without a declaration.
//!
//! Each use gets a type of its own, since such programs mean their predicates to be polymorphic.
//! The type that a warning proposes is what the first few uses have in common.

use hashbrown::{HashMap, HashSet};

use super::environment::Environment;
use super::report::Report;
use super::store::{Store, Ty};
use crate::ir::{Symbol, Symbols, Type};
use crate::source::{Diagnostic, MAX_ERRORS, Span};

/// How many uses of a name go into its proposed type.
const SAMPLED_USES: usize = 16;

/// Longer names are not compared with others.
const MAX_SUGGESTED_LENGTH: usize = 64;

struct Reported {
    first_use: Span,
    uses: usize,
    ty: Option<Type>,
}

#[derive(Default)]
pub struct Undeclared {
    all: HashSet<Symbol>,
    reported: HashMap<Symbol, Reported>,
    /// The sampled uses in the current rule.
    uses: Vec<(Symbol, Ty)>,
}

impl Undeclared {
    pub fn note_use(&mut self, name: Symbol, ty: Ty, span: Span, symbols: &Symbols) {
        if self.all.insert(name) && self.reported.len() < MAX_ERRORS && needs_declaration(symbols.text(name))
        {
            self.reported.insert(name, Reported { first_use: span, uses: 0, ty: None });
        }
        if let Some(reported) = self.reported.get_mut(&name).filter(|it| it.uses < SAMPLED_USES) {
            reported.uses += 1;
            self.uses.push((name, ty));
        }
    }

    /// Takes in what the rule just inferred shows about its undeclared names.
    pub fn learn_types(&mut self, store: &mut Store, symbols: &Symbols) {
        for (name, used) in self.uses.drain(..) {
            let Some(reported) = self.reported.get_mut(&name) else { continue };
            let agrees = reported.ty.as_ref().is_none_or(|known| {
                let known = store.instantiate(known, true);
                store.unify(known, used).is_ok()
            });
            if agrees {
                let [ty] = store.export([used], symbols);
                reported.ty = Some(ty);
            }
        }
    }

    /// Warns of each name, and returns them all.
    pub fn warn(self, environment: &Environment, symbols: &Symbols, report: &mut Report) -> HashSet<Symbol> {
        let mut reported: Vec<_> = self.reported.into_iter().collect();
        reported.sort_by_key(|(name, it)| (it.first_use.start, *name));
        for (name, Reported { first_use, ty, .. }) in reported {
            report.warn(|| {
                let text = symbols.text(name);
                let mut warning = Diagnostic::warning(format!("`{text}` is not declared")).at(first_use, "");
                let has_rules = environment.undeclared_arity(name).is_some();
                if !has_rules && let Some(elpi) = in_elpi(text) {
                    return warning.help(format!("for what other languages write so, Elpi has {elpi}"));
                }
                let known = environment.known_names().filter(|it| *it != name).map(|it| symbols.text(it));
                if !has_rules && let Some(near) = nearest_name(text, known) {
                    warning = warning.help(format!("did you mean `{near}`?"));
                }
                let declaration = ty.unwrap_or(Type::Any).declaration(text, symbols);
                warning.help(format!("its uses suggest `{declaration}.`"))
            });
        }
        self.all
    }
}

/// As in Elpi, `main` and the auxiliary predicates of another may go without.
fn needs_declaration(name: &str) -> bool {
    name != "main" && !name.ends_with(".aux") && !name.contains(".aux.")
}

/// What Elpi has for a name that is well known from Prolog or elsewhere.
fn in_elpi(name: &str) -> Option<&'static str> {
    Some(match name {
        "->" => "`if Test Then Else`",
        "<=" => "`=<`",
        "<>" => "`not (A = B)`",
        "write" | "writeln" | "nl" => "`print`, which ends the line, and `output std_out`",
        "assertz" | "asserta" => "`Rule => Goal`",
        "nonvar" => "`not (var X)`",
        _ if name.starts_with('\'') && name.ends_with('\'') => "strings in double quotes",
        _ => return None,
    })
}

/// The known name that `name` most likely misspells, or has lost the namespace of.
pub fn nearest_name<'a>(name: &str, known: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let tolerance = name.chars().count() / 3;
    let distance = |other: &str| {
        if other.strip_suffix(name).is_some_and(|prefix| prefix.ends_with('.')) && tolerance > 0 {
            Some(1)
        } else if name.len() <= MAX_SUGGESTED_LENGTH && other.len().abs_diff(name.len()) <= tolerance {
            Some(edit_distance(name, other)).filter(|distance| (1..=tolerance.min(3)).contains(distance))
        } else {
            None
        }
    };
    known.filter_map(|other| Some((distance(other)?, other.len(), other))).min().map(|(.., other)| other)
}

/// The fewest insertions, deletions, replacements and swaps of neighbours from one text to the other.
fn edit_distance(from: &str, to: &str) -> usize {
    let (from, to): (Vec<char>, Vec<char>) = (from.chars().collect(), to.chars().collect());
    let width = to.len() + 1;
    let mut table: Vec<usize> = (0..width).collect();
    for i in 1..=from.len() {
        table.push(i);
        for j in 1..width {
            let at = |i: usize, j: usize| table[i * width + j];
            let replaced = at(i - 1, j - 1) + usize::from(from[i - 1] != to[j - 1]);
            let mut best = replaced.min(at(i - 1, j) + 1).min(at(i, j - 1) + 1);
            if i > 1 && j > 1 && from[i - 1] == to[j - 2] && from[i - 2] == to[j - 1] {
                best = best.min(at(i - 2, j - 2) + 1);
            }
            table.push(best);
        }
    }
    table[table.len() - 1]
}

#[cfg(test)]
mod tests {
    use super::nearest_name;

    #[test]
    fn suggests_only_what_is_near() {
        let nearest = |name| nearest_name(name, ["print", "std.length", "pr", "std.map.find"].into_iter());
        assert_eq!(nearest("pritn"), Some("print"));
        assert_eq!(nearest("std.lenght"), Some("std.length"));
        assert_eq!(nearest("length"), Some("std.length"));
        assert_eq!(nearest("p"), None);
        assert_eq!(nearest("likes"), None);
    }
}
