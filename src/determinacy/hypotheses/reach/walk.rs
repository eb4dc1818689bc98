//! Joins the classes of the places that one rule lets a term pass between.

use hashbrown::HashMap;

use super::{Class, Reach, UNKNOWN, is_promise};
use crate::determinacy::Hypothesis;
use crate::ir::{ChrRule, Program, Symbol, Term, TermKind, Type};
use crate::source::{Span, deeper};

/// How a predicate of the library passes terms on where its signature does not show it.
#[derive(Clone, Copy, PartialEq)]
enum Bypass {
    /// It gives its goal back, or the parts of a variable.
    Exposes,
    /// What one call takes, another may give.
    Hides,
    /// It builds an application of any constant, or takes one apart.
    Reflects,
}

impl Bypass {
    fn of(name: &str, arity: usize) -> Option<Self> {
        match name {
            "constant" | "name" | "var" if arity == 1 => None,
            "constant" | "name" => Some(Self::Reflects),
            "std.unsafe-cast" | "stash_in_safe" | "open_safe" => Some(Self::Hides),
            "var" | "std.findall" | "findall_solutions" => Some(Self::Exposes),
            _ => None,
        }
    }
}

/// A walk over one rule.
pub struct Walk<'a> {
    reach: &'a mut Reach,
    program: &'a Program,
    first_variable: Class,
    binders: Vec<Class>,
}

impl<'a> Walk<'a> {
    pub fn new(reach: &'a mut Reach, program: &'a Program, variables: usize) -> Self {
        let first_variable = reach.nodes.len();
        (0..variables).for_each(|_| _ = reach.fresh());
        Self { reach, program, first_variable, binders: Vec::new() }
    }

