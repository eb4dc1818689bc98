//! Building and inspecting terms.

use std::ffi::{c_char, c_void};
use std::ptr::{NonNull, null, null_mut};
use std::sync::Arc;

use lopper::{FromTerm, Term, View};

use crate::boundary::{HostData, Release, Text, c_string, given, take_all, utf8};
use crate::error::{Error, Result, created, free, guard, succeeded};

/// The outermost constructor of a term. Later versions may add kinds.
#[repr(C)]
pub enum TermKind {
    /// The pointer is null.
    Invalid,
    /// An integer that fits in 64 bits.
    Int,
    /// Any other integer. Its text is its decimal digits.
    BigInt,
    Float,
    String,
    /// A constant, which Prolog calls an atom. Its text is its name, and its parts are its arguments.
    App,
    /// The empty list.
    Nil,
    /// Its two parts are the first item of a list and the rest.
    Cons,
    /// An unbound variable. Its parts are what it is applied to.
    Variable,
    /// A name that a lambda or a `pi` binds. Its parts are what it is applied to.
    Name,
    /// See `lopper_term_open`.
    Lambda,
    Opaque,
}

#[unsafe(no_mangle)]
pub extern "C" fn lopper_int(value: i64) -> Option<Box<Term>> {
    created(|| Ok(value.into()))
}

/// An integer of any size, from its decimal digits after an optional sign.
#[unsafe(no_mangle)]
pub extern "C" fn lopper_big_int(decimal: Text) -> Option<Box<Term>> {
    created(|| Ok(Term::integer(decimal.read("the integer")?)?))
}

#[unsafe(no_mangle)]
pub extern "C" fn lopper_float(value: f64) -> Option<Box<Term>> {
    created(|| Ok(value.into()))
}

/// `tt` or `ff` in Elpi, and `true` or `false` in Prolog.
#[unsafe(no_mangle)]
pub extern "C" fn lopper_bool(value: bool) -> Option<Box<Term>> {
    created(|| Ok(value.into()))
}

/// A string in Elpi. In Prolog it is an atom, unless the flag `double_quotes` is `string`.
#[unsafe(no_mangle)]
pub extern "C" fn lopper_text(text: Text) -> Option<Box<Term>> {
    created(|| Ok(text.read("the text")?.into()))
}

/// As `lopper_text`, from `length` bytes of UTF-8.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lopper_text_sized(bytes: *const c_char, length: usize) -> Option<Box<Term>> {
    created(|| {
        let start = given(NonNull::new(bytes.cast_mut()), "the text")?.cast();
        Ok(utf8(unsafe { NonNull::slice_from_raw_parts(start, length).as_ref() }, "the text")?.into())
    })
}

/// A string in either language. It never unifies with an atom.
#[unsafe(no_mangle)]
pub extern "C" fn lopper_string(text: Text) -> Option<Box<Term>> {
    created(|| Ok(Term::string(text.read("the text")?)))
}

/// A constant, applied to arguments unless `count` is 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lopper_app(
    name: Text,
    arguments: *const *mut Term,
    count: usize,
) -> Option<Box<Term>> {
    created(|| {
        let arguments = unsafe { take_all(arguments, count) }?;
        Ok(Term::app(name.read("the name")?, arguments))
    })
}

