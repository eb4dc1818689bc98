//! A film as one web page: the frames as JSON, inside a page that draws them.

use super::film::{Alternative, Film, Frame, Node};
use crate::reference::Stop;

const PAGE: &str = include_str!("page.html");
const PLACE_OF_FILM: &str = "/*FILM*/null";

pub fn write(film: &Film, stop: Option<&Stop>) -> String {
    let ending = stop.map_or("The search is complete.".into(), |stop| format!("The search stopped: {stop}."));
    let json = format!("{{\"ending\":{},\"frames\":{}}}", string(&ending), array(&film.frames, frame));
    PAGE.replacen(PLACE_OF_FILM, &json, 1)
}

fn frame(Frame { kind, caption, nodes, alternatives, more_alternatives }: &Frame) -> String {
    let caption = string(caption);
    let nodes = array(nodes, node);
    let alternatives = array(alternatives, alternative);
    format!(
        "\n{{\"kind\":\"{kind}\",\"caption\":{caption},\"nodes\":{nodes},\"alternatives\":{alternatives},\"more\":{more_alternatives}}}"
    )
}

fn node(Node { parent, kind, label, bindings, on_path, doomed }: &Node) -> String {
    let parent = parent.map_or("null".into(), |parent| parent.to_string());
    format!("[{parent},\"{kind}\",{},{},{on_path},{doomed}]", string(label), string(bindings))
}

fn alternative(Alternative { bindings, goals, doomed }: &Alternative) -> String {
    format!("[{},{},{doomed}]", string(bindings), array(goals, |goal| string(goal)))
}

fn array<T>(items: &[T], write: impl Fn(&T) -> String) -> String {
    format!("[{}]", items.iter().map(write).collect::<Vec<_>>().join(","))
}

/// A JSON string with nothing in it that could end the script or open a comment.
fn string(text: &str) -> String {
    let mut json = String::from('"');
    for letter in text.chars() {
        match letter {
            '"' | '\\' | '<' | '>' | '&' | '\0'..' ' => json += &format!("\\u{:04x}", letter as u32),
            _ => json.push(letter),
        }
    }
    json + "\""
}
