//! Infers the types of the terms of one rule after another.

use hashbrown::HashSet;

use super::environment::{Environment, Overload};
use super::kinds::PRIMITIVE_KINDS;
use super::mismatch::{Fault, Origin};
use super::overloads::Choice;
use super::report::Report;
use super::store::{Mark, Node, Store, Ty};
use super::undeclared::Undeclared;
use crate::elaborate::spilling::{Rewriting, TermId};
use crate::elaborate::unit::Clause;
use crate::ir::{Determinism, Program, Symbol, Term, TermKind, Type};
use crate::source::{Diagnostic, Span, deeper};

/// The type that a term must have, and what asks for it.
#[derive(Clone, Copy)]
pub struct Wanted {
    pub ty: Ty,
    pub origin: Origin,
}

/// A name with its arguments: a term, or the head of a rule.
#[derive(Clone, Copy)]
pub struct Application<'t> {
    pub name: Symbol,
    pub args: &'t [Term],
    pub span: Span,
    /// `None` for the head of a rule.
    pub term: Option<TermId>,
}

#[derive(Clone, Copy)]
struct Variable {
    ty: Ty,
    first_use: Span,
    uses: usize,
}

/// Its methods are spread by subject: those for names are in [`super::overloads`], for spills in
/// [`super::spills`], and for messages in [`super::mismatch`].
pub struct Inference<'a> {
    pub environment: &'a Environment,
    pub program: &'a Program,
    pub report: Report<'a>,
    pub(super) store: Store,
    pub(super) undeclared: Undeclared,
    annotations: &'a [Type],
    /// The store before any rule, when it holds just the types that follow.
    empty: Mark,
    pub(super) prop: Ty,
    goal_list: Ty,
    int: Ty,
    float: Ty,
    string: Ty,
    list: Symbol,

    // What follows is about the current rule.
    pub(super) variable_names: Vec<Symbol>,
    variables: Vec<Option<Variable>>,
    binders: Vec<Ty>,
    /// The first type error. Inference goes on, for an unchecked rule is still to be rewritten.
    pub(super) fault: Option<Diagnostic>,
    pub(super) choices: Vec<Choice<'a>>,
    /// The signature that the rule is for, and what its parameters have come to stand for.
    pub(super) head: Option<&'a Overload>,
    pub(super) head_parameters: Vec<(Symbol, Ty)>,
    /// Terms that stand for a goal or for a list of goals, and have not shown which yet.
    goals_or_lists: Vec<(Ty, Span)>,
    /// The terms that have a spill within, with their types.
    spill_holders: Vec<(TermId, Ty)>,
    /// How many spills have been met.
    pub(super) spills: usize,
    pub(super) autospills: bool,
    /// See [`super::newer`].
    pub(super) forgets_newer: bool,
    /// The call of the spill that was met last, which is not to be spilled again.
    pub(super) spilled_call: Option<TermId>,
    /// How many terms have been met.
    pub(super) terms: usize,
    pub(super) rewriting: Rewriting,
}

impl<'a> Inference<'a> {
    pub fn new(
        environment: &'a Environment,
        program: &'a Program,
        annotations: &'a [Type],
        report: Report<'a>,
    ) -> Self {
        let [int, float, string, list] = PRIMITIVE_KINDS.map(|(name, _)| program.symbols.intern(name));
        let mut store = Store::new(list);
        let [int, float, string] = [int, float, string].map(|kind| store.data(kind, &[]));
        let prop = store.add(Node::Prop(Determinism::Relation));
        let goal_list = store.data(list, &[prop]);
        Self {
            environment,
            program,
            report,
            empty: store.mark(),
            store,
            undeclared: Undeclared::default(),
            annotations,
            prop,
            goal_list,
            int,
            float,
            string,
            list,
            variable_names: Vec::new(),
            variables: Vec::new(),
            binders: Vec::new(),
            fault: None,
            choices: Vec::new(),
            head: None,
            head_parameters: Vec::new(),
            goals_or_lists: Vec::new(),
            spill_holders: Vec::new(),
            spills: 0,
            autospills: false,
            forgets_newer: false,
            spilled_call: None,
            terms: 0,
            rewriting: Rewriting::default(),
        }
    }

    pub fn clause(&mut self, clause: &Clause) -> Result<(), Diagnostic> {
        let Clause { predicate: name, head_span: span, ref rule, .. } = *clause;
        self.begin(&rule.variables);
        self.autospills = clause.autospills;
        let wanted = Wanted { ty: self.prop, origin: Origin::Head };
        self.application(Application { name, args: &rule.args, span, term: None }, wanted);
        if self.spills > 0 {
            self.refuse_spills_in_inputs(name, &rule.args);
        }
        for goal in &rule.body {
            self.goal(goal);
        }
        self.solve();
        self.check_generality(span);
        self.fault.take().map_or(Ok(()), Err)
    }

