//! Prolog's pure built-ins: comparison, type tests, and the inspection of terms, lists and atoms.
//!
//! A use that ISO answers with a rare error is reported as unsupported, never guessed at.

use std::cmp::Ordering;

use super::atom::Meaning;
use super::call::Call;
use super::fault::{Fault, Outcome, require};
use crate::ir::arith::{BigInt, Comparison};
use crate::ir::{Dialect, Limit, Symbol};
use crate::reference::Stop;
use crate::reference::terms::Term::{self, App, Big, Const, Float, Int, Nullary, Str, Var};

/// A key, and the item that it sorts.
type Keyed = (Term, Term);

impl Call<'_> {
    /// `None` if there is no such built-in here.
    pub fn prolog_builtin(&mut self, symbol: Symbol, args: &[Term]) -> Outcome<Option<Meaning>> {
        let name = self.bc.name(symbol);
        let args = &self.resolve_all(args)?[..];
        if let Some(meaning) = self.prolog_control(name, args)?.or_else(|| self.generator(name, args)) {
            return Ok(Some(meaning));
        }
        if let (Some(comparison), [left, right]) = (Comparison::named(Dialect::Prolog, symbol), args) {
            self.compare(comparison, left, right)?;
        } else if let ("$qualify", [module, term, qualified]) = (name, args) {
            self.unify(qualified, &self.qualified(module.clone(), term)?)?;
        } else if let Some(holds) = self.test(name, args)? {
            require(holds)?;
        } else if let Some((given, computed)) = self.function(name, args)? {
            self.unify(&given, &computed)?;
        } else if let Some(text) = self.prolog_output(name, args)? {
            self.out.write_all(text.as_bytes())?;
        } else {
            return Ok(None);
        }
        Ok(Some(self.holds()))
    }

    /// The built-ins that only succeed or fail.
    fn test(&mut self, name: &str, args: &[Term]) -> Outcome<Option<bool>> {
        Ok(Some(match (name, args) {
            ("halt", []) => return Err(Fault::Stop(Stop::Exit(0))),
            ("halt", [Int(status)]) => return Err(Fault::Stop(Stop::Exit(*status as i32))),
            ("var", [term]) => matches!(term, Var(_)),
            ("nonvar", [term]) => !matches!(term, Var(_)),
            ("atom", [term]) => matches!(term, Const(_)),
            ("integer", [term]) => matches!(term, Int(_) | Big(_)),
            ("float", [term]) => matches!(term, Float(_)),
            ("number", [term]) => matches!(term, Int(_) | Big(_) | Float(_)),
            ("string", [term]) => matches!(term, Str(_)),
            ("atomic", [term]) => !matches!(term, Var(_) | App(_) | Nullary(_)),
            ("compound", [term]) => matches!(term, App(_) | Nullary(_)),
            ("callable", [term]) => term.rigid().is_some(),
            ("is_list", [term]) => self.store.items(&self.with.s, term)?.1.is(&Term::NIL),
            ("ground", [term]) => self.is_ground(term)?,
            ("==", [left, right]) => self.order(left, right)?.is_eq(),
            ("\\==", [left, right]) => self.order(left, right)?.is_ne(),
            ("@<", [left, right]) => self.order(left, right)?.is_lt(),
            ("@>", [left, right]) => self.order(left, right)?.is_gt(),
            ("@=<", [left, right]) => self.order(left, right)?.is_le(),
            ("@>=", [left, right]) => self.order(left, right)?.is_ge(),
            ("unify_with_occurs_check", [left, right]) => match self.unify(left, right) {
                Err(Fault::Cycle) => false,
                other => other.map(|()| true)?,
            },
            _ => return Ok(None),
        }))
    }

    /// The built-ins with many answers, each as its first answer or else the rest.
    fn generator(&self, name: &str, args: &[Term]) -> Option<Meaning> {
        let goal = |name, args: [Term; 3]| self.goal(self.bc.term(name, args));
        let equal = |left: &Term, right| vec![self.goal(self.bc.term("=", [left.clone(), right]))];
        Some(match (name, args) {
            ("repeat", []) => self.branches([vec![], vec![self.goal(self.bc.term(name, []))]]),
            ("between", [low, high, value @ (Var(_) | Int(_) | Big(_))]) => {
                let least = low.integer()?;
                let most = match high {
                    Const(word) if ["inf", "infinite"].contains(&self.bc.name(*word)) => None,
                    _ => Some(high.integer()?),
                };
                let is_within = |int: &BigInt| least <= *int && most.as_ref().is_none_or(|most| int <= most);
                match value.integer() {
                    Some(value) if is_within(&value) => self.holds(),
                    None if most.as_ref() == Some(&least) => self.branches([equal(value, low.clone())]),
                    None if is_within(&least) => {
                        let next = self.store.scalar((&least + BigInt::ONE).into());
                        let rest = goal(name, [next, high.clone(), value.clone()]);
                        self.branches([equal(value, low.clone()), vec![rest]])
                    }
                    _ => self.branches([]),
                }
            }
            ("arg", [place @ Var(_), term @ App(_), arg]) => {
                let each = goal("between", [Int(1), Int(term.spine().1.len() as i64), place.clone()]);
                self.branches([vec![each, goal(name, [place.clone(), term.clone(), arg.clone()])]])
            }
            _ => return None,
        })
    }

    /// The built-ins with one answer at most, each as two terms to unify.
    fn function(&mut self, name: &str, args: &[Term]) -> Outcome<Option<(Term, Term)>> {
        let store = self.store;
        let natural = |term: &Term| term.integer().filter(|int| *int >= BigInt::ZERO);
        let (given, computed) = match (name, args) {
            ("=", [left, right]) => (left, right.clone()),
            ("is", [result, expression]) => (result, self.evaluate(expression)?),
            ("succ", [before, after]) => match (natural(before), natural(after)) {
                (Some(int), known) if known.is_some() || after.is_unknown() => {
                    (after, store.scalar((int + BigInt::ONE).into()))
                }
                (None, Some(int)) if before.is_unknown() && !int.is_zero() => {
                    (before, store.scalar((int - BigInt::ONE).into()))
                }
                _ => return Ok(None),
            },
            (
                "compare",
                [order @ (Var(_) | Const(Symbol::LESS | Symbol::UNIFY | Symbol::GREATER)), left, right],
            ) => {
                let sign = match self.order(left, right)? {
                    Ordering::Less => Symbol::LESS,
                    Ordering::Equal => Symbol::UNIFY,
                    Ordering::Greater => Symbol::GREATER,
                };
                (order, Const(sign))
            }
            ("compare", [order @ Const(_), _, _]) => {
                let formal = self.bc.term("domain_error", [self.bc.term("order", []), order.clone()]);
                return Err(Fault::Throw(store.app(Const(Symbol::ERROR), [formal, store.variable(0)])));
            }
            ("copy_term", [term, copy]) => (copy, store.copy(&self.with.s, term, &[])?),

            ("functor" | "=..", [Nullary(_), ..]) | ("functor", [Var(_), Nullary(_), _]) => return Ok(None),
            ("functor", [Var(_), Var(_), _] | [Var(_), _, Var(_)]) => return Err(Fault::Unbound),
            ("functor", [term @ Var(_), name, Int(0)]) if name.parts().is_empty() => (term, name.clone()),
            ("functor", [term @ Var(_), name @ Const(_), Int(arity @ 1..)]) => {
                (term, self.construct(name, self.variables(*arity as usize)?))
            }
            ("functor", [term, name, arity]) if !term.is_unknown() => {
                self.unify(name, term.spine().0)?;
                (arity, Int(term.spine().1.len() as i64))
            }
            ("arg", [Int(place @ 0..), term @ App(_), arg]) => {
                (arg, term.parts().get(*place as usize).filter(|_| *place > 0).ok_or(Fault::Fails)?.clone())
            }
            ("=..", [term @ Var(_), list]) => match self.items(list)?.as_slice() {
                [head @ Const(_), args @ ..] => (term, self.construct(head, args.to_vec())),
                [only @ (Int(_) | Big(_) | Float(_) | Str(_))] => (term, only.clone()),
                _ => return Ok(None),
            },
            ("=..", [term, list]) => {
                let (head, args) = term.spine();
                (list, store.list(std::iter::once(head).chain(args).cloned(), Term::NIL))
            }

            ("term_variables", [term, list]) => {
                (list, store.list(store.variables(&self.with.s, term)?.into_iter().map(Var), Term::NIL))
            }
            // The library's `length` rests on this.
            ("$walk_list", [list, length, tail]) => {
                let (items, end) = store.items(&self.with.s, list)?;
                self.unify(length, &Int(items.len() as i64))?;
                (tail, end)
            }
            ("sort" | "msort" | "keysort", [list, sorted]) => (sorted, self.sort(name, list)?),
            _ => return self.text_function(name, args),
        };
        Ok(Some((given.clone(), computed)))
    }

    /// As [`Self::function`], for the built-ins on atoms.
    fn text_function(&self, name: &str, args: &[Term]) -> Outcome<Option<(Term, Term)>> {
        let (bc, store) = (self.bc, self.store);
        let (given, computed) = match (name, args) {
            ("atom_length", [Const(atom), length @ (Var(_) | Int(0..))]) => {
                (length, Int(bc.name(*atom).chars().count() as i64))
            }
            ("atom_codes" | "atom_chars", [Const(atom), list]) => {
                let item = |letter: char| match name {
                    "atom_codes" => Int(letter as i64),
                    _ => bc.term(&letter.to_string(), []),
                };
                (list, store.list(bc.name(*atom).chars().map(item), Term::NIL))
            }
            ("atom_codes" | "atom_chars", [atom @ Var(_), list]) => match self.text(list)? {
                Some(text) => (atom, bc.term(&text, [])),
                None => return Ok(None),
            },
            ("char_code", [Const(atom), code @ (Var(_) | Int(1..=0x7f))]) => {
                match bc.name(*atom).parse::<char>() {
                    Ok(letter) => (code, Int(letter as i64)),
                    Err(_) => return Ok(None),
                }
            }
            ("char_code", [letter @ Var(_), Int(code @ 1..=0x7f)]) => {
                (letter, bc.term(&char::from(*code as u8).to_string(), []))
            }
            ("atom_concat", [Const(left), Const(right), whole @ Var(_)]) => {
                store.budget.afford(bc.name(*left).len() + bc.name(*right).len())?;
                (whole, bc.term(&[bc.name(*left), bc.name(*right)].concat(), []))
            }
            _ => return Ok(None),
        };
        Ok(Some((given.clone(), computed)))
    }

    /// `name` applied to `args`, where `'.'/2` is the standard's name for a list cell.
    fn construct(&self, name: &Term, args: Vec<Term>) -> Term {
        let is_cell = args.len() == 2 && matches!(name, Const(name) if self.bc.name(*name) == ".");
        self.store.app(if is_cell { Const(Symbol::CONS) } else { name.clone() }, args)
    }

    fn order(&self, left: &Term, right: &Term) -> Result<Ordering, Limit> {
        self.store.order(&self.with.s, &self.bc.program.symbols, left, right)
    }

    /// So many new variables, if there is room for them and for the term that they will go in.
    fn variables(&self, count: usize) -> Result<Vec<Term>, Limit> {
        self.store.budget.afford(count.saturating_mul(size_of::<[Term; 8]>()))?;
        (0..count).map(|_| self.store.budget.tick().map(|()| self.store.variable(0))).collect()
    }

    /// A merge sort: a comparison may reach a limit, and the standard sorts cannot be stopped.
    fn sort(&self, how: &str, list: &Term) -> Outcome<Term> {
        let key = |item: &Term| match item.rigid() {
            _ if how != "keysort" => Ok(item.clone()),
            Some((dash, [key, _])) if self.bc.name(dash) == "-" => Ok(key.clone()),
            _ if item.is_unknown() => Err(Fault::Unbound),
            _ => Err(Fault::Type("pair", item.clone())),
        };
        let mut runs = Vec::new();
        for item in self.items(list)? {
            runs.push(vec![(key(&item)?, item)]);
        }
        while runs.len() > 1 {
            let mut pairs = std::mem::take(&mut runs).into_iter();
            while let Some(left) = pairs.next() {
                runs.push(self.merge(left, pairs.next().unwrap_or_default(), how == "sort")?);
            }
        }
        Ok(self.store.list(runs.into_iter().flatten().map(|(_, item)| item), Term::NIL))
    }

    fn merge(&self, left: Vec<Keyed>, right: Vec<Keyed>, distinct: bool) -> Result<Vec<Keyed>, Limit> {
        let mut left = left.into_iter();
        let mut right = right.into_iter();
        let mut merged = Vec::new();
        while let ([(x, _), ..], [(y, _), ..]) = (left.as_slice(), right.as_slice()) {
            match self.order(x, y)? {
                Ordering::Equal if distinct => drop(right.next()),
                Ordering::Greater => merged.extend(right.next()),
                _ => merged.extend(left.next()),
            }
        }
        merged.extend(left.chain(right));
        Ok(merged)
    }
}
