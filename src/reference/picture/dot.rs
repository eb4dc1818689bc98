//! An outline as a graph in Graphviz's language.

use super::outline::{Fate, Outline};

const HEADER: &str = r#"digraph search {
  ordering=out;
  node [shape=box, style="rounded,filled", fillcolor=white, fontname=monospace, fontsize=11];
  edge [fontname=monospace, fontsize=10];
"#;

pub fn write(outline: &Outline) -> String {
    let mut dot = String::from(HEADER);
    for (id, node) in outline.nodes.iter().enumerate() {
        let lines = [Some(node.goals.clone()), node.printed.clone(), node.fate.remark()];
        let lines: Vec<_> =
            lines.iter().flatten().filter(|line| !line.is_empty()).map(|it| escape(it)).collect();
        let look = match node.fate {
            Fate::Expanded => "",
            Fate::Answer(..) => r##", fillcolor="#d8f3dc""##,
            Fate::Cuts(_) => r##", fillcolor="#ffe8b0""##,
            Fate::Failed | Fate::Waiting => r##", fillcolor="#e9ecef""##,
            Fate::KilledBy(_) | Fate::Stopped(_) => {
                r##", style="rounded,dashed", color="#c1121f", fontcolor="#c1121f""##
            }
        };
        dot += &format!("  n{id} [label=\"{}\"{look}];\n", lines.join("\\n"));
        for &child in &node.children {
            dot += &format!("  n{id} -> n{child} [label=\" {}\"];\n", escape(&outline.nodes[child].bindings));
        }
    }
    dot + "}\n"
}

/// Graphviz reads both backslash escapes and HTML entities in a quoted label.
fn escape(text: &str) -> String {
    text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
}
