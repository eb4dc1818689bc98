//! Types written as a program would declare them.

use super::{Determinism, Mode, Symbols, Type};
use crate::source::deeper;

/// What stands around a type, which decides whether it needs parentheses.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Context {
    Open,
    BeforeArrow,
    Argument,
}

impl Type {
    pub fn display(&self, symbols: &Symbols) -> String {
        self.text(Context::Open, symbols)
    }

    /// The declaration that gives `name` this type, without its full stop.
    pub fn declaration(&self, name: &str, symbols: &Symbols) -> String {
        let operator = !name.starts_with(char::is_alphabetic);
        let name = if operator { format!("({name})") } else { name.to_owned() };
        match self.determinism() {
            Some(determinism) => self.predicate_text(determinism, &format!(" {name}"), symbols),
            None => format!("type {name} {}", self.display(symbols)),
        }
    }

    fn text(&self, context: Context, symbols: &Symbols) -> String {
        let inner = |ty: &Type, context| deeper(|| ty.text(context, symbols));
        let (text, bare_up_to) = match (self, self.determinism()) {
            (Type::Any, _) => return "any".into(),
            (Type::Prop(Determinism::Relation), _) => return "prop".into(),
            (Type::Parameter(name), _) => return symbols.text(*name).into(),
            (Type::Data(name, args), _) if args.is_empty() => return symbols.text(*name).into(),
            (Type::Data(name, args), _) => {
                let args: Vec<_> = args.iter().map(|arg| inner(arg, Context::Argument)).collect();
                (format!("{} {}", symbols.text(*name), args.join(" ")), Context::BeforeArrow)
            }
            (Type::Arrow(_, argument, result), None) => {
                let argument = inner(argument, Context::BeforeArrow);
                (format!("{argument} -> {}", inner(result, Context::Open)), Context::Open)
            }
            (Type::Variadic(_, argument, result), None) => {
                let argument = inner(argument, Context::Argument);
                (format!("variadic {argument} {}", inner(result, Context::Argument)), Context::BeforeArrow)
            }
            (_, determinism) => {
                let determinism = determinism.unwrap_or(Determinism::Function);
                return format!("({})", deeper(|| self.predicate_text(determinism, "", symbols)));
            }
        };
        if context > bare_up_to { format!("({text})") } else { text }
    }

    /// `name` is empty, or starts with a space.
    fn predicate_text(&self, determinism: Determinism, name: &str, symbols: &Symbols) -> String {
        let arguments: Vec<_> =
            self.arguments().map(|(mode, ty)| (mode, ty.text(Context::BeforeArrow, symbols))).collect();
        let inputs = arguments.iter().take_while(|(mode, _)| *mode == Mode::Input).count();
        let function = determinism == Determinism::Function;
        let arrow_form = function && arguments[inputs..].iter().all(|(mode, _)| *mode == Mode::Output);
        let mut text = format!("{}{name}", if function { "func" } else { "pred" });
        for (position, (mode, ty)) in arguments.iter().enumerate() {
            text += match position {
                _ if arrow_form && position == inputs => " -> ",
                0 => " ",
                _ => ", ",
            };
            if !arrow_form {
                text += if *mode == Mode::Input { "i:" } else { "o:" };
            }
            text += ty;
        }
        if self.is_variadic() {
            text += "..";
        }
        text
    }
}
