//! The closures that can be predicates, and what they can return.

use std::any::Any;
use std::marker::PhantomData;
use std::sync::Arc;

use super::Caller;
use crate::embed::error::Origin;
use crate::embed::{FromTerm, Result, Term};
use crate::machine::States;

/// A closure that can be a predicate. It takes up to eight inputs, each a `&str`, a `&Term` or a
/// [`FromTerm`] type. Before them it may take a `&mut S`: the calling solver's own
/// [`state`](crate::Solver::state) of that type. Or it may take a `&mut` [`Caller`], to solve goals, and
/// then its inputs may also come as one `&[Term]`.
///
/// `Parameters` is inferred, and the trait cannot be implemented outside this crate.
pub trait HostFn<Parameters>: Send + Sync + 'static {
    /// What the closure returns.
    type Output;

    #[doc(hidden)]
    const INPUTS: usize;

    #[doc(hidden)]
    const TAKES_CALLER: bool = false;

    #[doc(hidden)]
    fn call(&self, caller: &mut Caller<'_>, inputs: &[Term]) -> Result<Self::Output>;
}

/// The type of one input of a [`HostFn`].
pub trait Input {
    /// The same type, borrowing from the term if it borrows.
    type Read<'t>;

    fn read(term: &Term) -> Result<Self::Read<'_>>;
}

impl<T: FromTerm> Input for T {
    type Read<'t> = T;

    fn read(term: &Term) -> Result<T> {
        term.get()
    }
}

impl Input for &str {
    type Read<'t> = &'t str;

    fn read(term: &Term) -> Result<&str> {
        term.text()
    }
}

impl Input for &Term {
    type Read<'t> = &'t Term;

    fn read(term: &Term) -> Result<&Term> {
        Ok(term)
    }
}

/// The host's own values among a solver's states, apart from those of the library.
#[derive(Default)]
pub struct HostStates(States);

impl HostStates {
    pub fn get<State: Default + Send + 'static>(states: &mut States) -> &mut State {
        states.get::<Self>().0.get()
    }
}

/// Marks the `Parameters` of a closure that takes state.
pub struct WithState<State>(PhantomData<State>);

/// Those of one that takes its caller.
pub struct WithCaller;

/// Those of one that takes its caller and a slice.
pub struct AllInputs;

/// In place of a count of inputs.
pub const ANY_NUMBER: usize = usize::MAX;

// The first bound on each closure lets the compiler infer its inputs, and the second lets them
// borrow for the length of one call.
macro_rules! closure {
    ($($input:ident $position:tt),*) => {
        impl<Closure, Output, $($input: Input),*> HostFn<($($input,)*)> for Closure
        where
            Closure: Fn($($input),*) -> Output + for<'t> Fn($($input::Read<'t>),*) -> Output,
            Closure: Send + Sync + 'static,
        {
            type Output = Output;
            const INPUTS: usize = <[usize]>::len(&[$($position),*]);

            fn call(&self, _: &mut Caller<'_>, _inputs: &[Term]) -> Result<Output> {
                let closure: &dyn for<'t> Fn($($input::Read<'t>),*) -> Output = self;
                Ok(closure($($input::read(&_inputs[$position])?),*))
            }
        }

        impl<Closure, Output, State, $($input: Input),*> HostFn<(WithState<State>, $($input,)*)> for Closure
        where
            Closure: Fn(&mut State, $($input),*) -> Output,
            Closure: for<'t> Fn(&mut State, $($input::Read<'t>),*) -> Output + Send + Sync + 'static,
            State: Default + Send + 'static,
        {
            type Output = Output;
            const INPUTS: usize = <[usize]>::len(&[$($position),*]);

            fn call(&self, caller: &mut Caller<'_>, _inputs: &[Term]) -> Result<Output> {
                let closure: &dyn for<'t> Fn(&mut State, $($input::Read<'t>),*) -> Output = self;
                Ok(closure(caller.state(), $($input::read(&_inputs[$position])?),*))
            }
        }

        impl<Closure, Output, $($input: Input),*> HostFn<(WithCaller, $($input,)*)> for Closure
        where
            Closure: Fn(&mut Caller<'_>, $($input),*) -> Output,
            Closure: for<'t> Fn(&mut Caller<'_>, $($input::Read<'t>),*) -> Output + Send + Sync + 'static,
        {
            type Output = Output;
            const INPUTS: usize = <[usize]>::len(&[$($position),*]);
            const TAKES_CALLER: bool = true;

            fn call(&self, caller: &mut Caller<'_>, _inputs: &[Term]) -> Result<Output> {
                let closure: &dyn for<'t> Fn(&mut Caller<'_>, $($input::Read<'t>),*) -> Output = self;
                Ok(closure(caller, $($input::read(&_inputs[$position])?),*))
            }
        }
    };
}

closure!();

/// A closure for any number of inputs, as a binding of another language needs.
impl<Closure, Output> HostFn<AllInputs> for Closure
where
    Closure: Fn(&mut Caller<'_>, &[Term]) -> Output + Send + Sync + 'static,
{
    type Output = Output;
    const INPUTS: usize = ANY_NUMBER;
    const TAKES_CALLER: bool = true;

    fn call(&self, caller: &mut Caller<'_>, inputs: &[Term]) -> Result<Output> {
        Ok(self(caller, inputs))
    }
}

for_each_arity!(closure);

/// One answer of a host predicate.
///
/// | Reply | Meaning |
/// |---|---|
/// | a number, a string, a `Vec`, an `Arc`, a [`Term`] | the value of the one output |
/// | a tuple | the values of several outputs |
/// | `()` | success, with no outputs |
/// | `bool` | with no outputs, success or failure |
/// | `Option<T>` | failure, or any `T` that becomes a term |
/// | `Result<R, E>` | the reply `R`, or an error that ends the query, unless it is from [`Error::throw`](crate::Error::throw) |
pub trait Reply {
    #[doc(hidden)]
    const HAS_VALUE: bool = true;

    /// The outputs as one term, `None` to fail, or an error.
    fn into_outputs(self) -> Result<Option<Term>, Origin>;
}

impl Reply for () {
    const HAS_VALUE: bool = false;

    fn into_outputs(self) -> Result<Option<Term>, Origin> {
        true.into_outputs()
    }
}

impl<T: Into<Term>> Reply for Option<T> {
    fn into_outputs(self) -> Result<Option<Term>, Origin> {
        Ok(self.map(Into::into))
    }
}

impl<R: Reply, E: Into<Origin>> Reply for Result<R, E> {
    const HAS_VALUE: bool = R::HAS_VALUE;

    fn into_outputs(self) -> Result<Option<Term>, Origin> {
        self.map_err(Into::into)?.into_outputs()
    }
}

macro_rules! values {
    ($([$($generics:tt)*] $type:ty,)*) => {$(
        impl<$($generics)*> Reply for $type where Self: Into<Term> {
            fn into_outputs(self) -> Result<Option<Term>, Origin> {
                Ok(Some(self.into()))
            }
        }
    )*};
}

values! {
    [] i8, [] i16, [] i32, [] i64, [] isize, [] u8, [] u16, [] u32, [] u64, [] usize, [] f32, [] f64,
    [] bool, [] &str, [] String, [] Term, [T] Vec<T>, [T: Any] Arc<T>,
}

macro_rules! tuple {
    ($($item:ident $position:tt),*) => {
        values! { [$($item),*] ($($item,)*), }
    };
}

for_each_arity!(tuple);
