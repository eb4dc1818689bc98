//! Files, processes and the environment, for a program whose host grants them.

use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::Duration;
use std::{env, fs, io, thread};

use super::arguments::{
    give_integer, give_outcome, give_string, give_strings, granted, integer, locked, require_system_access,
    string, strings, wrong,
};
use super::definition::{Builtin, function};
use super::streams::{close_input, close_output, output_of, reading, writing};
use crate::builtins::streams::failure;
use crate::heap::{Cell, Run, Stop, View};
use crate::ir::Symbol;
use crate::machine::Machine;

pub fn builtins() -> Vec<Builtin> {
    vec![
        function(
            "func sys.file_exists string",
            "There is a file or a directory of this name.",
            |machine, [path]| Ok(fs::metadata(granted(machine, path)?).is_ok()),
        ),
        function(
            "func sys.is_directory string -> diagnostic",
            "Fails on a file, and gives an error if there is nothing.",
            |machine, [path, diagnostic]| {
                let path = granted(machine, path)?;
                give_outcome(machine, diagnostic, (&path, fs::metadata(&path)), |_, found| Ok(found.is_dir()))
            },
        ),
        function("func sys.remove string -> diagnostic", "Deletes a file.", |machine, arguments| {
            on_path(machine, arguments, |path| fs::remove_file(path))
        }),
        function(
            "func sys.rename string, string -> diagnostic",
            "Moves a file or a directory.",
            |machine, [from, to, diagnostic]| {
                let to = granted(machine, to)?;
                on_path(machine, [from, diagnostic], |from| fs::rename(from, to))
            },
        ),
        function(
            "func sys.mkdir string, int -> diagnostic",
            "Makes a directory with these permissions.",
            |machine, [path, mode, diagnostic]| {
                let mode = integer(machine, mode)?;
                on_path(machine, [path, diagnostic], |path| make_directory(path, mode as u32))
            },
        ),
        function(
            "func sys.rmdir string -> diagnostic",
            "Deletes an empty directory.",
            |machine, arguments| on_path(machine, arguments, |path| fs::remove_dir(path)),
        ),
        function(
            "func sys.readdir string -> list string, diagnostic",
            "The names in a directory, sorted.",
            |machine, [path, names, diagnostic]| {
                let path = granted(machine, path)?;
                give_outcome(machine, diagnostic, (&path, names_in(&path)), |machine, found| {
                    give_strings(machine, names, found)
                })
            },
        ),
        function(
            "func sys.chdir string -> diagnostic",
            "Changes the working directory of the whole process.",
            |machine, arguments| on_path(machine, arguments, |path| env::set_current_dir(path)),
        ),
        function(
            "func sys.getcwd -> string, diagnostic",
            "The working directory.",
            |machine, [path, diagnostic]| {
                require_system_access(machine)?;
                give_outcome(machine, diagnostic, (".", env::current_dir()), |machine, found| {
                    give_string(machine, path, &found.to_string_lossy())
                })
            },
        ),
        function(
            "func getenv string -> option string",
            "The value of an environment variable.",
            environment_variable,
        ),
        function(
            "func system string -> int",
            "Runs a command in the shell, and gives its exit status.",
            shell,
        ),
        function(
            "func unix.process.open string, list string, list string -> unix.process, diagnostic",
            "Starts an executable with arguments, its name first, and `NAME=value` pairs. `_` is a default.",
            open_process,
        ),
        function(
            "func unix.process.close unix.process -> diagnostic",
            "Closes the streams and waits; an error unless the status is 0.",
            close_process,
        ),
    ]
}

/// Does some work on a path, and gives how it went.
fn on_path(
    machine: &mut Machine,
    [path, diagnostic]: [Cell; 2],
    work: impl FnOnce(&str) -> io::Result<()>,
) -> Run<bool> {
    let path = granted(machine, path)?;
    give_outcome(machine, diagnostic, (&path, work(&path)), |_, ()| Ok(true))
}

#[cfg(unix)]
fn make_directory(path: &str, mode: u32) -> io::Result<()> {
    std::os::unix::fs::DirBuilderExt::mode(&mut fs::DirBuilder::new(), mode).create(path)
}