    /// Infers goals that share their variables with each other and with `others`, of any type.
    pub fn goals(
        &mut self,
        variables: &[Symbol],
        goals: &[&Term],
        others: &[&Term],
    ) -> Result<(), Diagnostic> {
        self.begin(variables);
        for goal in goals {
            self.goal(goal);
        }
        for term in others {
            self.infer(term);
        }
        self.solve();
        self.fault.take().map_or(Ok(()), Err)
    }

    /// Reports on the rule just inferred, and says how to rewrite it if it must be. Unless `strict`, it may
    /// be ill-typed.
    pub fn conclude(&mut self, typed: Result<(), Diagnostic>, strict: bool) -> Option<Rewriting> {
        if let (Err(error), true) = (typed, strict) {
            self.report.error(error);
        }
        self.undeclared.learn_types(&mut self.store, &self.program.symbols);
        self.rewriting.is_needed.then(|| std::mem::take(&mut self.rewriting))
    }

    /// Warns of the undeclared names that were met, and returns them.
    pub fn finish(mut self) -> HashSet<Symbol> {
        self.undeclared.warn(self.environment, &self.program.symbols, &mut self.report)
    }

    pub fn warn_of_singletons(&mut self, names: &[Symbol]) {
        for (variable, name) in self.variables.iter().zip(names) {
            let Some(Variable { uses: 1, first_use, .. }) = variable else { continue };
            let name = self.program.symbols.text(*name);
            if !name.starts_with('_') && !name.ends_with('_') {
                self.report.warn(|| {
                    let help = match name.find(['+', '-', '*', '/', '^', '<', '=', '>']) {
                        Some(_) => "signs are part of a name: put spaces around an operator".into(),
                        None => format!("if that is meant, write `_{name}` for a wildcard or `{name}_`"),
                    };
                    Diagnostic::warning(format!("the variable `{name}` is used only once"))
                        .at(*first_use, "")
                        .help(help)
                });
            }
        }
    }

    fn begin(&mut self, variables: &[Symbol]) {
        self.store.undo(self.empty);
        self.store.has_given_up = false;
        variables.clone_into(&mut self.variable_names);
        self.variables.clear();
        self.variables.resize(variables.len(), None);
        self.head = None;
        (self.spills, self.terms, self.autospills, self.spilled_call) = (0, 0, false, None);
    }

    /// Settles what had to wait until the whole rule was seen.
    fn solve(&mut self) {
        self.resolve_choices();
        while let Some((ty, span)) = self.goals_or_lists.pop() {
            if self.store.unify(ty, self.prop).is_err() && self.store.unify(ty, self.goal_list).is_err() {
                self.expect(ty, Wanted { ty: self.prop, origin: Origin::Goal }, None, span);
            }
        }
        self.force_choices();
        while let Some((term, ty)) = self.spill_holders.pop() {
            if let (missing, Node::Prop(_)) = self.store.spine(ty) {
                self.rewriting.calls.insert(term, missing);
            }
        }
    }

    /// Checks a goal or an assumed rule; a list of them does as well.
    pub(super) fn goal(&mut self, term: &Term) {
        let ty = match &term.kind {
            TermKind::List(_) | TermKind::Const(Symbol::NIL) => self.goal_list,
            TermKind::Var(_)
            | TermKind::Bound(_)
            | TermKind::Apply(_)
            | TermKind::App(Symbol::CAST | Symbol::SPILL, _) => {
                let ty = self.store.unknown();
                self.goals_or_lists.push((ty, term.span));
                ty
            }
            _ => self.prop,
        };
        self.check(term, Wanted { ty, origin: Origin::Goal });
    }

    pub(super) fn infer(&mut self, term: &Term) -> Ty {
        let ty = self.store.unknown();
        self.check(term, Wanted { ty, origin: Origin::Context });
        ty
    }

    fn check(&mut self, term: &Term, wanted: Wanted) {
        let spills = self.spills;
        self.terms += 1;
        self.store.has_given_up |= self.is_out_of_allowance();
        let found = match &term.kind {
            TermKind::Wildcard => return,
            TermKind::Int(_) | TermKind::Big(_) => self.int,
            TermKind::Float(_) => self.float,
            TermKind::Str(_) => self.string,
            TermKind::Bound(level) => self.binders[*level as usize],
            TermKind::Var(number) => self.variable(*number, term.span),
            _ if self.spills_itself(term, Some(wanted.ty)) => {
                let found = deeper(|| self.single_spill(term));
                return self.expect(found, wanted, Some(term), term.span);
            }
            _ => deeper(|| self.compound(term, wanted)),
        };
        self.expect(found, wanted, Some(term), term.span);
        let is_reserved_form =
            matches!(term.kind, TermKind::App(Symbol::CAST | Symbol::TYPED_BINDER | Symbol::SPILL, _));
        if self.spills > spills
            && matches!(term.kind, TermKind::App(..) | TermKind::Apply(_))
            && !is_reserved_form
        {
            self.spill_holders.push((TermId::of(term), found));
        }
    }

