//! `bench`, `profile`, the flags with which `run` is watched, and the programs that are timed.

use std::collections::HashMap;
use std::fs;
use std::path::PathBuf;

use serde_json::Value;

use crate::support::{Folder, assert_mentions};

const COUNT: &str = "count(0).
count(N) :- N > 0, M is N - 1, count(M).
main :- count(20), write(done), nl.
";

fn folder() -> Folder {
    Folder::with(&[("count.pl", COUNT), ("spin.pl", "main :- '<a>&;'.\n'<a>&;' :- '<a>&;'.")])
}

fn parsed(text: &str) -> Value {
    serde_json::from_str(text).unwrap()
}

#[test]
fn a_trace_goes_to_standard_error() {
    let ran = folder().lopper(&["run", "count.pl", "--trace=write"]);
    assert_eq!((ran.status, &*ran.stdout), (0, "done\n"));
    assert_eq!(
        ran.stderr,
        "  1 call  write(done)  % count.pl:3:20\n  1 exit  write(done)  % count.pl:3:20\n"
    );

    let ran = folder().lopper(&["run", "--trace", "count.pl", "-q", "count(0)", "--json"]);
    assert_eq!(parsed(ran.stderr.lines().next().unwrap())["trace"]["goal"], "count(0)");
    assert_eq!(folder().lopper(&["run", "count.pl", "--trace", "--engine", "tree"]).status, 2);
}

#[test]
fn a_trace_warns_of_a_name_or_an_arity_that_the_program_lacks() {
    let ran = folder().lopper(&["run", "count.pl", "-q", "true", "--trace=count,count/1,count/2,cuont"]);
    let named = Vec::from_iter(ran.stderr.lines().filter_map(|line| line.split('`').nth(1)));
    assert_eq!(named, ["count/2", "cuont"]);
}

#[test]
fn bench_gives_each_counter_or_the_reason_that_it_is_missing() {
    let ran = folder().lopper(&["bench", "count.pl", "--runs", "3", "--engine", "machine,stack", "--json"]);
    let results = &parsed(&ran.stdout)["results"];
    assert_eq!((&results[0]["inferences"], &results[0]["runs"]), (&22.into(), &3.into()));
    assert!(results[0]["machine"].is_object() && results[1]["machine"].is_null());
    for name in ["cycles", "instructions", "task-clock"] {
        let (value, reason) = (&results[0]["counters"][name], &results[0]["missing_counters"][name]);
        assert!(value.as_u64().is_some_and(|value| value > 0) != reason.is_string(), "{name}");
    }
}

#[test]
fn bench_compares_with_saved_results_of_its_own_version() {
    let folder = folder();
    let saved = folder.lopper(&["bench", "count.pl", "--json"]).stdout;
    folder.write("old.json", &saved);
    assert_mentions(folder.lopper(&["bench", "./count.pl", "--baseline", "old.json"]).stdout, "change");
    let other_goal = folder.lopper(&["bench", "count.pl", "-q", "count(1)", "--baseline", "old.json"]);
    assert_mentions(other_goal.stdout, "not in the file");

    folder.write("new.json", &saved.replace("\"format_version\": 1", "\"format_version\": 9"));
    let ran = folder.lopper(&["bench", "count.pl", "--baseline", "new.json"]);
    assert_eq!(ran.status, 2);
    assert_mentions(ran.stderr, "version 9");
}

#[test]
fn bench_goes_on_after_a_program_that_is_stopped() {
    let ran = folder().lopper(&["bench", "spin.pl", "count.pl", "--max-steps", "1000"]);
    assert_eq!(ran.status, 4);
    assert_mentions(ran.stderr, "`spin.pl` is not measured");
    assert_mentions(ran.stdout, "count.pl: main");
}

#[test]
fn a_stopped_run_is_profiled_and_its_names_stay_text() {
    let (folder, pictures) = (folder(), tempfile::tempdir().unwrap());
    let picture = pictures.path().join("spin.svg");
    let ran =
        folder.lopper(&["profile", "spin.pl", "--timeout", "1", "--flamegraph", picture.to_str().unwrap()]);
    assert_eq!(ran.status, 4);
    assert_mentions(ran.stdout, "spin.pl:2");
    assert_mentions(fs::read_to_string(picture).unwrap(), "&lt;a&gt;&amp;\u{37e}/0");
}

