//! Ctrl-C, SIGTERM and SIGHUP. Each stops the query, so that the run ends in order and its buffered
//! output is written.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicI32, Ordering};

use lopper::Cancellation;

use crate::report::Status;

/// A shell reports a death by a signal as this plus the signal's number.
const SIGNAL_STATUS: i32 = 128;

static FLAG: OnceLock<Cancellation> = OnceLock::new();
/// The signal that has asked the process to end, or 0.
static ENDING: AtomicI32 = AtomicI32::new(0);

/// From now on a signal raises the flag.
pub fn cancel_on_signals(flag: Cancellation) {
    #[cfg(unix)]
    if FLAG.set(flag.clone()).is_ok() {
        [libc::SIGTERM, libc::SIGHUP].into_iter().for_each(unix::catch);
    }
    // A second Ctrl-C ends a run that cannot see the first, such as one that waits for input. If no
    // handler can be set, the first does.
    let _ = ctrlc::set_handler(move || {
        if flag.is_cancelled() {
            std::process::exit(Status::Interrupted.code().into());
        }
        flag.cancel();
    });
}

/// The status to end with, if a signal has asked the process to end.
pub fn ending() -> Option<Status> {
    Some(ENDING.load(Ordering::Relaxed)).filter(|&it| it != 0).map(|it| Status::Exit(SIGNAL_STATUS + it))
}

/// The crates for signals have the system restart a read, so that a program which waits for input would
/// not see the flag, and they catch a SIGHUP that `nohup` has asked to ignore.
#[cfg(unix)]
mod unix {
    use super::{ENDING, FLAG, Ordering, SIGNAL_STATUS};

    /// How long the orderly end may take, as when nobody reads the output.
    const GRACE_SECONDS: u32 = 5;

    pub fn catch(signal: libc::c_int) {
        // SAFETY: all zeros is a valid `sigaction`, and both calls get valid pointers or null.
        unsafe {
            let mut action: libc::sigaction = std::mem::zeroed();
            if libc::sigaction(signal, std::ptr::null(), &mut action) == 0
                && action.sa_sigaction != libc::SIG_IGN
            {
                action.sa_sigaction = handle as extern "C" fn(libc::c_int) as usize;
                action.sa_flags = 0;
                libc::sigaction(signal, &action, std::ptr::null_mut());
            }
        }
    }

    /// It may only use atomics, and calls that are safe within a handler.
    extern "C" fn handle(signal: libc::c_int) {
        match ENDING.compare_exchange(0, signal, Ordering::Relaxed, Ordering::Relaxed) {
            Ok(_) => {
                FLAG.get().inspect(|flag| flag.cancel());
                catch(libc::SIGALRM);
                // SAFETY: it has no preconditions.
                unsafe { libc::alarm(GRACE_SECONDS) };
            }
            // SAFETY: likewise.
            Err(first) if signal == libc::SIGALRM => unsafe { libc::_exit(SIGNAL_STATUS + first) },
            // `timeout` and a closing terminal send a signal twice.
            Err(_) => {}
        }
    }
}
