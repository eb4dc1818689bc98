//! Indexes the Prolog `library`, and chooses how threaded code dispatches and whether there is native code.
//!
//! Threaded code needs each handler's last call to become a jump. Stable Rust does not promise
//! that, but LLVM does it when it optimises for speed, on targets that pass six arguments in registers.
//! For size it inlines too little. Everywhere else the same handlers return to a loop. They also do
//! with debug assertions, which the source tests for itself, since not every Cargo tells a build script of them.

mod library;

use std::path::Path;
use std::{env, fs};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let setting = |name: &str| env::var(name).unwrap_or_default();
    let architecture = setting("CARGO_CFG_TARGET_ARCH");
    let optimised = matches!(setting("OPT_LEVEL").as_str(), "2" | "3");
    let instrumented =
        ["CARGO_CFG_SANITIZE", "CARGO_CFG_FUZZING"].iter().any(|name| env::var_os(name).is_some());
    let suitable =
        matches!(&*architecture, "x86_64" | "aarch64") && setting("CARGO_CFG_TARGET_FAMILY") == "unix";
    println!("cargo::rerun-if-changed={}", library::FOLDER);
    println!("cargo::rustc-check-cfg=cfg(tail_calls, native)");
    if optimised && suitable && !instrumented {
        println!("cargo::rustc-cfg=tail_calls");
    }
    if architecture == "x86_64" && setting("CARGO_CFG_TARGET_OS") == "linux" {
        println!("cargo::rustc-cfg=native");
    }
    Ok(fs::write(Path::new(&setting("OUT_DIR")).join("prolog_library.rs"), library::index()?)?)
}
