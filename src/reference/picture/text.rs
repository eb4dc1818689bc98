//! An outline as indented text. A node with one child has it on the next line, at the same depth.

use super::outline::{Fate, Node, Outline};

/// Deeper branches are not indented further, so that the text stays linear in the search.
const MOST_LEVELS: usize = 40;

pub fn write(outline: &Outline) -> String {
    let mut text = String::new();
    let mut pending = Vec::from_iter(outline.nodes.first().map(|root| (root, String::new(), String::new())));
    while let Some((node, lead, indent)) = pending.pop() {
        text.extend([&lead, &line(node), "\n"]);
        let deepest = indent.chars().count() >= MOST_LEVELS * "├─ ".chars().count();
        for (from_last, &child) in node.children.iter().rev().enumerate() {
            let (fork, rail) = match from_last {
                _ if node.children.len() == 1 => ("", ""),
                0 => ("└─ ", "   "),
                _ => ("├─ ", "│  "),
            };
            let below = indent.clone() + if deepest { "" } else { rail };
            pending.push((&outline.nodes[child], indent.clone() + fork, below));
        }
    }
    text
}

fn line(node: &Node) -> String {
    let shows_bindings = !node.bindings.is_empty() && !matches!(node.fate, Fate::Answer(..));
    let parts = [
        shows_bindings.then(|| format!("{{{}}}", node.bindings)),
        (!node.goals.is_empty()).then(|| node.goals.clone()),
        node.printed.as_ref().map(|printed| format!("[{printed}]")),
        node.fate.remark().map(|remark| format!("[{remark}]")),
    ];
    parts.into_iter().flatten().collect::<Vec<_>>().join("  ")
}
