//! The ways to run the machine's code. A back end lays out a block and runs the common cases of its
//! instructions; anything else calls the instruction's meaning.
//!
//! Every block starts as `threaded` code, which is portable and takes no time to make. One that turns
//! out to be hot gets `native` code too. Neither knows the other: each comes back here when it meets
//! an operation that is not its own.

mod listing;
#[cfg_attr(not(native), path = "native/absent.rs")]
mod native;
mod threaded;

use std::any::Any;
use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex, PoisonError, Weak};

pub use listing::{CodeListener, Listing};

use crate::ir::Symbol;
use crate::machine::block::{Address, Block};
use crate::machine::{Backend, Backends, Image, Machine, Outcome};

/// A block that has been come back to this often gets native code, which takes about as long to make
/// as those returns have taken.
const HOT: u32 = 1024;

/// Threaded code counts nothing. Polls sample it instead, and each stands for thousands of calls.
const HEAT_OF_A_SAMPLE: u32 = HOT / 2;

/// The back ends of a program and its extensions.
#[derive(Default)]
pub struct Tiers(Mutex<Workshop>);

#[derive(Default)]
struct Workshop {
    memory: native::CodeMemory,
    /// The blocks that have native code, for a listener that comes late.
    compiled: Vec<Weak<Block>>,
    listener: Option<Box<dyn CodeListener>>,
}

/// What a block keeps once it has native code.
struct Promotion {
    code: native::Code,
    _diversions: Box<dyn Any + Send + Sync>,
}

impl Backends for Tiers {
    fn lay_out(&self, image: &Image, block: &Arc<Block>) {
        threaded::lay_out(block, has_checks(image));
        native::prepare(block);
        if block.options.backend == Backend::Native {
            self.promote(image, block);
        }
    }

    fn run(&self, machine: &mut Machine) {
        if native::has_code(machine.next) {
            return native::run(machine);
        }
        let is_tiered = cfg!(native) && machine.procedures.options.backend == Backend::Auto;
        if is_tiered {
            self.warm(machine.image(), machine.next, 1);
        }
        threaded::run(machine);
        if is_tiered && matches!(machine.outcome, Outcome::Polled) {
            self.warm(machine.image(), machine.next, HEAT_OF_A_SAMPLE);
        }
    }
}

impl Tiers {
    /// Those of an image.
    pub fn of(image: &Image) -> Option<&Self> {
        (&*image.backends as &dyn Any).downcast_ref()
    }

    /// Tells the listener of all native code, past and future, unless there is one already.
    pub fn listen<E>(
        &self,
        image: &Image,
        start: impl FnOnce() -> Result<Box<dyn CodeListener>, E>,
    ) -> Result<(), E> {
        let workshop = &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if workshop.listener.is_none() {
            let listener = workshop.listener.insert(start()?);
            for block in workshop.compiled.iter().filter_map(Weak::upgrade) {
                announce(&mut **listener, image, &block);
            }
        }
        Ok(())
    }

    #[inline]
    fn warm(&self, image: &Image, address: Address, heat: u32) {
        // SAFETY: the machine that holds the address keeps the block.
        let operation = unsafe { address.operation() };
        let counter = &operation.block().heat;
        // Only one thread sees the count pass, and none writes to it afterwards.
        if counter.load(Ordering::Relaxed) < HOT
            && (HOT - heat..HOT).contains(&counter.fetch_add(heat, Ordering::Relaxed))
            && let Some(block) = operation.shared_block()
        {
            self.promote(image, &block);
        }
    }

    /// Gives a block native code, if there is memory for it.
    #[cold]
    fn promote(&self, image: &Image, block: &Arc<Block>) {
        let workshop = &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let Some(code) =
            native::compile(block, has_checks(image), image.program.dialect, &mut workshop.memory)
        else {
            return;
        };
        block.layouts[native::TIER].get_or_init(|| {
            // SAFETY: the block keeps both, and native code is ready before threaded code leaves for it.
            unsafe {
                code.install(block);
                Box::new(Promotion { code, _diversions: threaded::divert(block) })
            }
        });
        if workshop.compiled.len() == workshop.compiled.capacity() {
            workshop.compiled.retain(|block| block.strong_count() > 0);
        }
        workshop.compiled.push(Arc::downgrade(block));
        if let Some(listener) = &mut workshop.listener {
            announce(&mut **listener, image, block);
        }
    }
}

fn announce(listener: &mut dyn CodeListener, image: &Image, block: &Block) {
    if let Some(promotion) = block.layouts[native::TIER].get().and_then(|it| it.downcast_ref::<Promotion>()) {
        listener.code_made(image, block, promotion.code.listing());
    }
}

/// Whether the program's `=` has the occurs check. Only then are the summaries of terms worth keeping.
fn has_checks(image: &Image) -> bool {
    image.program.occurs_check(Symbol::UNIFY)
}
