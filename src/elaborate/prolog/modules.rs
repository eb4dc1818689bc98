//! Giving names their meanings: defining, importing and exporting.

use std::sync::Arc;

use super::expansion::HOOKS;
use super::library::{check_unprotected, is_protected};
use super::loader::Loader;
use super::terms::{indicated, list_items};
use super::{indicator, refusal};
use crate::ir::{Functor, Module, Origin, Passed, Program, Symbol, Term, TermKind, goes_unsaid};
use crate::source::{Diagnostic, Span};
use crate::syntax::prolog::Specifier;

type Outcome<T = ()> = Result<T, Diagnostic>;

/// The module's own predicate of this name, which from now on hides an import and the library's.
/// The library's dynamic predicates are hooks, which `user` adds to instead.
pub fn define(program: &mut Program, module: Symbol, written: Functor, span: Span) -> Outcome<Functor> {
    if goes_unsaid(module) {
        if !program.predicates.contains_key(&written) && !program.prolog.dynamic.contains(&written) {
            check_unprotected(program, written, span)?;
            program.prolog.library.claim(written);
            program.prolog.modules.names.remove(&(Symbol::USER, written));
        }
        return Ok(written);
    }
    if let Some(&Origin::Own(known)) = program.prolog.modules.names.get(&(module, written)) {
        return Ok(known);
    }
    check_unprotected(program, written, span)?;
    let own = program.own(module, written);
    program.prolog.modules.names.insert((module, written), Origin::Own(own));
    Ok(own)
}

/// Frees a name of `user` for the host's predicate, which modules then see too.
pub fn claim(program: &mut Program, written: Functor, span: Span) -> Outcome {
    define(program, Symbol::USER, written, span)?;
    if !program.prolog.modules.are_unused() {
        program.prolog.modules.names.insert((Symbol::USER, written), Origin::Own(written));
    }
    Ok(())
}

pub fn make_dynamic(program: &mut Program, predicate: Functor) {
    if program.definition(predicate).is_none() {
        program.predicates.entry(predicate).or_default();
    }
    program.prolog.dynamic.insert(predicate);
}

/// Notes the predicates that goals change by name. A program that says `assertz(time(0))` means one of its
/// own, though the library has rules for that name, unless a `catch` awaits the refusal. What a directive
/// changes is dynamic, so that later clauses join those that it leaves.
pub fn claim_changed(program: &mut Program, module: Symbol, goals: &[Term], is_directive: bool) -> Outcome {
    let mut pending = Vec::from_iter(goals.iter().map(|goal| (module, goal)));
    while let Some((module, goal)) = pending.pop() {
        let (module, goal) = unqualified(module, goal);
        let Some((name, arguments)) = goal.as_app() else { continue };
        match (program.symbols.text(name), arguments) {
            (action @ ("assert" | "asserta" | "assertz" | "retract" | "retractall"), [clause]) => {
                let creates = action != "retract";
                let (module, head) = match unqualified(module, clause) {
                    (module, Term { kind: TermKind::App(Symbol::NECK, sides), .. }) => {
                        unqualified(module, &sides[0])
                    }
                    fact => fact,
                };
                claim_head(program, module, head, creates, is_directive)?;
            }
            ("," | ";" | "->" | "*->" | "\\+" | "once" | "ignore" | "forall" | "call_cleanup", _) => {
                pending.extend(arguments.iter().map(|goal| (module, goal)));
            }
            ("findall", [_, goal, ..]) => pending.push((module, goal)),
            _ => {}
        }
    }
    Ok(())
}

