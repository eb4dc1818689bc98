//! Predicates that are written in C.

use std::ffi::c_void;
use std::ptr::null_mut;
use std::sync::Arc;

use lopper::{Caller, Term};

use crate::boundary::{HostData, Release, Text, given};
use crate::error::{Error, guard, succeeded};
use crate::program::{Builder, change};

type Failure = Box<dyn std::error::Error + Send + Sync>;

/// Gives one answer by adding each output and returning true, or returns false if there is none. It runs on
/// every thread that runs a query, and must not unwind or jump out.
pub type Predicate = Option<unsafe extern "C" fn(data: *mut c_void, call: *mut Call) -> bool>;

/// One call of a host predicate. It is valid only inside the predicate.
pub struct Call {
    inputs: Vec<Term>,
    outputs: Vec<Term>,
    output_count: usize,
    answers: u64,
    state: Option<HostData>,
    failure: Option<Failure>,
}

struct Host {
    predicate: unsafe extern "C" fn(*mut c_void, *mut Call) -> bool,
    data: HostData,
}

impl Call {
    fn new(caller: &Caller, inputs: &[Term]) -> Self {
        let (inputs, output_count) = (inputs.to_vec(), caller.output_count());
        Self { inputs, outputs: Vec::new(), output_count, answers: 0, state: None, failure: None }
    }

    fn next_answer(&mut self, host: &Host) -> Result<Option<Term>, Failure> {
        // SAFETY: the host gave the two together.
        let has_answer = unsafe { (host.predicate)(host.data.pointer, self) };
        self.failure.take().map_or(Ok(()), Err)?;
        let (added, wanted) = (self.outputs.len(), self.output_count);
        if !has_answer {
            return Ok(None);
        } else if added != wanted {
            return Err(format!("it added {added} outputs, and its signature has {wanted}").into());
        }
        self.answers += 1;
        let tuple = self.outputs.drain(..).rev().reduce(|rest, output| (output, rest).into());
        Ok(Some(tuple.unwrap_or_else(|| true.into())))
    }
}

/// Adds a predicate that has at most one answer. Its signature is a declaration in Elpi, such as
/// `func toll string -> int.`, and has the form `toll(+Road, -Price)` in Prolog.
#[unsafe(no_mangle)]
pub extern "C" fn lopper_builder_function(
    builder: Option<&mut Builder>,
    signature: Text,
    predicate: Predicate,
    data: *mut c_void,
    release: Release,
) -> bool {
    let data = HostData { pointer: data, release };
    change(builder, |builder| {
        let host = Host { predicate: given(predicate, "the predicate")?, data };
        let function =
            move |caller: &mut Caller, inputs: &[Term]| Call::new(caller, inputs).next_answer(&host);
        Ok(builder.function(signature.read("the signature")?, function))
    })
}

/// Adds a predicate that may have many answers. On backtracking it is called again with the same
/// `LopperCall`, until it returns false.
#[unsafe(no_mangle)]
pub extern "C" fn lopper_builder_relation(
    builder: Option<&mut Builder>,
    signature: Text,
    predicate: Predicate,
    data: *mut c_void,
    release: Release,
) -> bool {
    let data = HostData { pointer: data, release };
    change(builder, |builder| {
        let host = Arc::new(Host { predicate: given(predicate, "the predicate")?, data });
        let relation = move |caller: &mut Caller, inputs: &[Term]| {
            let (mut call, host) = (Call::new(caller, inputs), host.clone());
            std::iter::from_fn(move || call.next_answer(&host).transpose())
        };
        Ok(builder.relation(signature.read("the signature")?, relation))
    })
}

/// One of the inputs, counted from 0 among the inputs alone.
#[unsafe(no_mangle)]
pub extern "C" fn lopper_call_input(call: Option<&Call>, index: usize) -> Option<&Term> {
    guard(None, || {
        let input = given(call, "the call")?.inputs.get(index);
        input.map(Some).ok_or_else(|| Error::misuse(format!("the predicate has no input {index}")))
    })
}

/// Adds the next output.
#[unsafe(no_mangle)]
pub extern "C" fn lopper_call_output(call: Option<&mut Call>, output: Option<Box<Term>>) -> bool {
    succeeded(|| {
        let call = given(call, "the call")?;
        let output =
            given(output, "an output").inspect_err(|error| call.failure = Some(error.text().into()))?;
        call.outputs.push(*output);
        Ok(())
    })
}

/// How many answers this call has given so far.
#[unsafe(no_mangle)]
pub extern "C" fn lopper_call_answers(call: Option<&Call>) -> u64 {
    guard(0, || Ok(given(call, "the call")?.answers))
}

/// Keeps a pointer for the later answers of this call. It is released when it is replaced, or once the call
/// can give no more: at the latest when its query ends.
#[unsafe(no_mangle)]
pub extern "C" fn lopper_call_set_state(
    call: Option<&mut Call>,
    state: *mut c_void,
    release: Release,
) -> bool {
    let state = HostData { pointer: state, release };
    succeeded(|| given(call, "the call").map(|call| call.state = Some(state)))
}

/// That pointer, or null.
#[unsafe(no_mangle)]
pub extern "C" fn lopper_call_state(call: Option<&Call>) -> *mut c_void {
    guard(null_mut(), || Ok(given(call, "the call")?.state.as_ref().map_or(null_mut(), |it| it.pointer)))
}

fn fail(call: Option<&mut Call>, failure: impl FnOnce() -> Result<Failure, Error>) -> bool {
    guard(false, || {
        given(call, "the call")?.failure = Some(failure().unwrap_or_else(|error| error.text().into()));
        Ok(false)
    })
}

/// Ends the query with an error that `catch/3` does not see. It gives false, for the predicate to return.
#[unsafe(no_mangle)]
pub extern "C" fn lopper_call_error(call: Option<&mut Call>, message: Text) -> bool {
    fail(call, || Ok(message.read("the message")?.into()))
}

/// Throws a term that Prolog's `catch/3` sees. It gives false, for the predicate to return.
#[unsafe(no_mangle)]
pub extern "C" fn lopper_call_throw(call: Option<&mut Call>, ball: Option<Box<Term>>) -> bool {
    fail(call, || Ok(lopper::Error::throw(*given(ball, "the ball")?).into()))
}
