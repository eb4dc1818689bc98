//! Directories, the environment and the time zone. All but the zone need the host's leave.

use std::fs::{self, File};
use std::io;
use std::time::UNIX_EPOCH;

use super::arguments::{count, integer, named, new_atom, unify_list};
use super::registry::Registry;
use super::streams::{file_error, granted_path};
use crate::heap::{Cell, Run};
use crate::machine::Machine;

pub fn register(natives: &mut Registry) {
    natives.function("$file_status", file_status);
    natives.function("$working_directory", |machine, [path]| {
        let here = new_atom(machine, ".")?;
        let found = on_path(machine, here, "search", |_| std::env::current_dir())?;
        unify_atom(machine, path, &found.to_string_lossy())
    });
    natives.function("directory_files", |machine, [path, list]| {
        let names = on_path(machine, path, "search", |path| {
            let names =
                fs::read_dir(path)?.map(|entry| Ok(entry?.file_name().to_string_lossy().into_owned()));
            [".", ".."]
                .map(|name| Ok(name.to_owned()))
                .into_iter()
                .chain(names)
                .collect::<io::Result<Vec<_>>>()
        })?;
        let atoms = names.iter().map(|name| new_atom(machine, name)).collect::<Run<Vec<_>>>()?;
        unify_list(machine, list, &atoms)
    });
    natives.function("$change_directory", |machine, [path]| {
        change(machine, path, "search", |path| std::env::set_current_dir(path))
    });
    natives.function("make_directory", |machine, [path]| {
        change(machine, path, "create", |path| fs::create_dir(path))
    });
    natives.function("delete_directory", |machine, [path]| {
        change(machine, path, "delete", |path| fs::remove_dir(path))
    });
    natives.function("rename_file", |machine, [old, new]| {
        let new = granted_path(machine, new)?;
        change(machine, old, "rename", |old| fs::rename(old, new))
    });
    natives.function("getenv", |machine, [name, value]| {
        let found = std::env::var_os(granted_path(machine, name)?);
        found.map_or(Ok(false), |found| unify_atom(machine, value, &found.to_string_lossy()))
    });
    natives.function("$local_zone", |machine, [stamp, offset, name, is_summer]| {
        let zone =
            Zone::at(integer(machine, stamp)?).unwrap_or(Zone { name: "UTC".into(), ..Zone::default() });
        Ok(machine.heap.unify(offset, Cell::small(zone.seconds_west))?
            && unify_atom(machine, name, &zone.name)?
            && unify_atom(machine, is_summer, &zone.is_summer.to_string())?)
    });
}

fn on_path<T>(
    machine: &mut Machine,
    path: Cell,
    action: &str,
    work: impl FnOnce(&str) -> io::Result<T>,
) -> Run<T> {
    let name = granted_path(machine, path)?;
    work(&name).map_err(|cause| file_error(machine, &cause, action, (path, &name)))
}

/// What runs while a program is loaded changes nothing outside.
fn change(
    machine: &mut Machine,
    path: Cell,
    action: &str,
    work: impl FnOnce(&str) -> io::Result<()>,
) -> Run<bool> {
    let is_rehearsal = machine.world.is_rehearsal;
    on_path(machine, path, action, |path| if is_rehearsal { Ok(()) } else { work(path) }).map(|()| true)
}

fn unify_atom(machine: &mut Machine, term: Cell, text: &str) -> Run<bool> {
    let atom = new_atom(machine, text)?;
    machine.heap.unify(term, atom)
}

/// `'$file_status'(+Path, -Kind, -Size, -Modified, -Modes)` fails if there is no such thing.
fn file_status(machine: &mut Machine, [path, kind, size, modified, modes]: [Cell; 5]) -> Run<bool> {
    let path = granted_path(machine, path)?;
    let Ok(status) = fs::metadata(&path) else { return Ok(false) };
    // Opening anything else might wait.
    let is_readable = !(status.is_file() || status.is_dir()) || File::open(&path).is_ok();
    let is_writable = !status.permissions().readonly();
    let allowed = [("read", is_readable), ("write", is_writable), ("append", is_writable)];
    let allowed =
        allowed.iter().filter(|(_, is_allowed)| *is_allowed).map(|(mode, _)| named(machine, mode, &[]));
    let allowed = allowed.collect::<Run<Vec<_>>>()?;
    let age =
        status.modified().ok().and_then(|time| time.duration_since(UNIX_EPOCH).ok()).unwrap_or_default();
    let stamp = machine.heap.float(age.as_secs_f64())?;
    Ok(unify_atom(machine, kind, if status.is_dir() { "directory" } else { "file" })?
        && machine.heap.unify(size, count(status.len() as usize))?
        && machine.heap.unify(modified, stamp)?
        && unify_list(machine, modes, &allowed)?)
}

#[derive(Default)]
struct Zone {
    seconds_west: i64,
    name: String,
    is_summer: bool,
}

impl Zone {
    #[cfg(any(target_os = "linux", target_os = "macos"))]
    fn at(stamp: i64) -> Option<Self> {
        let stamp = libc::time_t::try_from(stamp).ok()?;
        // SAFETY: all zeros are a valid `tm`, and the name that a successful call leaves is a C string.
        unsafe {
            let mut time: libc::tm = std::mem::zeroed();
            if libc::localtime_r(&stamp, &mut time).is_null() || time.tm_zone.is_null() {
                return None;
            }
            let name = std::ffi::CStr::from_ptr(time.tm_zone).to_string_lossy().into_owned();
            Some(Self { seconds_west: -(time.tm_gmtoff as i64), name, is_summer: time.tm_isdst > 0 })
        }
    }

    #[cfg(not(any(target_os = "linux", target_os = "macos")))]
    fn at(_: i64) -> Option<Self> {
        None
    }
}