fn claim_head(
    program: &mut Program,
    module: Symbol,
    head: &Term,
    creates: bool,
    is_directive: bool,
) -> Outcome {
    let Some((name, arguments)) = head.as_app() else { return Ok(()) };
    let written = Functor::new(name, arguments.len());
    let target = program.resolve_for_change(module, written);
    if creates && HOOKS.contains(&program.symbols.text(name)) {
        program.prolog.changed_by_directives.insert(target);
    }
    if is_protected(written, program) || program.prolog.dynamic.contains(&target) {
        return Ok(());
    }
    let library = &program.prolog.library;
    let is_new = !library.contains(&target) && !program.predicates.contains_key(&target);
    if library.definition(target).is_some() {
        let own = define(program, module, written, head.span)?;
        make_dynamic(program, own);
    } else if is_new && creates && target == program.own(module, written) {
        if !goes_unsaid(module) {
            define(program, module, written, head.span)?;
        }
        if is_directive {
            program.prolog.changed_by_directives.insert(target);
        }
    }
    Ok(())
}

/// The innermost module before a term, or else this one, and the rest.
pub fn unqualified(mut module: Symbol, mut term: &Term) -> (Symbol, &Term) {
    while let Some(inner) = term.as_qualified() {
        (module, term) = inner;
    }
    (module, term)
}