    pub(super) fn is_out_of_allowance(&self) -> bool {
        /// With its entries in the store's other vectors, each of which may double.
        const BYTES_PER_NODE: usize = 96;
        !self.report.allowance.has_room(self.store.len() * BYTES_PER_NODE)
    }

    /// That of a bound name, or of a variable that has been met.
    pub(super) fn known_type(&self, term: &Term) -> Option<Ty> {
        match term.kind {
            TermKind::Var(number) => self.variables[number as usize].map(|it| it.ty),
            TermKind::Bound(level) => Some(self.binders[level as usize]),
            _ => None,
        }
    }

    fn variable(&mut self, number: u32, span: Span) -> Ty {
        let slot = &mut self.variables[number as usize];
        let variable =
            slot.get_or_insert_with(|| Variable { ty: self.store.unknown(), first_use: span, uses: 0 });
        variable.uses += 1;
        variable.ty
    }

    /// The type of a term that has parts. `wanted` guides it, and the caller still has to compare.
    fn compound(&mut self, term: &Term, wanted: Wanted) -> Ty {
        let head =
            if let TermKind::List(_) = term.kind { Some(Symbol::CONS) } else { term.as_app().map(|it| it.0) };
        if head.is_some_and(|it| self.environment.is_also_data(it)) && !matches!(wanted.origin, Origin::Goal)
        {
            term.children().iter().for_each(|part| _ = self.infer(part));
            return self.store.unknown();
        }
        match &term.kind {
            TermKind::Lambda(body) => self.lambda(body, None, wanted),
            TermKind::List(items) => self.list(items, wanted),
            TermKind::Apply(terms) => {
                let known = self.known_type(&terms[0]);
                // As a term of its own, a variadic predicate would have all its arguments.
                let is_variadic = |ty: &Ty| matches!(self.store.view(*ty), Node::Variadic(..));
                let variadic = known.filter(is_variadic);
                let head = self.infer(&terms[0]);
                let head = variadic.unwrap_or(head);
                self.arguments(head, &terms[1..], Origin::Applied(terms[0].span), terms[0].span)
            }
            _ => {
                let Some((name, args)) = term.as_app() else { return self.store.unknown() };
                self.special_form(name, args, term, wanted).unwrap_or_else(|| {
                    let term_id = Some(TermId::of(term));
                    self.application(Application { name, args, span: term.span, term: term_id }, wanted)
                })
            }
        }
    }

    /// The forms whose typing no signature can state.
    fn special_form(&mut self, name: Symbol, args: &[Term], term: &Term, wanted: Wanted) -> Option<Ty> {
        let spills = self.spills;
        match (name, args) {
            (Symbol::CUT, []) => {}
            (Symbol::AND, [_, _, ..]) => args.iter().for_each(|goal| self.goal(goal)),
            (Symbol::NECK, [head, body]) => {
                self.check(head, Wanted { ty: self.prop, origin: Origin::Head });
                if self.spills > spills {
                    self.note_spills_in_head(head);
                }
                self.goal(body);
            }
            (Symbol::IMPLIES | Symbol::IMPLIES_CUT, [rules, goal]) => {
                self.goal(rules);
                if self.spills > spills {
                    self.note_spills_in_facts(rules);
                }
                self.goal(goal);
            }
            (Symbol::PI | Symbol::SIGMA, [binder]) => {
                let name_type = self.store.unknown();
                let ty = self.store.arrow(name_type, self.prop);
                self.check(binder, Wanted { ty, origin: Origin::Goal });
            }
            _ => return self.special_data(name, args, term, wanted),
        }
        Some(self.prop)
    }

