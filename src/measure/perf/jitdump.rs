//! `/tmp/jit-PID.dump`: generated code with its lines, which `perf inject --jit` turns into objects that
//! `perf annotate` can show. The format is in Linux's `tools/perf/Documentation/jitdump-specification.txt`.

use std::fs::File;
use std::io::{self, Write};

use hashbrown::HashMap;
use memmap2::{Mmap, MmapOptions};

use super::files::{ProcessFile, create_afresh};
use crate::source::Location;

const MAGIC: u32 = 0x4a69_5444;
const VERSION: u32 = 1;
const HEADER_BYTES: u32 = 40;
const ELF_MACHINE_X86_64: u32 = 62;

const CODE_LOAD: u32 = 0;
const DEBUG_INFO: u32 = 2;

static DUMP: ProcessFile<Dump> = ProcessFile::new();

struct Dump {
    file: File,
    /// `perf record` learns of the file by seeing it mapped as code.
    _marker: Mmap,
    pieces: u64,
    /// The full path of each source, since `perf annotate` may run in another folder.
    paths: HashMap<String, String>,
}

/// Adds a piece of code, given the place that each run of it from some offset on comes from.
pub fn add(code: &[u8], name: &str, lines: &[(u32, Location)]) -> io::Result<()> {
    let address = code.as_ptr().addr() as u64;
    DUMP.with(create, |dump| {
        let mut debug_info = Fields::default().longs(&[address, lines.len() as u64]);
        for (offset, Location { file, line, .. }) in lines {
            let path = dump.paths.entry_ref(file).or_insert_with(|| {
                std::fs::canonicalize(file).map_or_else(|_| file.clone(), |it| it.display().to_string())
            });
            debug_info =
                debug_info.longs(&[address + u64::from(*offset)]).words(&[*line as u32, 0]).text(path);
        }
        if !lines.is_empty() {
            dump.record(DEBUG_INFO, debug_info)?;
        }
        dump.pieces += 1;
        let process = std::process::id();
        let load = Fields::default().words(&[process, process]);
        let mut load = load.longs(&[address, address, code.len() as u64, dump.pieces]).text(name);
        load.0.extend(code);
        dump.record(CODE_LOAD, load)
    })
}

fn create(process: u32) -> io::Result<Dump> {
    let mut file = create_afresh(&format!("/tmp/jit-{process}.dump"))?;
    let header = Fields::default().words(&[MAGIC, VERSION, HEADER_BYTES, ELF_MACHINE_X86_64, 0, process]);
    file.write_all(&header.longs(&[now(), 0]).0)?;
    // SAFETY: the mapping is never read.
    let marker = unsafe { MmapOptions::new().len(HEADER_BYTES as usize).map_exec(&file) }?;
    Ok(Dump { file, _marker: marker, pieces: 0, paths: HashMap::new() })
}

impl Dump {
    fn record(&mut self, kind: u32, body: Fields) -> io::Result<()> {
        const PREFIX_BYTES: usize = 16;
        let mut record =
            Fields::default().words(&[kind, (PREFIX_BYTES + body.0.len()) as u32]).longs(&[now()]);
        record.0.extend(body.0);
        self.file.write_all(&record.0)
    }
}

/// Nanoseconds on the clock that `perf record -k mono` uses.
fn now() -> u64 {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: it only fills in `time`.
    unsafe { libc::clock_gettime(libc::CLOCK_MONOTONIC, &raw mut time) };
    time.tv_sec as u64 * 1_000_000_000 + time.tv_nsec as u64
}

#[derive(Default)]
struct Fields(Vec<u8>);

impl Fields {
    fn words(mut self, words: &[u32]) -> Self {
        self.0.extend(words.iter().flat_map(|word| word.to_ne_bytes()));
        self
    }

    fn longs(mut self, longs: &[u64]) -> Self {
        self.0.extend(longs.iter().flat_map(|long| long.to_ne_bytes()));
        self
    }

    /// A zero would end the text early, so it goes with the other controls.
    fn text(mut self, text: &str) -> Self {
        self.0.extend(text.replace(char::is_control, " ").bytes().chain([0]));
        self
    }
}
