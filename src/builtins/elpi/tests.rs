//! The library as a whole, and the reference page that is made from it.

use std::fmt::Write;

use super::{TOPICS, Topic, library, natives};
use crate::determinacy::Analysis;
use crate::elaborate::{Elaborator, Options};
use crate::ir::{Functor, Program, Symbol, Type};

/// A program trusts the library, so this is the only place where its rules are checked.
#[test]
fn the_library_passes_the_checks_that_programs_must() {
    let mut program = Program::default();
    let mut diagnostics = Elaborator::new(Options::default()).load(&mut program, library());
    Analysis::default().check(&mut program, &mut diagnostics);
    let shown: String = diagnostics.iter().map(|it| it.render(&program.sources, false) + "\n").collect();
    assert!(shown.is_empty(), "{shown}");
}

#[test]
fn every_declared_predicate_has_rules_or_a_native_of_its_arity() {
    let mut program = Program::default();
    Elaborator::new(Options::default()).load_library(&mut program, library());
    let natives = natives(&program);
    let is_predicate = |ty: &Type| ty.determinism().is_some();
    let mut undefined: Vec<&str> = (program.signatures.iter().filter(|(_, it)| is_predicate(&it.ty)))
        .map(|(&name, signature)| Functor::new(name, signature.ty.arguments().count()))
        .filter(|predicate| !program.predicates.contains_key(predicate) && natives.get(*predicate).is_none())
        .filter(|predicate| ![Symbol::FAIL, Symbol::FALSE].contains(&predicate.name))
        .map(|predicate| program.symbols.text(predicate.name))
        .collect();
    undefined.sort_unstable();
    assert_eq!(undefined, ["<", "=", "=<", ">", ">=", "is", "true"], "only these are instructions");
}

#[test]
fn the_reference_page_is_current() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/builtins.md");
    let page: String = [INTRODUCTION.to_owned()].into_iter().chain(TOPICS.iter().map(section)).collect();
    if std::env::var_os("LOPPER_UPDATE_DOCS").is_some() {
        std::fs::write(path, &page).unwrap();
    }
    let written = std::fs::read_to_string(path).unwrap().replace("\r\n", "\n");
    assert!(written == page, "run `LOPPER_UPDATE_DOCS=1 cargo test the_reference_page`");
}

const INTRODUCTION: &str = "\
# Elpi built-ins

Every Elpi program can use these. In a signature the inputs come before `->` and the outputs after it; a
`func` has at most one answer. A program may declare one of these names for a purpose of its own.

This page is made from the definitions in `src/builtins/elpi`, by
`LOPPER_UPDATE_DOCS=1 cargo test the_reference_page`.
";

/// `%%%` marks a topic's title and introduction. `%%` documents the declarations up to the next blank line.
fn section(topic: &Topic) -> String {
    let text = topic.whole_text();
    let mut heading = text.lines().filter_map(|line| line.strip_prefix("%%% "));
    let mut out = format!("\n## {}\n\n", heading.next().unwrap());
    let introduction: String = heading.map(|line| line.to_owned() + "\n").collect();
    if !introduction.is_empty() {
        writeln!(out, "{introduction}").unwrap();
    }
    out.push_str("| Declaration | Meaning |\n|---|---|\n");
    let mut prefix = String::new();
    for paragraph in text.split("\n\n") {
        let (mut meaning, mut declarations) = (Vec::new(), Vec::new());
        for line in paragraph.lines() {
            match line.split_once(' ') {
                Some(("%%", text)) => meaning.push(text),
                Some(("namespace", rest)) => prefix = rest.replace(" {", "."),
                None if line == "}" => prefix.clear(),
                _ => declarations.extend(declaration(line, &prefix)),
            }
        }
        if !meaning.is_empty() && !declarations.is_empty() {
            let [declarations, meaning] =
                [declarations.join("<br>"), meaning.join(" ")].map(|it| it.replace('|', "\\|"));
            writeln!(out, "| {declarations} | {meaning} |").unwrap();
        }
    }
    out
}

fn declaration(line: &str, prefix: &str) -> Option<String> {
    let line = line.trim_start_matches(":functional ").trim_start_matches("external ");
    let (keyword, rest) = line.strip_suffix('.')?.trim_end().split_once(' ')?;
    let is_public = ["func", "pred", "type", "kind"].contains(&keyword) && !rest.contains(".private.");
    is_public.then(|| format!("`{keyword} {prefix}{rest}`"))
}