    /// The special forms that are not goals.
    fn special_data(&mut self, name: Symbol, args: &[Term], term: &Term, wanted: Wanted) -> Option<Ty> {
        Some(match (name, args) {
            (Symbol::NIL | Symbol::CONS, _) => {
                let item = self.store.unknown();
                let mut ty = self.store.data(self.list, &[item]);
                if name == Symbol::CONS {
                    let rest = self.store.arrow(ty, ty);
                    ty = self.store.arrow(item, rest);
                }
                self.arguments(ty, args, Origin::Context, term.span)
            }
            (Symbol::UVAR, _) | (Symbol::AS, [_, _]) => {
                let ty = self.store.unknown();
                for arg in args {
                    let own = self.infer(arg);
                    if name == Symbol::AS {
                        self.expect(own, Wanted { ty, origin: Origin::Context }, Some(arg), arg.span);
                    }
                }
                ty
            }
            (Symbol::CAST | Symbol::TYPED_BINDER, [inner, Term { kind: TermKind::Int(annotation), .. }]) => {
                self.rewriting.is_needed = true;
                let ty = self.store.instantiate(&self.annotations[*annotation as usize], true);
                if let (Symbol::TYPED_BINDER, TermKind::Lambda(body)) = (name, &inner.kind) {
                    return Some(self.lambda(body, Some(ty), wanted));
                }
                self.check(inner, Wanted { ty, origin: Origin::Cast });
                ty
            }
            (Symbol::SPILL, [_]) => self.single_spill(term),
            _ => return None,
        })
    }

    fn single_spill(&mut self, spill: &Term) -> Ty {
        let outputs = self.spill(spill);
        if outputs.len() > 1 {
            self.report.error(Fault::several_outputs(spill.span, outputs.len()));
        }
        outputs[0]
    }

    fn lambda(&mut self, body: &Term, declared: Option<Ty>, wanted: Wanted) -> Ty {
        let (name_type, result) = match self.store.view(wanted.ty) {
            Node::Arrow(_, argument, result) => (argument, result),
            _ => (self.store.unknown(), self.store.unknown()),
        };
        let name_type = declared.unwrap_or(name_type);
        self.binders.push(name_type);
        match self.store.view(result) {
            Node::Prop(_) => self.goal(body),
            _ => self.check(body, Wanted { ty: result, origin: Origin::LambdaBody }),
        }
        self.binders.pop();
        self.store.arrow(name_type, result)
    }

    fn list(&mut self, items_and_tail: &[Term], wanted: Wanted) -> Ty {
        let item = self.store.unknown();
        let list = self.store.data(self.list, &[item]);
        // Known early, the type of the items puts the blame on the one that is wrong.
        let _ = self.store.unify(list, wanted.ty);
        if let Some((tail, items)) = items_and_tail.split_last() {
            for term in items {
                self.check(term, Wanted { ty: item, origin: Origin::Item });
            }
            self.check(tail, Wanted { ty: list, origin: Origin::Tail });
        }
        list
    }

    /// Gives the arguments to a function of type `ty`, and returns the type of what is left.
    pub(super) fn arguments(&mut self, mut ty: Ty, args: &[Term], origin: Origin, head: Span) -> Ty {
        for arg in args {
            let wanted =
                if let Node::Arrow(_, parameter, _) = self.store.view(ty) { Some(parameter) } else { None };
            if matches!(arg.kind, TermKind::App(Symbol::SPILL, _)) || self.spills_itself(arg, wanted) {
                for output in deeper(|| self.spill(arg)) {
                    let parameter = self.next_parameter(&mut ty, origin, head, arg.span);
                    self.expect(output, Wanted { ty: parameter, origin }, Some(arg), arg.span);
                }
            } else {
                let parameter = self.next_parameter(&mut ty, origin, head, arg.span);
                self.check(arg, Wanted { ty: parameter, origin });
            }
        }
        ty
    }

    /// The type of the next argument of `function`, which becomes the type of what is left.
    pub(super) fn next_parameter(&mut self, function: &mut Ty, origin: Origin, head: Span, arg: Span) -> Ty {
        match self.store.view(*function) {
            Node::Arrow(_, parameter, result) => {
                *function = result;
                parameter
            }
            Node::Variadic(_, parameter, _) => parameter,
            _ => {
                let (parameter, result) = (self.store.unknown(), self.store.unknown());
                let arrow = self.store.arrow(parameter, result);
                if self.store.unify(*function, arrow).is_err() {
                    self.fail(Fault::ExtraArgument { origin, head, arg });
                }
                *function = result;
                parameter
            }
        }
    }

    pub(super) fn expect(&mut self, found: Ty, wanted: Wanted, term: Option<&Term>, span: Span) {
        // A variadic term that is stored or passed on has all its arguments.
        let found = match (self.store.view(found), self.store.view(wanted.ty)) {
            (Node::Variadic(_, _, result), Node::Unknown) => result,
            _ => found,
        };
        if let Err(clash) = self.store.unify(found, wanted.ty) {
            self.fail(Fault::Mismatch { found, wanted, clash, term, span });
        }
    }
}
