//! A host's terms as the row of a changing fact, which in Elpi is held against its types on the way.

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::lower::{LOOSE_NAME, has_text_as_atoms};
use super::{Constant, Head, Term};
use crate::ir::arith::{ArithError, MAX_INT, MIN_INT};
use crate::ir::print::excerpt;
use crate::ir::{self, Dialect, Symbol, Type};
use crate::machine::facts::{Node, Row};
use crate::source::deeper;

/// A row has each shared part of a term in full, so a small term could otherwise fill all memory.
const MAX_ROW_BYTES: usize = 1 << 26;

/// Writes the rows of one program.
pub struct RowWriter {
    checks_types: bool,
    /// The declarations of each name: the user's in their order, then the library's.
    declarations: HashMap<String, Vec<Symbol>>,
    primitives: Primitives,
}

#[derive(Clone, Copy)]
struct Primitives {
    int: Symbol,
    float: Symbol,
    string: Symbol,
    list: Symbol,
}

/// A term that is still to be written.
struct Pending<'t> {
    term: &'t Term,
    ty: Type,
    /// How many lambdas are around it.
    lambdas: usize,
}

type Types = SmallVec<[Type; 4]>;

impl RowWriter {
    pub fn new(program: &ir::Program, checks_types: bool) -> Self {
        let mut declared = Vec::from_iter(&program.signatures);
        declared.sort_unstable_by_key(|&(&symbol, it)| (program.origins.in_library(it.span), symbol));
        let mut declarations = HashMap::<String, Vec<Symbol>>::new();
        for (&symbol, _) in declared {
            declarations.entry_ref(program.symbols.text(symbol)).or_default().push(symbol);
        }
        let [int, float, string, list] =
            ["int", "float", "string", "list"].map(|it| program.symbols.intern(it));
        let checks_types = checks_types && program.dialect == Dialect::Elpi;
        Self { checks_types, declarations, primitives: Primitives { int, float, string, list } }
    }

    pub fn write(&self, program: &ir::Program, predicate: Symbol, arguments: &[Term]) -> Result<Row, String> {
        let signature = program.signatures.get(&predicate).filter(|_| self.checks_types);
        let mut types = signature.into_iter().flat_map(|it| it.ty.arguments());
        let (mut row, mut binders) = (Row::default(), Vec::new());
        let mut pending = SmallVec::<[Pending; 8]>::new();
        for term in arguments {
            let ty = types.next().map_or(Type::Any, |(_, ty)| instance(ty, &[]));
            pending.push(Pending { term, ty, lambdas: 0 });
            while let Some(Pending { term, ty, lambdas }) = pending.pop() {
                binders.truncate(lambdas);
                let part_types = self.write_node(program, term, &ty, &mut binders, &mut row)?;
                if row.bytes() > MAX_ROW_BYTES {
                    return Err(format!("a fact may take at most {} MiB", MAX_ROW_BYTES >> 20));
                }
                let parts = term.parts().iter().enumerate().rev();
                pending.extend(parts.map(|(position, term)| Pending {
                    term,
                    ty: part_types.get(position).cloned().unwrap_or(Type::Any),
                    lambdas: binders.len(),
                }));
            }
        }
        Ok(row)
    }

    /// Writes the outermost constructor of a term, and gives the types of as many parts as are known.
    fn write_node(
        &self,
        program: &ir::Program,
        term: &Term,
        ty: &Type,
        binders: &mut Vec<(u32, Type)>,
        row: &mut Row,
    ) -> Result<Types, String> {
        let Primitives { int, float, string, list } = self.primitives;
        let (count, is_elpi) = (term.parts().len(), program.dialect == Dialect::Elpi);
        let of_kind = |kind| match ty {
            Type::Data(expected, _) if *expected == kind => Some(Types::new()),
            _ => matches!(ty, Type::Any).then(Types::new),
        };
        let named =
            |symbol, text| if is_elpi { Node::Constant(symbol, count) } else { Node::Atom(text, count) };
        let digits;
        let (node, part_types) = match &term.head {
            Head::Int(value) if (MIN_INT..=MAX_INT).contains(value) => (Node::Int(*value), of_kind(int)),
            Head::Int(_) | Head::BigInt(_) if is_elpi => return Err(ArithError::Overflow.to_string()),
            Head::Int(value) => {
                digits = value.to_string();
                (Node::Big(&digits), of_kind(int))
            }
            Head::BigInt(digits) => (Node::Big(digits), of_kind(int)),
            Head::Float(value) => (Node::Float(*value), of_kind(float)),
            Head::Text(text) if has_text_as_atoms(program) => (Node::Atom(text, 0), of_kind(string)),
            Head::Str(text) | Head::Text(text) => (Node::Str(text), of_kind(string)),
            Head::Nil => (named(Symbol::NIL, "[]"), of_kind(list)),
            Head::Cons => {
                let item = if let Type::Data(_, items) = ty { items.first().cloned() } else { None };
                let types = || Types::from_iter([item.unwrap_or(Type::Any), ty.clone()]);
                (named(Symbol::CONS, "[|]"), of_kind(list).map(|_| types()))
            }
            Head::Constant(constant) if is_elpi => {
                let (symbol, part_types) = self.constant(program, constant, count, ty);
                (Node::Constant(symbol, count), part_types)
            }
            Head::Constant(constant) => {
                (Node::Atom(constant.spelling(Dialect::Prolog), count), Some(Types::new()))
            }
            Head::Lambda(_) if !is_elpi => return Err("Prolog has no lambdas".into()),
            Head::Lambda(name) => {
                let sides = match ty {
                    Type::Arrow(_, from, to) => Some(((**from).clone(), (**to).clone())),
                    _ => matches!(ty, Type::Any).then_some((Type::Any, Type::Any)),
                };
                let (from, to) = sides.unzip();
                binders.push((*name, from.unwrap_or(Type::Any)));
                (Node::Lambda, to.map(|to| Types::from_iter([to])))
            }
            Head::Name(name) => {
                let level = binders.iter().rposition(|(bound, _)| bound == name).ok_or(LOOSE_NAME)?;
                (Node::Name(level as u32, count), argument_types(&binders[level].1, count, ty))
            }
            Head::Free(_) => return Err(LOOSE_NAME.into()),
            Head::Variable(_) => return Err("a changing fact cannot have a variable".into()),
            Head::Opaque(_) => return Err("an opaque value cannot be part of a fact".into()),
        };
        row.push(node);
        part_types.filter(|_| self.checks_types).or((!self.checks_types).then(Types::new)).ok_or_else(|| {
            let found = excerpt(|out| write!(out, "{term}"));
            format!("`{found}` is not of the type `{}`", ty.display(&program.symbols))
        })
    }