#[cfg(not(unix))]
fn make_directory(path: &str, _mode: u32) -> io::Result<()> {
    fs::create_dir(path)
}

fn names_in(path: &str) -> io::Result<Vec<String>> {
    let names = fs::read_dir(path)?.map(|entry| Ok(entry?.file_name().to_string_lossy().into_owned()));
    let mut names = names.collect::<io::Result<Vec<_>>>()?;
    names.sort();
    Ok(names)
}

fn environment_variable(machine: &mut Machine, [name, result]: [Cell; 2]) -> Run<bool> {
    let found = match env::var_os(granted(machine, name)?) {
        Some(value) => {
            let value = machine.heap.string(&value.to_string_lossy())?;
            machine.heap.app(Symbol::SOME, &[value])?
        }
        None => Cell::symbol(Symbol::NONE),
    };
    machine.heap.unify(result, found)
}

fn shell(machine: &mut Machine, [command, result]: [Cell; 2]) -> Run<bool> {
    const KILLED: i32 = 255;
    let command = granted(machine, command)?;
    machine.world.output.flush().map_err(Stop::Output)?;
    let [shell, flag] = if cfg!(windows) { ["cmd", "/C"] } else { ["sh", "-c"] };
    let child =
        Command::new(shell).args([flag, &command]).spawn().map_err(|cause| failure(&command, &cause))?;
    let status = wait(machine, child)?;
    give_integer(machine, result, status.code().unwrap_or(KILLED).into())
}

/// Waits under the limits. If one is reached, the process is killed.
fn wait(machine: &mut Machine, mut child: Child) -> Run<ExitStatus> {
    let mut pause = Duration::from_micros(50);
    loop {
        if let Some(status) = child.try_wait().map_err(|cause| failure("waiting for a process", &cause))? {
            return Ok(status);
        }
        if let Err(limit) = machine.heap.check_long_work(0) {
            // It may have ended meanwhile, which is as good.
            let _ = child.kill().and_then(|()| child.wait());
            return Err(limit);
        }
        thread::sleep(pause);
        pause = (pause * 2).min(Duration::from_millis(10));
    }
}

fn open_process(
    machine: &mut Machine,
    [executable, arguments, environment, result, diagnostic]: [Cell; 5],
) -> Run<bool> {
    require_system_access(machine)?;
    let arguments = strings(machine, arguments)?;
    let executable = if machine.heap.is_flexible(executable)? {
        arguments.first().cloned().unwrap_or_default()
    } else {
        string(machine, executable)?
    };
    let mut command = Command::new(&executable);
    command
        .args(arguments.iter().skip(1))
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    if !machine.heap.is_flexible(environment)? {
        command
            .env_clear()
            .envs(strings(machine, environment)?.iter().filter_map(|pair| pair.split_once('=')));
    }
    give_outcome(machine, diagnostic, (&executable, command.spawn()), |machine, mut child| {
        let (Some(input), Some(output), Some(errors)) =
            (child.stdin.take(), child.stdout.take(), child.stderr.take())
        else {
            return Ok(false);
        };
        let streams = [
            writing(machine, &executable, input, Some(child)),
            reading(machine, &executable, output),
            reading(machine, &executable, errors),
        ];
        let process = machine.heap.app(Symbol::PROCESS, &streams)?;
        machine.heap.unify(result, process)
    })
}

fn close_process(machine: &mut Machine, [process, diagnostic]: [Cell; 2]) -> Run<bool> {
    let view = machine.heap.view(process)?;
    let streams = if let View::App(Symbol::PROCESS, streams) = view { streams.exactly() } else { None };
    let [input, output, errors] = streams.ok_or_else(|| wrong(view, process, "a process"))?;
    let child = locked(&*output_of(machine, input)?).process.take();
    close_output(machine, input)?;
    close_input(machine, output)?;
    close_input(machine, errors)?;
    let outcome = match child.map(|child| wait(machine, child)).transpose()? {
        Some(status) if status.success() => Ok(()),
        Some(status) => Err(io::Error::other(status.to_string())),
        None => Err(io::Error::other("it is closed already")),
    };
    give_outcome(machine, diagnostic, ("the process", outcome), |_, ()| Ok(true))
}
