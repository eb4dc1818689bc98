//! What programs read and write while they run is neither misread nor lost.

use std::fs;

use crate::support::{Folder, assert_mentions};

fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

/// The text as editors and systems save it. The last form is Windows-1252.
fn saved_forms(text: &str) -> Vec<Vec<u8>> {
    let marked = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    vec![
        text.into(),
        marked.clone().into(),
        (text.replace('\n', "\r") + "\u{1a}").into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(text, u16::to_be_bytes),
        marked.chars().flat_map(|it| u32::from(it).to_le_bytes()).collect(),
        text.chars().map(|it| if it == '€' { 0x80 } else { it as u8 }).collect(),
    ]
}

/// Solves a Prolog goal beside a file `data.pl` of these bytes.
fn with_data(bytes: &[u8], goal: &str) -> (i32, String, String) {
    let folder = Folder::with(&[("main.pl", &format!("main :- {goal}."))]);
    fs::write(folder.path().join("data.pl"), bytes).unwrap();
    let ran = folder.lopper(&["run", "main.pl"]);
    (ran.status, ran.stdout, ran.stderr)
}

#[test]
fn every_saved_form_is_read_and_consulted_as_the_clean_one() {
    let forms = saved_forms("% prices\nprice('café', '€').\n");
    for (position, form) in forms.iter().enumerate() {
        let goal = "consult(data), call(price, A, B), read_file_to_terms('data.pl', Terms, []), \
            read_file_to_string('data.pl', Text, []), writeq([A, B, Terms, Text])";
        let (_, printed, errors) = with_data(form, goal);
        assert_eq!(printed, r#"[café,€,[price(café,€)],"% prices\nprice('café', '€').\n"]"#, "{form:?}");
        let warning =
            "warning: data.pl:2:11: this text is not UTF-8, and is read as Windows-1252 (Latin-1)\n";
        assert_eq!(errors, if position + 1 == forms.len() { warning } else { "" });
    }
}

#[test]
fn the_repl_and_its_programs_share_a_pipe_in_every_saved_form() {
    let folder = Folder::with(&[]);
    let forms = saved_forms("atom_codes('é', X).\nread(Y).\nété.\nZ = 1.\n");
    for (position, form) in forms.iter().enumerate() {
        fs::write(folder.path().join("input"), form).unwrap();
        let input = fs::File::open(folder.path().join("input")).unwrap();
        let output = folder.command(&["repl", "--prolog"]).stdin(input).output().unwrap();
        assert_eq!(String::from_utf8_lossy(&output.stdout), "X = [233]\nY = été\nZ = 1\n", "{form:?}");
        assert_eq!(output.stderr.starts_with(b"warning: line 1: "), position + 1 == forms.len());
    }
}

#[test]
fn options_of_reading_are_honoured() {
    for (bytes, options, codes) in [
        (&b"\xc3\xa9\r\n"[..], "encoding(iso_latin_1)", "[195,169,10]"),
        (b"\xc3\xa9\r\n", "encoding(octet)", "[195,169,13,10]"),
        (b"\xc3\xa9\r\n", "newline(posix)", "[233,13,10]"),
        (b"\xff\xfe\r\x1a", "type(binary)", "[255,254,13,26]"),
        (b"\x80", "encoding(windows_1252)", "[8364]"),
        (b"\x20\xac", "encoding(utf16be)", "[8364]"),
        (b"a\0", "encoding(utf8)", "[97,0]"),
        (b"\xef\xbb\xbfa", "bom(false)", "[65279,97]"),
    ] {
        let goal = format!("read_file_to_codes('data.pl', Codes, [{options}]), write(Codes)");
        assert_eq!(with_data(bytes, &goal), (0, codes.into(), String::new()), "{options}");
    }
    let switching = "open('data.pl', read, S, [type(binary)]), get_byte(S, A), \
        set_stream(S, encoding(utf8)), get_code(S, B), write([A, B])";
    assert_eq!(with_data(b"\xff\xc3\xa9", switching).1, "[255,233]");
    let declared = b":- encoding(iso_latin_1).\nc('\xc3\xa9').\n";
    assert_eq!(with_data(declared, "consult(data), call(c, X), atom_length(X, N), write(N)").1, "2");
}

#[test]
fn options_of_writing_are_honoured() {
    for (options, bytes) in [
        ("encoding(iso_latin_1)", "[233,10]"),
        ("newline(dos), bom(true)", "[239,187,191,195,169,13,10]"),
        ("encoding(utf16le)", "[255,254,233,0,10,0]"),
        ("encoding(utf16be), bom(false)", "[0,233,0,10]"),
    ] {
        let goal = format!(
            "open(out, write, S, [buffer(line), {options}]), writeln(S, 'é'), \
             read_file_to_codes(out, Bytes, [type(binary)]), write(Bytes)"
        );
        assert_eq!(with_data(b"", &goal).1, bytes, "{options}");
    }
}

#[test]
fn what_cannot_be_honoured_is_refused() {
    for (goal, error) in [
        ("open('data.pl', read, _, [encoding(ebcdic)])", "domain_error(stream_option,encoding(ebcdic))"),
        ("open('data.pl', read, _, [colour(red)])", "domain_error(stream_option,colour(red))"),
        ("open(out, append, _, [reposition(true)])", "permission_error(open,source_sink,reposition(true))"),
        ("open('data.pl', read, _, [_])", "instantiation_error"),
        ("open(out, write, S, [encoding(ascii)]), write(S, 'é')", "representation_error(encoding)"),
        ("open(out, write, S), close(S, [quickly])", "domain_error(close_option,quickly)"),
        ("read_term(_, [comments(_)])", "domain_error(read_option,comments("),
        (
            "read_file_to_codes('data.pl', _, [encoding(utf8)])",
            "data.pl:2:2: this text is read as UTF-8, but",
        ),
        ("open('data.pl', read, S, [eof_action(error)]), repeat, get_code(S, _), fail", "past_end_of_stream"),
    ] {
        let (_, printed, _) = with_data(b"a\nb\xe9", &format!("catch(({goal}), error(E, _), write(E))"));
        assert_mentions(printed, error);
    }
}

#[test]
fn a_syntax_error_names_the_file_and_the_line() {
    for form in saved_forms("#!/bin/lopper\nrow(1).\n% two\nrow(2,\n  a b).\n") {
        let (status, _, errors) = with_data(&form, "consult(data)");
        assert_eq!(status, 3);
        assert_mentions(errors, "error: data.pl:5:5: syntax error");
    }
    let caught = "catch(read_file_to_terms('data.pl', _, []), error(syntax_error(_), Place), write(Place))";
    assert_eq!(with_data(b"a.\nb c.", caught).1, "file(data.pl,2,2,5)");
}

#[test]
fn the_streams_of_elpi_keep_every_byte() {
    let program = r#"
        main :- open_in "in" In, open_out "out" Out, input In 3 Start, input In 1000 Rest,
          output Out Start, output Out Rest, close_out Out,
          print {calc (size Start)} {calc (size Rest)} {calc (rhc (substring Start 1 1))}."#;
    let folder = Folder::with(&[("copy.elpi", program)]);
    let bytes =
        Vec::from_iter(b"\xff\xfe\r\n".iter().copied().chain(0..=255).chain("é\u{10ffff}\u{1a}".bytes()));
    fs::write(folder.path().join("in"), &bytes).unwrap();
    assert_eq!(folder.lopper(&["run", "copy.elpi"]).stdout, format!("3 {} 254\n", bytes.len() - 3));
    assert_eq!(fs::read(folder.path().join("out")).unwrap(), bytes);
}

#[cfg(target_os = "linux")]
#[test]
fn a_last_flush_that_fails_is_an_error() {
    let folder = Folder::with(&[
        ("left.pl", "main :- open('/dev/full', write, S), write(S, data)."),
        ("halted.pl", "main :- tell('/dev/full'), write(data), halt."),
        ("left.elpi", r#"main :- open_out "/dev/full" S, output S "data"."#),
        ("collected.elpi", r#"p :- open_out "/dev/full" S, output S "data". main :- p, gc.full, q. q."#),
    ]);
    for file in ["left.pl", "halted.pl", "left.elpi", "collected.elpi"] {
        for ran in [folder.lopper(&["run", file]), folder.lopper_with_input(&["repl", file], "main.")] {
            assert_eq!(ran.status, 3, "{file}");
            assert_mentions(ran.stderr, "cannot write the rest of /dev/full: No space left on device");
        }
    }
}

#[cfg(unix)]
#[test]
fn buffered_output_survives_a_request_to_end() {
    use std::io::Read;
    use std::process::{Command, Stdio};

    let start = "open(out, write, S), write(S, kept), write(user_error, r), write(shown)";
    let folder = Folder::with(&[("main.pl", &format!("busy :- {start}, repeat, fail."))]);
    for (signal, status) in [("-TERM", 143), ("-HUP", 129), ("-INT", 130)] {
        let mut command = folder.command(&["run", "main.pl", "-q", "busy"]);
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        child.stderr.as_mut().unwrap().read_exact(&mut [0]).unwrap();
        let kill = format!("kill {signal} {}", child.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        let output = child.wait_with_output().unwrap();
        assert_eq!((output.status.code(), &output.stdout[..]), (Some(status), &b"shown"[..]));
        assert_eq!(fs::read_to_string(folder.path().join("out")).unwrap(), "kept");
    }
}