    /// The first declaration of an Elpi constant that fits. Like source text, a row may have undeclared ones.
    fn constant(
        &self,
        program: &ir::Program,
        constant: &Constant,
        count: usize,
        ty: &Type,
    ) -> (Symbol, Option<Types>) {
        let (text, known) = (constant.spelling(Dialect::Elpi), constant.symbol_in(program));
        let declared = match known.filter(|it| program.signatures.contains_key(it)) {
            Some(_) => known.as_slice(),
            None => self.declarations.get(text).map_or(&[][..], Vec::as_slice),
        };
        let fit = |&symbol: &Symbol| {
            Some((symbol, Some(argument_types(&program.signatures[&symbol].ty, count, ty)?)))
        };
        let is_saturated = |it: &&Symbol| program.signatures[*it].ty.arguments().count() == count;
        let fitting = declared.iter().filter(is_saturated).chain(declared).find_map(fit);
        fitting.or(declared.first().map(|&symbol| (symbol, None))).unwrap_or_else(|| {
            let Primitives { int, float, string, list } = self.primitives;
            match ty {
                Type::Data(kind, _) if [int, float, string, list].contains(kind) => (Symbol::NIL, None),
                _ => (known.unwrap_or_else(|| program.symbols.intern(text)), Some(Types::new())),
            }
        })
    }
}

/// The types of so many arguments of a function, if with them it is of the `expected` type. Each is checked by
/// itself: a parameter that `expected` does not fix stands for any type at each of its places.
fn argument_types(function: &Type, count: usize, expected: &Type) -> Option<Types> {
    let (mut arguments, mut result) = (SmallVec::<[&Type; 4]>::new(), function);
    while arguments.len() < count {
        match result {
            Type::Arrow(_, from, to) => {
                arguments.push(from);
                result = to;
            }
            Type::Variadic(_, from, _) => arguments.push(from),
            Type::Any | Type::Parameter(_) => break,
            _ => return None,
        }
    }
    if let Type::Variadic(_, _, to) = result {
        result = to;
    }
    let mut parameters = Vec::new();
    fits(result, expected, &mut parameters)
        .then(|| arguments.iter().map(|it| instance(it, &parameters)).collect())
}

/// Whether a declared type has `expected` as an instance. Notes what that makes of its parameters.
fn fits<'t>(declared: &Type, expected: &'t Type, parameters: &mut Vec<(Symbol, &'t Type)>) -> bool {
    deeper(|| match (declared, expected) {
        (Type::Any, _) | (_, Type::Any) | (Type::Prop(_), Type::Prop(_)) => true,
        (Type::Parameter(name), _) => {
            parameters.push((*name, expected));
            true
        }
        (Type::Data(kind, parts), Type::Data(other_kind, others)) => {
            kind == other_kind
                && parts.iter().zip(&**others).all(|(part, other)| fits(part, other, parameters))
        }
        (Type::Arrow(_, from, to), Type::Arrow(_, other_from, other_to)) => {
            fits(from, other_from, parameters) && fits(to, other_to, parameters)
        }
        _ => false,
    })
}

/// A type without parameters.
fn instance(ty: &Type, parameters: &[(Symbol, &Type)]) -> Type {
    let inner = |ty: &Type| deeper(|| instance(ty, parameters));
    match ty {
        Type::Parameter(name) => {
            parameters.iter().find(|it| it.0 == *name).map_or(Type::Any, |it| it.1.clone())
        }
        Type::Data(kind, parts) if !parts.is_empty() => Type::Data(*kind, parts.iter().map(inner).collect()),
        Type::Arrow(mode, from, to) => Type::Arrow(*mode, inner(from).into(), inner(to).into()),
        Type::Variadic(..) => Type::Any,
        _ => ty.clone(),
    }
}