/// A constant, a variable or a name with more arguments.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lopper_apply(
    head: Option<Box<Term>>,
    arguments: *const *mut Term,
    count: usize,
) -> Option<Box<Term>> {
    created(|| {
        let arguments = unsafe { take_all(arguments, count) }?;
        Ok(given(head, "the head")?.apply(arguments)?)
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn lopper_list(items: *const *mut Term, count: usize) -> Option<Box<Term>> {
    created(|| unsafe { take_all(items, count) }.map(Term::list))
}

#[unsafe(no_mangle)]
pub extern "C" fn lopper_cons(item: Option<Box<Term>>, rest: Option<Box<Term>>) -> Option<Box<Term>> {
    created(|| Ok(Term::cons(*given(item, "the item")?, *given(rest, "the rest")?)))
}

/// An unbound variable. Equal numbers are one variable among the inputs of a query, within a fact, and
/// among the inputs and outputs of a call of a host predicate.
#[unsafe(no_mangle)]
pub extern "C" fn lopper_variable(number: u64) -> Option<Box<Term>> {
    created(|| Ok(Term::variable(number)))
}

/// A name that is unlike every other, for `lopper_lambda` to bind.
#[unsafe(no_mangle)]
pub extern "C" fn lopper_fresh_name() -> Option<Box<Term>> {
    created(|| Ok(Term::fresh_name()))
}

/// The lambda that binds `name` in `body`.
#[unsafe(no_mangle)]
pub extern "C" fn lopper_lambda(name: Option<&Term>, body: Option<Box<Term>>) -> Option<Box<Term>> {
    created(|| Ok(Term::close(given(name, "the name")?, *given(body, "the body")?)?))
}

/// A value that programs cannot look into. It equals only its own copies.
#[unsafe(no_mangle)]
pub extern "C" fn lopper_opaque(data: *mut c_void, release: Release) -> Option<Box<Term>> {
    created(|| Ok(Arc::new(HostData { pointer: data, release }).into()))
}

/// It takes constant time, and the copy outlives whatever the term was borrowed from.
#[unsafe(no_mangle)]
pub extern "C" fn lopper_term_copy(term: Option<&Term>) -> Option<Box<Term>> {
    created(|| given(term, "the term").cloned())
}

#[unsafe(no_mangle)]
pub extern "C" fn lopper_term_kind(term: Option<&Term>) -> TermKind {
    guard(TermKind::Invalid, || {
        Ok(match given(term, "the term")?.view() {
            View::Int(_) => TermKind::Int,
            View::BigInt(_) => TermKind::BigInt,
            View::Float(_) => TermKind::Float,
            View::Str(_) => TermKind::String,
            View::App(..) => TermKind::App,
            View::Nil => TermKind::Nil,
            View::Cons(..) => TermKind::Cons,
            View::Variable(..) => TermKind::Variable,
            View::Name(..) => TermKind::Name,
            View::Lambda(..) => TermKind::Lambda,
            _ => TermKind::Opaque,
        })
    })
}

unsafe fn store<T>(out: *mut T, value: T) -> Result<()> {
    given(NonNull::new(out), "the place for the result").map(|out| unsafe { out.write(value) })
}

unsafe fn read<T: FromTerm>(term: Option<&Term>, out: *mut T) -> bool {
    succeeded(|| unsafe { store(out, given(term, "the term")?.get()?) })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn lopper_term_int(term: Option<&Term>, value: *mut i64) -> bool {
    unsafe { read(term, value) }
}

/// Reads any number.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lopper_term_float(term: Option<&Term>, value: *mut f64) -> bool {
    unsafe { read(term, value) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn lopper_term_bool(term: Option<&Term>, value: *mut bool) -> bool {
    unsafe { read(term, value) }
}

/// Reads the number of an unbound variable.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lopper_term_variable(term: Option<&Term>, number: *mut u64) -> bool {
    succeeded(|| {
        let term = given(term, "the term")?;
        let View::Variable(value, _) = term.view() else { return Err(term.mismatch("a variable").into()) };
        unsafe { store(number, value) }
    })
}

/// The `length` bytes of a string, of a constant's name or of a big integer. No zero byte follows them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lopper_term_text(term: Option<&Term>, length: *mut usize) -> *const c_char {
    guard(null(), || {
        let term = given(term, "the term")?;
        let (View::Str(text) | View::App(text, _) | View::BigInt(text)) = term.view() else {
            return Err(term.mismatch("a string or a constant").into());
        };
        unsafe { store(length, text.len()) }.map(|()| text.as_ptr().cast())
    })
}

/// Reads the pointer that `lopper_opaque` was given.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lopper_term_opaque(term: Option<&Term>, data: *mut *mut c_void) -> bool {
    succeeded(|| unsafe { store(data, given(term, "the term")?.get::<Arc<HostData>>()?.pointer) })
}

/// How many parts it has: its arguments, or 2 for a list that is not empty.
#[unsafe(no_mangle)]
pub extern "C" fn lopper_term_arity(term: Option<&Term>) -> usize {
    guard(0, || {
        Ok(match given(term, "the term")?.view() {
            View::App(_, parts) | View::Variable(_, parts) | View::Name(_, parts) => parts.len(),
            View::Cons(..) => 2,
            _ => 0,
        })
    })
}

/// One of its parts, counted from 0.
#[unsafe(no_mangle)]
pub extern "C" fn lopper_term_part(term: Option<&Term>, index: usize) -> Option<&Term> {
    guard(None, || {
        let part = match given(term, "the term")?.view() {
            View::App(_, parts) | View::Variable(_, parts) | View::Name(_, parts) => parts.get(index),
            View::Cons(item, rest) => [item, rest].get(index).copied(),
            _ => None,
        };
        part.map(Some).ok_or_else(|| Error::conversion(format!("the term has no part {index}")))
    })
}

/// A constant, a variable or a name without its arguments.
#[unsafe(no_mangle)]
pub extern "C" fn lopper_term_head(term: Option<&Term>) -> Option<Box<Term>> {
    created(|| Ok(given(term, "the term")?.head()))
}

/// The body of a lambda, with a fresh name for the bound one. The caller owns that name too.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lopper_term_open(lambda: Option<&Term>, name: *mut *mut Term) -> Option<Box<Term>> {
    created(|| {
        let (fresh, body) = given(lambda, "the lambda")?.open()?;
        unsafe { store(name.cast(), Box::new(fresh)) }.map(|()| body)
    })
}

/// Whether they are written alike.
#[unsafe(no_mangle)]
pub extern "C" fn lopper_term_equal(left: Option<&Term>, right: Option<&Term>) -> bool {
    guard(false, || Ok(given(left, "the left term")? == given(right, "the right term")?))
}

/// The term as Prolog writes it, or else as Elpi does.
#[unsafe(no_mangle)]
pub extern "C" fn lopper_term_show(term: Option<&Term>, as_prolog: bool) -> *mut c_char {
    guard(null_mut(), || {
        let term = given(term, "the term")?;
        Ok(c_string(if as_prolog { format!("{term:#}") } else { term.to_string() }).into_raw())
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn lopper_term_free(term: Option<Box<Term>>) {
    free(term);
}