    fn library_type(&self, name: Symbol) -> Option<&'a Type> {
        let program = self.program;
        program.signatures.get(&name).filter(|it| program.origins.in_library(it.span)).map(|it| &it.ty)
    }

    pub fn chr_rule(&mut self, rule: &ChrRule, context_has_functions: bool) {
        for pattern in rule.kept.iter().chain(&rule.removed) {
            // A pattern that is a variable stands for any suspended goal.
            let class = if pattern.goal.as_app().is_some() { self.reach.fresh() } else { UNKNOWN };
            self.put(&pattern.goal, class);
            if let Some(context) = &pattern.context {
                let class = if context_has_functions { UNKNOWN } else { self.reach.fresh() };
                self.put(context, class);
            }
        }
        rule.guard.iter().for_each(|guard| self.run(guard, &[]));
        if let Some(new) = &rule.new_goal {
            new.context.iter().for_each(|context| self.assume(context, context.span));
            self.run(&new.goal, &[]);
        }
    }

    pub fn head(&mut self, name: Symbol, args: &[Term]) {
        match self.library_type(name) {
            // Its callers go by its signature.
            Some(ty) => {
                let is_plain = |ty: &Type| matches!(ty, Type::Data(_, parts) if parts.is_empty());
                self.reach.has_given_up |= !ty.arguments().all(|(_, ty)| is_plain(ty));
            }
            None => {
                let constant = self.constant(name);
                self.apply(constant, args);
            }
        }
    }

    fn assume(&mut self, rules: &Term, group: Span) {
        deeper(|| match Hypothesis::of(rules) {
            Hypothesis::All(parts) => parts.iter().for_each(|part| self.assume(part, group)),
            Hypothesis::Pi(rule) => {
                let variable = self.reach.fresh();
                self.under(variable, |walk| walk.assume(rule, group));
            }
            Hypothesis::If { head, body } => {
                self.assume(head, group);
                self.run(body, &[]);
            }
            Hypothesis::Head(name, args) => self.head(name, args),
            Hypothesis::Computed(_) => {
                let class = self.class_of(rules);
                self.note_assumed(group, class);
            }
        });
    }

    fn note_assumed(&mut self, group: Span, class: Class) {
        let known = *self.reach.assumed.entry(group).or_insert(class);
        self.reach.join(known, class);
    }

    /// A term that is run with `extra` arguments, and is never looked at.
    pub fn run(&mut self, goal: &Term, extra: &[Class]) {
        deeper(|| match (&goal.kind, goal.as_app(), extra) {
            (TermKind::Lambda(body), _, [first, rest @ ..]) => {
                self.under(*first, |walk| walk.run(body, rest))
            }
            (TermKind::List(goals) | TermKind::App(Symbol::AND, goals), _, []) => {
                goals.iter().for_each(|goal| self.run(goal, &[]));
            }
            (_, Some((Symbol::PI | Symbol::SIGMA, [binder])), []) => {
                let name = self.reach.fresh();
                self.run(binder, &[name]);
            }
            (_, Some((Symbol::IMPLIES | Symbol::IMPLIES_CUT, [rules, goal])), []) => {
                self.assume(rules, rules.span);
                self.run(goal, &[]);
            }
            // Constraint rules look at the goal, and keys go nowhere.
            (_, Some((Symbol::DECLARE_CONSTRAINT, args @ [_, ..])), _) => {
                args.iter().for_each(|arg| _ = self.class_of(arg));
            }
            (_, Some((name, args)), _) if self.call_library(name, args, extra) => {}
            _ => {
                let class = self.class_of(goal);
                extra.iter().fold(class, |function, &given| {
                    let (argument, result) = self.reach.arrow(function);
                    self.reach.join(argument, given);
                    result
                });
            }
        });
    }

    /// False unless this is a predicate of the library that its signature describes.
    fn call_library(&mut self, name: Symbol, args: &[Term], extra: &[Class]) -> bool {
        let is_described = Bypass::of(self.program.symbols.text(name), args.len() + extra.len()).is_none();
        let takes_all = |ty: &Type| ty.is_variadic() || ty.arguments().count() >= args.len();
        let Some(ty) =
            self.library_type(name).filter(|ty| is_described && ty.determinism().is_some() && takes_all(ty))
        else {
            return false;
        };
        let mut parameters = HashMap::new();
        let mut types = ty.arguments().chain(ty.arguments().last().into_iter().cycle()).map(|(_, ty)| ty);
        args.iter().zip(&mut types).for_each(|(arg, ty)| self.pass(arg, ty, &mut parameters));
        for (&given, ty) in extra.iter().zip(types) {
            let class = self.reach.of_type(ty, &mut parameters);
            self.reach.join(given, class);
        }
        true
    }

    /// Gives the library a term of this type. It only runs the predicates that it takes.
    fn pass(&mut self, arg: &Term, ty: &Type, parameters: &mut HashMap<Option<Symbol>, Class>) {
        match (ty, &arg.kind) {
            (Type::Data(_, item), TermKind::List(_)) if matches!(item[..], [Type::Prop(_)]) => {
                self.run(arg, &[])
            }
            _ if ty.determinism().is_some() => {
                let extra: Vec<_> =
                    ty.arguments().map(|(_, ty)| self.reach.of_type(ty, parameters)).collect();
                self.run(arg, &extra);
            }
            _ => {
                let class = self.reach.of_type(ty, parameters);
                self.put(arg, class);
            }
        }
    }

    fn class_of(&mut self, term: &Term) -> Class {
        let class = self.reach.fresh();
        self.put(term, class);
        class
    }

    /// Takes in that a term, as data, is of this class.
    fn put(&mut self, term: &Term, class: Class) {
        let own = match &term.kind {
            TermKind::Wildcard
            | TermKind::Int(_)
            | TermKind::Big(_)
            | TermKind::Float(_)
            | TermKind::Str(_) => return,
            TermKind::Var(number) => self.first_variable + *number as usize,
            TermKind::Bound(level) => self.binders[*level as usize],
            TermKind::List(items) => return items.iter().for_each(|item| deeper(|| self.put(item, class))),
            TermKind::Lambda(body) => {
                let (argument, result) = self.reach.arrow(class);
                return self.under(argument, |walk| walk.put(body, result));
            }
            TermKind::Apply(terms) => {
                let head = deeper(|| self.class_of(&terms[0]));
                self.apply(head, &terms[1..])
            }
            TermKind::Const(name) | TermKind::Nullary(name) | TermKind::App(name, _) => {
                return deeper(|| self.put_application(*name, term.children(), class));
            }
        };
        self.reach.join(own, class);
    }

    fn put_application(&mut self, name: Symbol, args: &[Term], class: Class) {
        let library_type = self.library_type(name);
        match (name, args) {
            (Symbol::NIL, []) | (Symbol::AND, [_, _, ..]) | (Symbol::AS, [_, _]) => {}
            (Symbol::PI | Symbol::SIGMA, [binder]) => {
                let binder = self.class_of(binder);
                let (_, body) = self.reach.arrow(binder);
                return self.reach.join(body, class);
            }
            // A pattern may take the premise out.
            (Symbol::NECK, [head, premise]) | (Symbol::IMPLIES | Symbol::IMPLIES_CUT, [premise, head]) => {
                self.note_assumed(premise.span, UNKNOWN);
                self.put(premise, UNKNOWN);
                return self.put(head, class);
            }
            (Symbol::CONS | Symbol::UVAR, _) => self.reach.flatten(class),
            (Symbol::AND | Symbol::NECK | Symbol::PI | Symbol::SIGMA | Symbol::AS, _)
            | (Symbol::IMPLIES | Symbol::IMPLIES_CUT, _) => {
                self.reach.join(class, UNKNOWN);
            }
            _ => {
                let Some(ty) = library_type else {
                    let constant = self.constant(name);
                    let result = self.apply(constant, args);
                    return self.reach.join(result, class);
                };
                if ty.determinism().is_some() {
                    return self.put_library_goal(name, args, class);
                } else if ty.arguments().count() != args.len() {
                    self.reach.flatten(class);
                }
            }
        }
        args.iter().for_each(|arg| self.put(arg, class));
    }

    /// A goal of the library that may be taken apart, or that bypasses its signature. Its arguments are
    /// in its own class.
    fn put_library_goal(&mut self, name: Symbol, args: &[Term], class: Class) {
        // As data, it may yet be given more arguments.
        let bypass = Bypass::of(self.program.symbols.text(name), 0);
        self.reach.has_given_up |= bypass == Some(Bypass::Reflects);
        let tainted = if bypass == Some(Bypass::Hides) { UNKNOWN } else { self.reach.fresh() };
        self.reach.nodes[tainted].is_tainted = true;
        self.reach.join(class, tainted);
        self.reach.flatten(class);
        args.iter().for_each(|arg| self.put(arg, class));
    }

    fn constant(&mut self, name: Symbol) -> Class {
        if let Some(&class) = self.reach.constants.get(&name) {
            return class;
        }
        let is_hosts = self.program.signatures.get(&name).is_some_and(|it| it.external);
        let class = if is_hosts { UNKNOWN } else { self.reach.fresh() };
        self.reach.nodes[class].is_tainted |= is_promise(self.program, name);
        self.reach.constants.insert(name, class);
        class
    }

    fn apply(&mut self, function: Class, args: &[Term]) -> Class {
        args.iter().fold(function, |function, arg| {
            let (argument, result) = self.reach.arrow(function);
            deeper(|| self.put(arg, argument));
            result
        })
    }

    fn under(&mut self, binder: Class, walk: impl FnOnce(&mut Self)) {
        self.binders.push(binder);
        deeper(|| walk(self));
        self.binders.pop();
    }
}
