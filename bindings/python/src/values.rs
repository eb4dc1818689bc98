//! Between Python's values and terms. Each direction has its own stack, so a value may have any depth, and
//! converts a shared part once.

use std::collections::HashMap;
use std::ptr;

use dashu_int::IBig;
use lopper::{Dialect, Term, View};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyBool, PyFloat, PyInt, PyList, PyString, PyTuple};
use pyo3::{IntoPyObjectExt, intern};

use crate::errors::conversion;
use crate::handles::{Lambda, Name, Opaque};

type Value<'py> = Bound<'py, PyAny>;

/// It decides what a `str`, a `bool` and a pair are.
#[derive(Clone, Copy, PartialEq)]
pub enum Language {
    Elpi,
    Prolog,
}

impl From<Dialect> for Language {
    fn from(dialect: Dialect) -> Self {
        if dialect == Dialect::Elpi { Self::Elpi } else { Self::Prolog }
    }
}

/// Those of `terms.py`.
struct Classes {
    term: Py<PyAny>,
    variable: Py<PyAny>,
    string: Py<PyAny>,
    partial_list: Py<PyAny>,
}

fn classes(py: Python<'_>) -> PyResult<&Classes> {
    static CLASSES: PyOnceLock<Classes> = PyOnceLock::new();
    CLASSES.get_or_try_init(py, || {
        let module = py.import("lopper_logic.terms")?;
        let class = |name| module.getattr(name).map(Bound::unbind);
        Ok(Classes {
            term: class("Term")?,
            variable: class("Variable")?,
            string: class("String")?,
            partial_list: class("PartialList")?,
        })
    })
}

/// How the parts of a value make a term.
enum Shape {
    List,
    /// The last part is the tail.
    PartialList,
    Tuple,
    App(Term),
}

impl Shape {
    fn of<'py>(value: &Value<'py>, language: Language) -> PyResult<(Self, Vec<Value<'py>>)> {
        let (py, items) = (value.py(), |items: Value<'py>| items.try_iter()?.collect::<PyResult<Vec<_>>>());
        if let Ok(list) = value.cast::<PyList>() {
            Ok((Self::List, list.iter().collect()))
        } else if let Ok(tuple) = value.cast::<PyTuple>() {
            if tuple.len() < 2 {
                return Err(conversion(py, "a tuple must have at least two items to be a term"));
            }
            Ok((Self::Tuple, tuple.iter().collect()))
        } else if value.is_instance(classes(py)?.term.bind(py))? {
            let name = value.getattr(intern!(py, "name"))?;
            let head = match name.cast::<PyString>() {
                Ok(text) => Term::constant(text.to_str()?),
                Err(_) => {
                    language.leaf(&name)?.ok_or_else(|| conversion(py, "a `Term` has no proper name"))?
                }
            };
            Ok((Self::App(head), items(value.getattr(intern!(py, "args"))?)?))
        } else if value.is_instance(classes(py)?.partial_list.bind(py))? {
            Ok((Self::PartialList, [items(value.getattr("items")?)?, vec![value.getattr("tail")?]].concat()))
        } else {
            let name = value.get_type().name()?;
            Err(conversion(py, &format!("a value of type `{name}` is no term; `Opaque` can wrap it")))
        }
    }

    fn build(self, parts: Vec<Term>) -> lopper::Result<Term> {
        let nest: fn(Term, Term) -> Term = match self {
            Self::List => return Ok(Term::list(parts)),
            Self::App(head) => return head.apply(parts),
            Self::PartialList => |rest, item| Term::cons(item, rest),
            Self::Tuple => |rest, item| (item, rest).into(),
        };
        Ok(parts.into_iter().rev().reduce(nest).expect("these shapes have a part"))
    }
}