impl Loader<'_> {
    /// Goes on in another module, with its operators. A new one starts with those of its parent, or of `user`.
    pub fn enter(&mut self, module: Symbol, parent: Option<Symbol>) {
        if module == self.module {
            return;
        }
        let parts = &mut self.program.prolog;
        let declared = &mut parts.modules.declared;
        declared.entry(self.module).or_default().notation = parts.notation.clone();
        let notation = declared.get(&parent.unwrap_or(Symbol::USER)).map(|it| it.notation.clone());
        let new = || Module { parent, notation: notation.unwrap_or_default(), ..Module::default() };
        let double_quotes = parts.notation.double_quotes;
        parts.notation = declared.entry(module).or_insert_with(new).notation.clone();
        // That flag belongs to files.
        if parts.notation.double_quotes != double_quotes {
            Arc::make_mut(&mut parts.notation).double_quotes = double_quotes;
        }
        self.module = module;
    }

    /// `:- module(Name, Exports)`
    pub fn begin_module(&mut self, name: &Term, exports: &Term) -> Outcome {
        let TermKind::Const(module) = name.kind else {
            return Err(refusal("the name of a module must be an atom", name));
        };
        let module = if goes_unsaid(module) { Symbol::USER } else { module };
        let (identity, files) = (self.loading.clone(), &mut self.program.prolog.modules.of_file);
        if module != Symbol::USER && files.iter().any(|(file, &other)| other == module && *file != identity) {
            return Err(refusal("another file has declared a module of this name", name));
        }
        files.insert(identity, module);
        self.enter(module, None);
        self.export(exports)
    }

    /// Adds indicators and operators to what the current module exports.
    pub fn export(&mut self, exports: &Term) -> Outcome {
        for item in list_items(exports).unwrap_or_else(|| vec![exports]) {
            if let Some(operators) = self.operators(item)? {
                self.define_operators(self.module, &operators, item)?;
                self.current_module().exported_operators.extend(operators);
            } else {
                let name = self.indicated(item)?;
                self.current_module().exports.push(name);
            }
        }
        Ok(())
    }

    fn current_module(&mut self) -> &mut Module {
        self.program.prolog.modules.declared.entry(self.module).or_default()
    }

    fn indicated(&self, indicator: &Term) -> Outcome<Functor> {
        indicated(indicator, &self.program.symbols)
            .ok_or_else(|| refusal("expected a predicate's name and arity, such as `edge/2`", indicator))
    }

    /// Imports all that a module exports, or what a list chooses. With `passes_on`, it is exported again.
    pub fn import(&mut self, from: Symbol, choice: Option<&Term>, passes_on: bool, place: &Term) -> Outcome {
        let Some(module) = self.program.prolog.modules.declared.get(&from).filter(|_| from != self.module)
        else {
            return Ok(());
        };
        let all = module.exports.iter().map(|&name| (name, name)).collect();
        let mut operators = module.exported_operators.clone();
        let names = match choice {
            Some(choice) => self.choose(all, &mut operators, choice)?,
            None => all,
        };
        self.define_operators(self.module, &operators, place)?;
        for &(there, here) in &names {
            self.import_name(from, there, here, place)?;
        }
        if passes_on {
            self.current_module().exports.extend(names.iter().map(|&(_, here)| here));
            self.current_module().exported_operators.extend(operators);
        }
        Ok(())
    }

    /// Reads `[Indicator, Indicator as Name, op(..)]` or `except([..])`, as pairs of the name there and here.
    pub fn choose(
        &self,
        mut all: Vec<(Functor, Functor)>,
        operators: &mut Vec<(i64, Specifier, String)>,
        choice: &Term,
    ) -> Outcome<Vec<(Functor, Functor)>> {
        let symbols = &self.program.symbols;
        let (is_exception, list) = match choice.as_app() {
            Some((name, [list])) if symbols.text(name) == "except" => (true, list),
            _ => (false, choice),
        };
        let (mut listed, mut renamed, mut patterns) = (Vec::new(), Vec::new(), Vec::new());
        for item in list_items(list).ok_or_else(|| refusal("expected a list of what to import", list))? {
            match item.as_app().map(|(name, arguments)| (symbols.text(name), arguments)) {
                Some(("op", [_, _, name])) => {
                    patterns.push(name.as_app().map(|(name, _)| symbols.text(name)))
                }
                Some(("as", [indicator, Term { kind: TermKind::Const(name), .. }])) => {
                    let there = self.indicated(indicator)?;
                    renamed.push((there, Functor { name: *name, ..there }));
                }
                _ => listed.push(self.indicated(item).map(|name| (name, name))?),
            }
        }
        operators
            .retain(|(_, _, name)| is_exception != patterns.iter().any(|it| it.is_none_or(|it| it == name)));
        all.retain(|(name, _)| listed.iter().chain(&renamed).all(|(there, _)| there != name));
        Ok(if is_exception { all } else { listed }.into_iter().chain(renamed).collect())
    }

    /// What a module has already stays.
    pub fn import_name(&mut self, from: Symbol, there: Functor, here: Functor, place: &Term) -> Outcome {
        let (program, into) = (&mut *self.program, self.module);
        check_unprotected(program, here, place.span)?;
        let is_taken = program.prolog.modules.names.contains_key(&(into, here))
            || into == Symbol::USER && program.predicates.contains_key(&here);
        if !is_taken {
            if into == Symbol::USER {
                program.prolog.library.claim(here);
            }
            program.prolog.modules.names.insert((into, here), Origin::Imported(from, there));
        } else if program.resolve(into, here) != program.resolve(from, there) {
            let kept = indicator(program.resolve(into, here), program);
            let message = format!(
                "`{}` is not imported, since that name means `{kept}` here",
                indicator(here, program)
            );
            self.report(Diagnostic::warning(message).at(place.span, ""));
        }
        Ok(())
    }

    /// One head of a `meta_predicate` declaration.
    pub fn declare_passing(&mut self, module: Symbol, head: &Term) -> Outcome {
        let (name, signs) =
            head.as_app().ok_or_else(|| refusal("expected a head, such as `twice(0)`", head))?;
        let passed = |sign: &Term| match sign.kind {
            TermKind::Int(extra @ 0..=9) => Passed::Goal(extra as u32),
            TermKind::Const(sign) => {
                self.program.symbols.text(sign).chars().next().map_or(Passed::Data, Passed::of)
            }
            _ => Passed::Data,
        };
        let (passing, written) = (signs.iter().map(passed).collect(), Functor::new(name, signs.len()));
        let predicate = self.program.own(module, written);
        // A declaration alone does not take a name from the library.
        if self.program.prolog.library.contains(&predicate)
            && !self.program.prolog.dynamic.contains(&predicate)
        {
            return Ok(());
        }
        self.program.prolog.modules.passing.insert(predicate, passing);
        Ok(())
    }
}