#[test]
#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
fn the_stacks_for_perf_name_each_predicate_that_runs() {
    let folder = folder();
    let mut command = folder.command(&["run", "count.pl", "--perf-stacks"]);
    let child = command.stdout(std::process::Stdio::piped()).spawn().unwrap();
    let path = format!("/tmp/perf-{}.map", child.id());
    assert_eq!(child.wait_with_output().unwrap().stdout, b"done\n");
    let map = fs::read_to_string(&path).unwrap();
    fs::remove_file(path).unwrap();
    let labels = Vec::from_iter(map.lines().map(|line| line.splitn(3, ' ').nth(2).unwrap()));
    assert_eq!(labels, ["(machine)", "main/0 count.pl:3", "count/1 count.pl:1", "write/1", "nl/0"]);
}

#[test]
#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
fn the_perf_map_names_native_code_and_replaces_whatever_was_there() {
    let folder = folder();
    folder.write("kept", "precious");
    for planted in ["echo '1 1 stale' > /tmp/perf-$$.map", "ln -s \"$PWD/kept\" /tmp/perf-$$.map"] {
        let script = format!("{planted}; exec \"$0\" run count.pl --perf-map --backend native >/dev/null");
        let mut shell = std::process::Command::new("sh");
        let mut child = shell
            .args(["-c", &script, env!("CARGO_BIN_EXE_lopper")])
            .current_dir(folder.path())
            .spawn()
            .unwrap();
        assert!(child.wait().unwrap().success());
        let [map, dump] = [format!("/tmp/perf-{}.map", child.id()), format!("/tmp/jit-{}.dump", child.id())]
            .map(|path| {
                let content = fs::read(&path).unwrap();
                fs::remove_file(path).unwrap();
                String::from_utf8_lossy(&content).into_owned()
            });
        assert!(map.contains(" count/1 count.pl:1\n") && !map.contains("stale"), "{map}");
        assert!(
            dump.starts_with("DTiJ") && dump.contains("/count.pl\0") && dump.contains("count/1 count.pl:1\0")
        );
        assert_eq!(fs::read_to_string(folder.path().join("kept")).unwrap(), "precious");
    }
}

#[test]
fn a_sampled_profile_has_own_times_and_no_counts() {
    let folder = Folder::with(&[("spin.pl", "main :- spin.\nspin :- spin.")]);
    for backend in ["threaded", "native"] {
        let ran = folder.lopper(&[
            "profile",
            "spin.pl",
            "--sample",
            "--json",
            "--timeout",
            "0.5",
            "--backend",
            backend,
        ]);
        let profile: serde_json::Value = serde_json::from_str(&ran.stdout).unwrap();
        let first = &profile["predicates"][0];
        assert_eq!(
            (first["name"].as_str(), first["place"]["line"].as_u64()),
            (Some("spin/0"), Some(2)),
            "{profile}"
        );
        assert!(first["calls"].is_null() && first["own_seconds"].is_f64(), "{profile}");
    }
}

#[test]
fn every_workload_prints_its_recorded_answer() {
    let answers: HashMap<_, _> = include_str!("../../programs/workloads/answers.tsv")
        .lines()
        .filter_map(|it| it.split_once('\t'))
        .collect();
    for path in programs_in("workloads") {
        let ran = Folder::with(&[]).lopper(&["run", path.to_str().unwrap()]);
        let answer = answers[path.file_stem().unwrap().to_str().unwrap()];
        assert_eq!((ran.stdout.trim_end(), &*ran.stderr), (answer, ""), "{}", path.display());
    }
}

#[test]
fn every_program_of_scale_passes_the_checks() {
    for path in programs_in("scale") {
        let ran = Folder::with(&[]).lopper(&["check", "--deny-warnings", path.to_str().unwrap()]);
        assert_eq!(ran.status, 0, "{}", ran.stderr);
    }
}

fn programs_in(folder: &str) -> impl Iterator<Item = PathBuf> {
    let entries = fs::read_dir(format!("{}/programs/{folder}", env!("CARGO_MANIFEST_DIR"))).unwrap();
    let paths = entries.map(|entry| entry.unwrap().path());
    paths.filter(|path| path.extension().is_some_and(|it| it == "elpi" || it == "pl"))
}