impl Language {
    pub fn term(self, value: &Value<'_>) -> PyResult<Term> {
        if let Some(leaf) = self.leaf(value)? {
            return Ok(leaf);
        }
        // Each value is held, so that no other takes its address. It has no term while it is on the path.
        let mut known: HashMap<_, (Value<'_>, Option<Term>)> = HashMap::new();
        let (mut path, mut done) = (Vec::new(), Vec::new());
        let mut next = Some(value.clone());
        loop {
            if let Some(part) = next {
                if let Some(leaf) = self.leaf(&part)? {
                    done.push(leaf);
                } else if let Some((_, term)) = known.get(&part.as_ptr()) {
                    done.push(
                        term.clone().ok_or_else(|| conversion(part.py(), "the value contains itself"))?,
                    );
                } else {
                    let (shape, parts) = Shape::of(&part, self)?;
                    path.push((part.as_ptr(), shape, done.len(), parts.into_iter()));
                    known.insert(part.as_ptr(), (part, None));
                }
            } else if let Some((address, shape, first, _)) = path.pop() {
                let term =
                    shape.build(done.split_off(first)).map_err(|error| self.error(value.py(), error))?;
                known.entry(address).and_modify(|(_, known)| *known = Some(term.clone()));
                done.push(term);
            }
            let Some((.., parts)) = path.last_mut() else { return Ok(done.swap_remove(0)) };
            next = parts.next();
        }
    }

    pub fn terms<'py>(self, values: impl IntoIterator<Item = Value<'py>>) -> PyResult<Vec<Term>> {
        values.into_iter().map(|value| self.term(&value)).collect()
    }

    fn leaf(self, value: &Value<'_>) -> PyResult<Option<Term>> {
        let py = value.py();
        Ok(Some(if let Ok(text) = value.cast::<PyString>() {
            let is_string = self == Self::Elpi
                || !value.is_exact_instance_of::<PyString>()
                    && value.is_instance(classes(py)?.string.bind(py))?;
            if is_string { Term::string(text.to_str()?) } else { Term::constant(text.to_str()?) }
        } else if let Ok(truth) = value.cast::<PyBool>() {
            truth.is_true().into()
        } else if value.is_instance_of::<PyInt>() {
            value.extract::<i64>().map(Term::from).or_else(|_| big_term(value))?
        } else if let Ok(float) = value.cast::<PyFloat>() {
            float.value().into()
        } else if value.is_instance_of::<PyList>() || value.is_instance_of::<PyTuple>() {
            return Ok(None);
        } else if let Ok(name) = value.cast::<Name>() {
            name.get().0.clone()
        } else if let Ok(lambda) = value.cast::<Lambda>() {
            if self == Self::Prolog {
                return Err(conversion(py, "Prolog has no lambdas"));
            }
            lambda.get().0.clone()
        } else if let Ok(opaque) = value.cast::<Opaque>() {
            opaque.get().0.clone()
        } else if value.is_instance(classes(py)?.variable.bind(py))? {
            Term::variable(value.getattr(intern!(py, "number"))?.extract()?)
        } else {
            return Ok(None);
        }))
    }

