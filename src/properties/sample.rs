//! A generated program and its query, in a form that can be shrunk.

use std::fmt;

use crate::ir::Dialect;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sort {
    Tree,
    Int,
    Real,
    /// Of trees.
    List,
    /// From trees to trees.
    Function,
    Goal,
}

/// Program text, with a `$` for each part. A part may be replaced by another of its sort.
#[derive(Clone)]
pub struct Syntax {
    pub sort: Option<Sort>,
    pub template: String,
    pub parts: Vec<Syntax>,
}

impl Syntax {
    pub fn new(
        sort: impl Into<Option<Sort>>,
        template: impl Into<String>,
        parts: impl Into<Vec<Syntax>>,
    ) -> Self {
        Self { sort: sort.into(), template: template.into(), parts: parts.into() }
    }

    pub fn is_ground(&self) -> bool {
        !self.to_string().contains(|letter: char| letter == '_' || letter.is_ascii_uppercase())
    }

    /// Everything that one simplification makes of this, the boldest first.
    fn simpler(&self) -> Vec<Syntax> {
        let simplest = self.sort.map(|sort| match sort {
            Sort::Tree => "a",
            Sort::Int => "0",
            Sort::Real => "0.0",
            Sort::List => "[]",
            Sort::Function => "f",
            Sort::Goal => "true",
        });
        let leaf =
            simplest.filter(|leaf| *leaf != self.template).map(|leaf| Syntax::new(self.sort, leaf, []));
        let mut simpler = Vec::from_iter(leaf);
        simpler
            .extend(self.parts.iter().filter(|part| part.sort.is_some() && part.sort == self.sort).cloned());
        for (position, part) in self.parts.iter().enumerate() {
            simpler.extend(part.simpler().into_iter().map(|part| {
                let mut whole = self.clone();
                whole.parts[position] = part;
                whole
            }));
        }
        simpler
    }
}

impl fmt::Display for Syntax {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut parts = self.parts.iter();
        self.template.split('$').try_for_each(|text| match parts.next() {
            Some(part) => write!(f, "{text}{part}"),
            None => f.write_str(text),
        })
    }
}

#[derive(Clone)]
pub struct Sample {
    pub dialect: Dialect,
    /// Declarations and rules, without their full stops, and then the query.
    pub sentences: Vec<Syntax>,
}

impl Sample {
    pub fn load(&self) -> crate::Result<crate::Query> {
        super::load(self.dialect, &self.program(), &self.query())
    }

    fn program(&self) -> String {
        self.sentences[..self.sentences.len() - 1].iter().map(|sentence| format!("{sentence}.\n")).collect()
    }

    fn query(&self) -> String {
        self.sentences[self.sentences.len() - 1].to_string()
    }

    /// Simplifies for as long as the sample is still `faulty`.
    pub fn shrink(mut self, mut faulty: impl FnMut(&Sample) -> bool) -> Sample {
        loop {
            let before = (self.program(), self.query());
            for position in (0..self.sentences.len()).rev() {
                let mut without = self.clone();
                without.sentences.remove(position);
                if position + 1 < self.sentences.len() && faulty(&without) {
                    self = without;
                    continue;
                }
                let with = |sample: &Sample, sentence| {
                    let mut changed = sample.clone();
                    changed.sentences[position] = sentence;
                    changed
                };
                while let Some(simpler) =
                    self.sentences[position].simpler().into_iter().map(|it| with(&self, it)).find(&mut faulty)
                {
                    self = simpler;
                }
            }
            if before == (self.program(), self.query()) {
                return self;
            }
        }
    }
}

impl fmt::Display for Sample {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}% query: {}", self.program(), self.query())
    }
}
