//! Reading classes, instances and goals.

use hashbrown::HashMap;

use super::lexer::{END, Read, Token};
use super::reader::Reader;
use super::{Name, Term};
use crate::elaborate::nearest_name;
use crate::ir::MAX_ARITY;
use crate::source::{Diagnostic, SourceFile, Span};

/// That of an instance which states none.
const DEFAULT_PRIORITY: u32 = 100;

/// Quantifiers and assumptions, in their order, before a class applied to terms. A quantified name
/// is a variable in those terms, and no two have the same name.
pub(super) struct Formula {
    pub prefix: Vec<Prefix>,
    pub class: Name,
    pub arguments: Vec<Term>,
}

pub(super) enum Prefix {
    ForAll(Name),
    Given(Formula),
}

pub(super) struct Instance {
    pub name: Name,
    pub formula: Formula,
    /// Those with a lower one are tried first.
    priority: u32,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub(super) struct Class {
    pub arity: usize,
    span: Span,
}

/// A file of classes and instances.
#[derive(Default)]
pub struct Declarations {
    pub(super) classes: HashMap<Name, Class>,
    /// In the order in which they are tried.
    pub(super) instances: Vec<Instance>,
}

/// A formula to prove, and the variables to find values for.
pub struct Question {
    pub(super) variables: Vec<Name>,
    /// As that of a rule which quantifies over the variables, and has the formula for its only premise.
    pub(super) prefix: Vec<Prefix>,
}

pub fn read_declarations(file: &SourceFile) -> Read<Declarations> {
    let mut reader = Reader::new(file)?;
    let mut declarations = Declarations::default();
    reader.has_quantifiers = true;
    let mut instance_places = HashMap::new();
    while !reader.accept(END) {
        if reader.accept("class") {
            let name = reader.word("the name of a class")?;
            let arity = reader.words()?.len();
            if arity >= MAX_ARITY {
                let message = format!("a class takes at most {} arguments", MAX_ARITY - 1);
                return Err(Box::new(Diagnostic::error(message).at(name.span, "")));
            }
            let earlier = declarations.classes.insert(name.text.into(), Class { arity, span: name.span });
            refuse_second(name, earlier.map(|class| class.span))?;
        } else {
            reader.expect("instance", "`class` or `instance`")?;
            let name = reader.word("the name of an instance")?;
            refuse_second(name, instance_places.insert(name.text, name.span))?;
            declarations.instances.push(instance(&mut reader, name, &declarations.classes)?);
        }
        reader.expect(".", "`.`")?;
    }
    declarations.instances.sort_by_key(|instance| instance.priority);
    Ok(declarations)
}

pub fn read_goal(file: &SourceFile, classes: &super::Classes) -> Read<Question> {
    let mut reader = Reader::new(file)?;
    reader.has_quantifiers = true;
    let formula = formula(&mut reader, &classes.declared)?;
    reader.accept(".");
    reader.expect(END, "the end of the goal")?;
    let mut seen = hashbrown::HashSet::new();
    let variables = reader.free.iter().filter(|word| seen.insert(word.text)).map(|word| word.text.into());
    let variables: Vec<Name> = variables.collect();
    let prefix = variables.iter().cloned().map(Prefix::ForAll).chain([Prefix::Given(formula)]).collect();
    Ok(Question { variables, prefix })
}

fn refuse_second(name: Token, earlier: Option<Span>) -> Read<()> {
    let Some(earlier) = earlier else { return Ok(()) };
    let error = Diagnostic::error(format!("`{}` is declared twice", name.text));
    Err(Box::new(error.at(name.span, "").at(earlier, "first here")))
}

/// `x y : formula`, after the instance's name, is short for `: forall x y, formula`.
fn instance(reader: &mut Reader, name: Token, classes: &HashMap<Name, Class>) -> Read<Instance> {
    let parameters = reader.words()?;
    reader.expect(":", "`:`")?;
    let formula = quantified(reader, parameters, classes)?;
    if let Some(word) = reader.free.first() {
        let error = Diagnostic::error(format!("`{}` is not quantified", word.text)).at(word.span, "");
        let help = format!("write `forall {},` first; a constant starts in lower case", word.text);
        return Err(Box::new(error.help(help)));
    }
    let mut priority = DEFAULT_PRIORITY;
    if reader.accept("|") {
        const EXPECTED: &str = "a priority, which is a natural number";
        let word = reader.word(EXPECTED)?;
        priority = word.text.parse().map_err(|_| word.unexpected(EXPECTED))?;
    }
    Ok(Instance { name: name.text.into(), formula, priority, span: name.span })
}

fn quantified<'a>(
    reader: &mut Reader<'a>,
    words: Vec<&'a str>,
    classes: &HashMap<Name, Class>,
) -> Read<Formula> {
    // The position tells apart the two binders of `forall x x,`.
    let names: Vec<Name> =
        words.iter().enumerate().map(|(at, it)| reader.unique(&format!("{it}#{at}"))).collect();
    let meanings = words.into_iter().zip(names.iter().cloned().map(Term::variable)).collect();
    let mut body = reader.binding(meanings, |reader| formula(reader, classes))?;
    body.prefix.splice(..0, names.into_iter().map(Prefix::ForAll));
    Ok(body)
}

fn formula(reader: &mut Reader, classes: &HashMap<Name, Class>) -> Read<Formula> {
    if reader.accept("forall") {
        let words = reader.binders()?;
        if reader.accept(":") {
            // Terms are untyped, so the domain is only a comment.
            let free = reader.free.len();
            reader.delimited_term()?;
            reader.free.truncate(free);
        }
        reader.expect(",", "`,`")?;
        return quantified(reader, words, classes);
    }
    let first = match reader.peek().text {
        "(" => reader.parenthesised(|reader| formula(reader, classes))?,
        _ => atom(reader, classes)?,
    };
    if !reader.accept("->") {
        return Ok(first);
    }
    let mut rest = reader.nested(1, |reader| formula(reader, classes))?;
    rest.prefix.insert(0, Prefix::Given(first));
    Ok(rest)
}

fn atom(reader: &mut Reader, classes: &HashMap<Name, Class>) -> Read<Formula> {
    let name = reader.word("a class")?;
    let Some((class, declared)) = classes.get_key_value(name.text) else {
        let help = match nearest_name(name.text, classes.keys().map(|class| &**class)) {
            Some(near) => format!("did you mean `{near}`?"),
            None => format!("declare it before its use, with its parameters: `class {} A.`", name.text),
        };
        let error = Diagnostic::error(format!("there is no class `{}`", name.text));
        return Err(Box::new(error.at(name.span, "").help(help)));
    };
    let arguments = reader.operands()?;
    if arguments.len() != declared.arity {
        let arity = declared.arity;
        let plural = if declared.arity == 1 { "" } else { "s" };
        let error = Diagnostic::error(format!("`{class}` takes {arity} argument{plural}"));
        let given = format!("here it has {}", arguments.len());
        return Err(Box::new(error.at(name.span, given).at(declared.span, "declared here")));
    }
    Ok(Formula { prefix: Vec::new(), class: class.clone(), arguments })
}

/// Premises nest as deep as the reader allows, which is more than a small stack holds.
impl Drop for Formula {
    fn drop(&mut self) {
        crate::source::deeper(|| self.prefix.clear());
    }
}
