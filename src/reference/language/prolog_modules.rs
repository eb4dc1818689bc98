//! `Module:Goal`.

use super::atom::Meaning;
use super::call::Call;
use super::fault::{Fault, Outcome};
use crate::ir::{Functor, Passed, Symbol};
use crate::reference::terms::Term;

impl Call<'_> {
    /// The arguments are a module, a goal, and any that `call/N` has added to the goal.
    pub fn qualified_goal(&mut self, args: &[Term]) -> Outcome<Meaning> {
        let (module, goal) = (self.resolve(&args[0])?, self.resolve(&args[1])?);
        match (&module, goal.spine()) {
            (Term::Var(_), _) | (_, (Term::Var(_), _)) => Err(Fault::Unbound),
            (&Term::Const(module), (&Term::Const(name), given)) => {
                let args = [given, &args[2..]].concat();
                Ok(self.like(self.resolved_goal(module, Functor::new(name, args.len()), &args)?))
            }
            (Term::Const(_), _) => Err(Fault::Type("callable", goal.clone())),
            _ => Err(Fault::Type("module", module)),
        }
    }

    /// The goal under its predicate's own symbol, with the module on each argument that needs it.
    pub fn resolved_goal(&self, module: Symbol, written: Functor, args: &[Term]) -> Outcome<Term> {
        let (program, mut args) = (self.bc.program, self.resolve_all(args)?);
        let predicate = program.resolve(module, written);
        let passing = program.passing(predicate).into_iter().filter(|_| program.qualifies(module, predicate));
        for (argument, _) in args.iter_mut().zip(passing).filter(|(_, passed)| *passed != Passed::Data) {
            *argument = match argument.rigid() {
                Some((arrow @ (Symbol::IF_THEN | Symbol::SOFT_IF_THEN), sides))
                    if written.name == Symbol::OR =>
                {
                    self.resolved_goal(module, Functor::new(arrow, sides.len()), sides)?
                }
                _ => self.qualified(Term::Const(module), argument)?,
            };
        }
        Ok(self.store.app(Term::Const(predicate.name), args))
    }

    /// The term with one module before it: its own, or else this one.
    pub fn qualified(&self, mut module: Term, term: &Term) -> Outcome<Term> {
        let mut term = self.resolve(term)?;
        while let Some((Symbol::COLON, [left, right])) = term.rigid()
            && let inner @ Term::Const(_) = self.resolve(left)?
        {
            self.store.budget.tick()?;
            (module, term) = (inner, self.resolve(right)?);
        }
        Ok(self.store.app(Term::Const(Symbol::COLON), [module, term]))
    }
}
