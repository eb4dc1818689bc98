//! Elpi's built-ins and standard library, by topic. A topic is a file of Elpi, and the natives
//! whose declarations are added to it.
//!
//! [`TOPICS`] lists them. The other modules serve the natives: [`definition`] ties one to its
//! signature, [`arguments`] converts terms, [`tree`] holds maps and sets, and [`expressions`] has
//! regular expressions.

mod arguments;
mod boxes;
mod collections;
mod constraints;
mod definition;
mod expressions;
mod inspect;
mod printing;
mod runtime;
mod safes;
mod streams;
mod strings;
mod system;
#[cfg(test)]
mod tests;
mod tree;

use definition::Builtin;
use hashbrown::HashMap;

use crate::ir::{Program, Symbol};
use crate::machine::Natives;
use crate::source::Source;

/// Stands for the type of the keys in a topic that is loaded once for each such type.
const PLACEHOLDER: &str = "KEY";

/// Where the declarations of a topic's natives go, if not at its end.
const NATIVES_MARK: &str = "\n% The natives are declared here.\n";

struct Topic {
    file: &'static str,
    text: &'static str,
    natives: fn() -> Vec<Builtin>,
    /// The topic is loaded once for each of these, with it in the place of [`PLACEHOLDER`].
    keys: &'static [&'static str],
}

macro_rules! topic {
    ($name:literal, $natives:expr) => {
        Topic {
            file: concat!("<library>/", $name, ".elpi"),
            text: include_str!(concat!("library/", $name, ".elpi")),
            natives: $natives,
            keys: &[PLACEHOLDER],
        }
    };
}

const TOPICS: &[Topic] = &[
    topic!("logic", Vec::new),
    topic!("data", Vec::new),
    topic!("arithmetic", Vec::new),
    topic!("terms", inspect::builtins),
    topic!("printing", printing::builtins),
    topic!("constraints", constraints::builtins),
    topic!("safes", safes::builtins),
    topic!("strings", strings::builtins),
    topic!("streams", streams::builtins),
    topic!("boxes", boxes::builtins),
    topic!("system", system::builtins),
    topic!("runtime", runtime::builtins),
    topic!("control", Vec::new),
    topic!("lists", Vec::new),
    topic!("ordered", collections::ordered),
    Topic { keys: &["string", "int", "loc"], ..topic!("keyed", collections::keyed) },
];

impl Topic {
    fn whole_text(&self) -> String {
        let (before, after) = self.text.split_once(NATIVES_MARK).unwrap_or((self.text, ""));
        let mut text = before.to_owned();
        for declaration in (self.natives)().iter().filter_map(|builtin| builtin.declaration) {
            text.extend(["\n%% ", declaration.summary, "\nexternal ", declaration.signature, " .\n"]);
        }
        text + after
    }

    fn source(&self) -> Source {
        let text = self.whole_text();
        Source::new(self.file, self.keys.iter().map(|key| text.replace(PLACEHOLDER, key)).collect::<String>())
    }
}

/// The sources to load before a program's own.
pub fn library() -> Vec<Source> {
    TOPICS.iter().map(Topic::source).collect()
}

/// The natives that [`library`] declares, under the symbols of a program that has loaded it.
pub fn natives(program: &Program) -> Natives {
    let mut natives = Natives::default();
    natives.private_prefix = Some("findall.private.");
    let symbols = &program.symbols;
    // A `local` name has a symbol that its text does not lead to.
    let declared =
        program.signatures.iter().filter(|(_, it)| it.external && program.origins.in_library(it.span));
    let declared: HashMap<&str, Symbol> = declared.map(|(&name, _)| (symbols.text(name), name)).collect();
    for topic in TOPICS {
        for builtin in (topic.natives)() {
            for key in topic.keys {
                let name = builtin.name.replace(PLACEHOLDER, key);
                let symbol = declared.get(&*name).copied().unwrap_or_else(|| symbols.intern(&name));
                builtin.install(symbol, &mut natives);
            }
        }
    }
    natives
}