    pub fn value<'py>(self, py: Python<'py>, term: &Term) -> PyResult<Value<'py>> {
        if identity(term).is_none() {
            return self.join(py, term, Vec::new());
        }
        let mut known: HashMap<_, Value<'py>> = HashMap::new();
        let (mut path, mut done) = (vec![(term, 0, parts(term).into_iter())], Vec::new());
        while let Some((whole, first, rest)) = path.last_mut() {
            let Some(part) = rest.next() else {
                let value = self.join(py, whole, done.split_off(*first))?;
                known
                    .extend(identity(whole).filter(|_| !ptr::eq(*whole, term)).map(|it| (it, value.clone())));
                done.push(value);
                path.pop();
                continue;
            };
            match identity(part).map(|identity| known.get(&identity)) {
                None => done.push(self.join(py, part, Vec::new())?),
                Some(Some(value)) => done.push(value.clone()),
                Some(None) => path.push((part, done.len(), parts(part).into_iter())),
            }
        }
        Ok(done.swap_remove(0))
    }

    /// The value of a term, given those of its parts.
    fn join<'py>(self, py: Python<'py>, term: &Term, mut parts: Vec<Value<'py>>) -> PyResult<Value<'py>> {
        let apply = |head: Value<'py>, parts: Vec<Value<'py>>| {
            classes(py)?.term.bind(py).call1(PyTuple::new(py, [vec![head], parts].concat())?)
        };
        let applied = |head, parts: Vec<_>| if parts.is_empty() { Ok(head) } else { apply(head, parts) };
        match (term.view(), self) {
            (View::Int(value), _) => value.into_bound_py_any(py),
            (View::BigInt(digits), _) => big_value(py, digits),
            (View::Float(value), _) => value.into_bound_py_any(py),
            (View::Str(text), Self::Elpi) | (View::App(text, []), Self::Prolog) => text.into_bound_py_any(py),
            (View::Str(text), Self::Prolog) => classes(py)?.string.bind(py).call1((text,)),
            (View::App(name @ ("tt" | "ff"), []), Self::Elpi) => (name == "tt").into_bound_py_any(py),
            (View::App("pr", [_, _]), Self::Elpi) | (View::App("-", [_, _]), Self::Prolog) => {
                Ok(PyTuple::new(py, parts)?.into_any())
            }
            (View::App(name, _), _) => apply(name.into_bound_py_any(py)?, parts),
            (View::Nil, _) => Ok(PyList::empty(py).into_any()),
            (View::Cons(..), _) => match parts.pop() {
                Some(tail) if !tail.is_instance_of::<PyList>() => {
                    classes(py)?.partial_list.bind(py).call1((parts, tail))
                }
                _ => Ok(PyList::new(py, parts)?.into_any()),
            },
            (View::Variable(number, _), _) => {
                applied(classes(py)?.variable.bind(py).call1((number,))?, parts)
            }
            (View::Name(..), _) => applied(Name(term.head()).into_bound_py_any(py)?, parts),
            (View::Lambda(..), _) => Lambda(term.clone()).into_bound_py_any(py),
            _ => Opaque(term.clone()).into_bound_py_any(py),
        }
    }
}

fn arguments(term: &Term) -> &[Term] {
    match term.view() {
        View::App(_, arguments) | View::Variable(_, arguments) | View::Name(_, arguments) => arguments,
        _ => &[],
    }
}

/// The address of its first part, which only its clones share.
fn identity(term: &Term) -> Option<*const Term> {
    if let View::Cons(item, _) = term.view() {
        Some(item)
    } else {
        arguments(term).first().map(ptr::from_ref)
    }
}

/// Those of a list are its items, and then its tail.
fn parts(mut term: &Term) -> Vec<&Term> {
    let mut items = Vec::new();
    while let View::Cons(item, rest) = term.view() {
        items.push(item);
        term = rest;
    }
    items.extend(if items.is_empty() { arguments(term) } else { std::slice::from_ref(term) });
    items
}

// Big integers cross in hexadecimal, since Python refuses more than 4300 decimal digits.

fn big_term(value: &Value<'_>) -> PyResult<Term> {
    let py = value.py();
    let hexadecimal: String = py.get_type::<PyInt>().call_method1("__format__", (value, "x"))?.extract()?;
    let number =
        IBig::from_str_radix(&hexadecimal, 16).map_err(|error| conversion(py, &error.to_string()))?;
    Term::integer(&number.to_string()).map_err(|error| Language::Prolog.error(py, error))
}

fn big_value<'py>(py: Python<'py>, decimal: &str) -> PyResult<Value<'py>> {
    let number = decimal.parse::<IBig>().map_err(|error| conversion(py, &error.to_string()))?;
    py.get_type::<PyInt>().call1((format!("{number:x}"), 16))
}
