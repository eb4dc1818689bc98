//! Checking what C hands over, and handing text back.

use std::ffi::{CStr, CString, c_char, c_void};

use lopper::Term;

use crate::error::{Error, Result};

/// UTF-8 that ends in a zero byte. It is read only during the call.
#[repr(transparent)]
#[derive(Clone, Copy)]
pub struct Text(*const c_char);

impl Text {
    pub fn read(&self, what: &str) -> Result<&str> {
        let start = given((!self.0.is_null()).then_some(self.0), what)?;
        // SAFETY: only C makes a `Text`, and it promises the zero byte.
        utf8(unsafe { CStr::from_ptr(start) }.to_bytes(), what)
    }
}

pub fn utf8<'a>(bytes: &'a [u8], what: &str) -> Result<&'a str> {
    str::from_utf8(bytes).map_err(|error| Error::conversion(format!("{what} is not UTF-8: {error}")))
}

pub fn given<T>(pointer: Option<T>, what: &str) -> Result<T> {
    pointer.ok_or_else(|| Error::misuse(format!("{what} is null")))
}

/// Takes over every term of an array, even if one of them is null.
pub unsafe fn take_all(terms: *const *mut Term, count: usize) -> Result<Vec<Term>> {
    if count > 0 && terms.is_null() {
        return Err(Error::misuse("the array of terms is null"));
    }
    // SAFETY: the array has `count` items, each null or a box of ours.
    let take = |index| unsafe { terms.add(index).cast::<Option<Box<Term>>>().read() };
    let taken = Vec::from_iter((0..count).map(take));
    taken.into_iter().map(|term| Ok(*given(term, "a term of the array")?)).collect()
}

pub fn c_string(text: impl ToString) -> CString {
    CString::new(text.to_string().replace('\0', "\\0")).unwrap_or_default()
}

/// Frees a string that a function has returned as `char *`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lopper_string_free(string: *mut c_char) {
    if !string.is_null() {
        // SAFETY: it came from `CString::into_raw`.
        drop(unsafe { CString::from_raw(string) });
    }
}

/// Is called once, on any thread, when lopper has no more use for the host's pointer. It may be null.
pub type Release = Option<unsafe extern "C" fn(data: *mut c_void)>;

/// A pointer of the host's, which is released when this is dropped.
pub struct HostData {
    pub pointer: *mut c_void,
    pub release: Release,
}

// SAFETY: the header tells the host that its data is used by whichever threads run queries.
unsafe impl Send for HostData {}
unsafe impl Sync for HostData {}

impl Drop for HostData {
    fn drop(&mut self) {
        if let Some(release) = self.release {
            // SAFETY: the host gave the two together.
            unsafe { release(self.pointer) }
        }
    }
}
