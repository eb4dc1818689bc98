//! Elpi's built-ins and standard library, by topic. A topic is a file of Elpi, and the natives
//! whose declarations are appended to it.

mod arguments;
mod constraints;
mod definition;
mod inspect;
mod printing;
#[cfg(test)]
mod tests;

use definition::Builtin;

use crate::ir::Program;
use crate::machine::Natives;
use crate::source::Source;

struct Topic {
    file: &'static str,
    text: &'static str,
    natives: fn() -> Vec<Builtin>,
}

macro_rules! topic {
    ($name:literal, $natives:expr) => {
        Topic {
            file: concat!("<library>/", $name, ".elpi"),
            text: include_str!(concat!("library/", $name, ".elpi")),
            natives: $natives,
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
];

impl Topic {
    fn whole_text(&self) -> String {
        let mut text = self.text.to_owned();
        (self.natives)().iter().for_each(|builtin| builtin.declare(&mut text));
        text
    }
}

/// The sources to load before a program's own.
pub fn library() -> Vec<Source> {
    TOPICS.iter().map(|topic| Source::new(topic.file, topic.whole_text())).collect()
}

/// The natives that [`library`] declares, under the symbols of a program that has loaded it.
pub fn natives(program: &Program) -> Natives {
    let mut natives = Natives::default();
    for builtin in TOPICS.iter().flat_map(|topic| (topic.natives)()) {
        builtin.install(&program.symbols, &mut natives);
    }
    natives
}
