//! What the attributes of rules and declarations ask for.

use std::mem::discriminant;

use super::{Scoped, Scoper};
use crate::elaborate::unit::Placement;
use crate::ir::Symbol;
use crate::source::Diagnostic;
use crate::syntax::elpi::{Attribute, AttributeKind};

#[derive(Clone, Copy, Default)]
pub struct RuleAttributes {
    pub name: Option<Symbol>,
    pub placement: Placement,
    pub untyped: bool,
    pub autospills: bool,
    /// Its `:if` names something that is not defined.
    pub left_out: bool,
}

#[derive(Default)]
pub struct DeclarationAttributes {
    pub external: bool,
    pub functional: bool,
    pub no_occurs_check: bool,
    pub is_tabled: bool,
    pub index_hint: Option<u32>,
}

impl Scoper<'_> {
    pub(super) fn rule_attributes(&self, attributes: &[Attribute<'_>]) -> Scoped<RuleAttributes> {
        refuse_repeats(attributes)?;
        let intern = |name| self.program.symbols.intern(name);
        let mut rule = RuleAttributes::default();
        for attribute in attributes {
            let earlier = rule.placement;
            match attribute.kind {
                AttributeKind::Name(name) => rule.name = Some(intern(name)),
                AttributeKind::Before(name) => rule.placement = Placement::Before(intern(name)),
                AttributeKind::After(name) => rule.placement = Placement::After(intern(name)),
                AttributeKind::Replace(name) => rule.placement = Placement::Replace(intern(name)),
                AttributeKind::Remove(name) => rule.placement = Placement::Remove(intern(name)),
                AttributeKind::If(name) => {
                    rule.left_out = !self.defines.iter().any(|defined| defined == name)
                }
                AttributeKind::Untyped => rule.untyped = true,
                AttributeKind::Autospill => rule.autospills = true,
                _ => return refuse(attribute, "this attribute belongs on a declaration, not on a rule"),
            }
            if earlier != Placement::Last && earlier != rule.placement {
                return refuse(
                    attribute,
                    "a rule takes only one of `:before`, `:after`, `:replace` and `:remove`",
                );
            }
            if rule.name.is_some() && matches!(rule.placement, Placement::Replace(_) | Placement::Remove(_)) {
                return refuse(attribute, "a rule that replaces or removes another cannot have a `:name`");
            }
        }
        Ok(rule)
    }
}

/// `is_predicate` says that the declaration is a `pred` or a `func`.
pub fn of_declaration(attributes: &[Attribute<'_>], is_predicate: bool) -> Scoped<DeclarationAttributes> {
    refuse_repeats(attributes)?;
    let mut declaration = DeclarationAttributes::default();
    for attribute in attributes {
        match attribute.kind {
            AttributeKind::External => declaration.external = true,
            AttributeKind::Functional if is_predicate => declaration.functional = true,
            AttributeKind::Functional => {
                return refuse(attribute, "`:functional` belongs on a `pred` declaration");
            }
            AttributeKind::Table if is_predicate => declaration.is_tabled = true,
            AttributeKind::Table => {
                return refuse(attribute, "`:table` belongs on a `pred` or `func` declaration");
            }
            AttributeKind::NoOccursCheck => declaration.no_occurs_check = true,
            AttributeKind::Index(depths, method) => {
                declaration.index_hint = index_hint(attribute, depths, method)?
            }
            _ => return refuse(attribute, "this attribute belongs on a rule, not on a declaration"),
        }
    }
    Ok(declaration)
}

fn index_hint(attribute: &Attribute<'_>, depths: &[i64], method: Option<&str>) -> Scoped<Option<u32>> {
    let indexed: Vec<i64> = depths.iter().copied().filter(|&depth| depth != 0).collect();
    match method {
        _ if indexed.is_empty() => refuse(attribute, "this index names no argument"),
        Some("Map") if indexed != [1] => refuse(attribute, "a \"Map\" index takes one argument, at depth 1"),
        None | Some("Map" | "Hash" | "DTree") => {
            Ok(depths.iter().position(|&depth| depth > 0).map(|at| at as u32))
        }
        Some(_) => refuse(attribute, "the method of an index is \"Map\", \"Hash\" or \"DTree\""),
    }
}

fn refuse_repeats(attributes: &[Attribute<'_>]) -> Scoped<()> {
    for (index, attribute) in attributes.iter().enumerate() {
        if attributes[..index]
            .iter()
            .any(|earlier| discriminant(&earlier.kind) == discriminant(&attribute.kind))
        {
            return refuse(attribute, "this attribute is given twice");
        }
    }
    Ok(())
}

pub fn refuse<T>(attribute: &Attribute<'_>, message: &str) -> Scoped<T> {
    Err(Diagnostic::error(message).at(attribute.span, "").into())
}
