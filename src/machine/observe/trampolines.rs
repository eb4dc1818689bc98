//! Native frames that stand for predicates, so that a system profiler can see them.
//!
//! All predicates run in the same handlers, so their addresses tell a profiler nothing. A
//! trampoline is a copy of a few instructions that only push a frame and call on. With one copy for
//! each predicate, and the machine running under a chain of them, the return addresses on the
//! native stack spell out the predicates' stack.

use std::io;
use std::sync::Arc;

use memmap2::{Mmap, MmapMut};

const IS_SUPPORTED: bool = cfg!(all(target_arch = "x86_64", target_os = "linux"));

/// Takes a value in `rdi`, and in `rsi` its own place in a chain of addresses. Calls the next
/// address likewise.
const CODE: [u8; Trampoline::BYTES] = [
    0x55, // push rbp
    0x48, 0x89, 0xe5, // mov rbp, rsp
    0x48, 0x83, 0xc6, 0x08, // add rsi, 8
    0xff, 0x16, // call [rsi]
    0x5d, // pop rbp
    0xc3, // ret
    0xcc, 0xcc, 0xcc, 0xcc, // padding
];

const COPIES_PER_MAPPING: usize = 4096;

/// One copy of the code. It keeps its mapping alive.
#[derive(Clone, Debug)]
pub struct Trampoline {
    mapping: Arc<Mmap>,
    offset: usize,
}

impl Trampoline {
    pub const BYTES: usize = 16;

    pub fn address(&self) -> usize {
        self.mapping[self.offset..].as_ptr().expose_provenance()
    }
}

/// Hands out trampolines with distinct addresses.
#[derive(Debug)]
pub struct Trampolines {
    next: Trampoline,
}

impl Trampolines {
    pub fn new() -> io::Result<Self> {
        if !IS_SUPPORTED {
            return Err(io::Error::new(io::ErrorKind::Unsupported, "it needs Linux on x86-64"));
        }
        let mut mapping = MmapMut::map_anon(COPIES_PER_MAPPING * CODE.len())?;
        mapping.chunks_exact_mut(CODE.len()).for_each(|copy| copy.copy_from_slice(&CODE));
        Ok(Self { next: Trampoline { mapping: Arc::new(mapping.make_exec()?), offset: 0 } })
    }

    pub fn take(&mut self) -> io::Result<Trampoline> {
        if self.next.offset == self.next.mapping.len() {
            *self = Self::new()?;
        }
        let trampoline = self.next.clone();
        self.next.offset += CODE.len();
        Ok(trampoline)
    }
}

type Link = extern "C" fn(&mut &mut dyn FnMut(), *const usize);

extern "C" fn land(work: &mut &mut dyn FnMut(), _place: *const usize) {
    work();
}

/// Trampolines that call each other, the first outermost.
#[derive(Debug)]
pub struct NativeStack {
    chain: Vec<usize>,
    _mappings: Vec<Trampoline>,
}

impl NativeStack {
    pub fn new(trampolines: Vec<Trampoline>) -> Self {
        let chain = trampolines.iter().map(Trampoline::address).chain([land as Link as usize]).collect();
        Self { chain, _mappings: trampolines }
    }

    /// Does `work` under these frames.
    pub fn run(&self, mut work: &mut dyn FnMut()) {
        let first: *const u8 = std::ptr::with_exposed_provenance(self.chain[0]);
        // SAFETY: a `Trampoline` exists only where `CODE` is a `Link`, and points at an executable
        // copy that it keeps mapped. Each copy moves one place along the chain, which ends in `land`.
        let first = unsafe { std::mem::transmute::<*const u8, Link>(first) };
        first(&mut work, self.chain.as_ptr());
    }
}
