//! One fact, as bytes that belong to no heap and name no symbol that could be freed.

use std::hash::{Hash, Hasher};

use smallvec::SmallVec;

use crate::ir::Symbol;

/// So many bytes of a row lie in its table, which gives each row one cache line.
const INLINE_BYTES: usize = 31;

const INT: u8 = 0;
const BIG: u8 = 1;
const FLOAT: u8 = 2;
const STR: u8 = 3;
const ATOM: u8 = 4;
const CONSTANT: u8 = 5;
const NAME: u8 = 6;
const LAMBDA: u8 = 7;

/// The outermost constructor of a ground term, with the number of its arguments.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Node<'a> {
    /// It has at most 63 bits.
    Int(i64),
    /// Any other integer, in decimal.
    Big(&'a str),
    Float(f64),
    Str(&'a str),
    /// Of Prolog. It becomes a symbol only in a solver that reads it.
    Atom(&'a str, usize),
    /// Of Elpi, whose symbols are permanent.
    Constant(Symbol, usize),
    /// The row's outermost lambdas bind the name 0.
    Name(u32, usize),
    Lambda,
}

impl Node<'_> {
    #[inline]
    pub fn part_count(self) -> usize {
        match self {
            Node::Atom(_, count) | Node::Constant(_, count) | Node::Name(_, count) => count,
            Node::Lambda => 1,
            _ => 0,
        }
    }
}

/// Nodes that unify hash alike, as the two zeros do in Elpi.
impl Hash for Node<'_> {
    #[inline]
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        match *self {
            Node::Int(value) => value.hash(hasher),
            Node::Float(value) => (value + 0.0).to_bits().hash(hasher),
            Node::Big(text) | Node::Str(text) => hasher.write(text.as_bytes()),
            Node::Atom(text, count) => {
                hasher.write(text.as_bytes());
                count.hash(hasher);
            }
            Node::Constant(symbol, count) => (symbol, count as u32).hash(hasher),
            Node::Name(name, count) => (name, count as u32).hash(hasher),
            Node::Lambda => LAMBDA.hash(hasher),
        }
    }
}

/// The nodes of a fact's arguments, parents first. Equal facts have equal bytes.
#[derive(Debug, Default, PartialEq)]
pub struct Row(SmallVec<[u8; INLINE_BYTES]>);

impl Clone for Row {
    fn clone(&self) -> Self {
        Self(SmallVec::from_slice(&self.0))
    }
}

impl Row {
    /// No row has more nodes than bytes.
    pub fn bytes(&self) -> usize {
        self.0.len()
    }

    pub fn push(&mut self, node: Node) {
        match node {
            Node::Int(value) => self.push_tagged(INT, (value << 1 ^ value >> 63) as u64),
            Node::Float(value) => self.push_tagged(FLOAT, value.to_bits().swap_bytes()),
            Node::Big(digits) => self.push_text(BIG, digits),
            Node::Str(text) => self.push_text(STR, text),
            Node::Atom(text, _) => self.push_text(ATOM, text),
            Node::Constant(symbol, _) => self.push_tagged(CONSTANT, symbol.index().into()),
            Node::Name(name, _) => self.push_tagged(NAME, name.into()),
            Node::Lambda => self.push_tagged(LAMBDA, 0),
        }
        if let Node::Atom(_, count) | Node::Constant(_, count) | Node::Name(_, count) = node {
            self.push_number(count as u64);
        }
    }

    fn push_text(&mut self, tag: u8, text: &str) {
        self.push_tagged(tag, text.len() as u64);
        self.0.extend_from_slice(text.as_bytes());
    }

    fn push_tagged(&mut self, tag: u8, number: u64) {
        self.0.push(tag);
        self.push_number(number);
    }

    /// Seven bits to a byte, the lowest first.
    fn push_number(&mut self, mut number: u64) {
        while number >= 0x80 {
            self.0.push(number as u8 | 0x80);
            number >>= 7;
        }
        self.0.push(number as u8);
    }

    #[inline]
    pub fn nodes(&self) -> Nodes<'_> {
        Nodes(&self.0)
    }
}

#[derive(Clone)]
pub struct Nodes<'a>(&'a [u8]);

impl<'a> Nodes<'a> {
    /// Passes each node of the next so many terms to `visit`.
    #[inline]
    pub fn visit_terms(&mut self, mut count: usize, mut visit: impl FnMut(Node<'a>)) {
        while count > 0
            && let Some(node) = self.next()
        {
            visit(node);
            count = count + node.part_count() - 1;
        }
    }

    #[inline]
    fn number(&mut self) -> Option<u64> {
        let (mut number, mut shift) = (0, 0);
        loop {
            let byte = *self.0.split_off_first()?;
            number |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Some(number);
            }
            shift += 7;
        }
    }

    #[inline]
    fn text(&mut self, len: u64) -> Option<&'a str> {
        str::from_utf8(self.0.split_off(..len as usize)?).ok()
    }
}

impl<'a> Iterator for Nodes<'a> {
    type Item = Node<'a>;

    #[inline]
    fn next(&mut self) -> Option<Node<'a>> {
        let (tag, number) = (*self.0.split_off_first()?, self.number()?);
        Some(match tag {
            INT => Node::Int((number >> 1) as i64 ^ -((number & 1) as i64)),
            FLOAT => Node::Float(f64::from_bits(number.swap_bytes())),
            BIG => Node::Big(self.text(number)?),
            STR => Node::Str(self.text(number)?),
            ATOM => Node::Atom(self.text(number)?, self.number()? as usize),
            CONSTANT => Node::Constant(Symbol::from_index(number as u32), self.number()? as usize),
            NAME => Node::Name(number as u32, self.number()? as usize),
            _ => Node::Lambda,
        })
    }
}
