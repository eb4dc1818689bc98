//! Predicates with many rules, which get a switch or, past 64, a table.

use super::{Generator, Predicate, Sort, Syntax, goal, rule, text};
use crate::ir::Mode;

/// Makes the key with some number. The keys of one argument mostly come from one of these.
type Keys = fn(&mut Generator, usize) -> Syntax;

const KEYS: &[Keys] = &[
    |_, number| text(Sort::Tree, format!("k{}", number % 10)),
    |this, number| {
        this.applied(
            Sort::Tree,
            "n",
            vec![text(Sort::Int, format!("({})", (number as i64 - 2) << (number % 4 * 16)))],
        )
    },
    |this, number| this.applied(Sort::Tree, "s", vec![text(None, format!("\"s{number}\""))]),
    |this, number| this.applied(Sort::Tree, "r", vec![text(None, format!("{number}.5"))]),
    |this, _| this.structure(0),
    |this, _| this.atom(),
    |this, number| {
        let key = KEYS[0](this, number);
        (0..5).fold(key, |inner, _| this.applied(Sort::Tree, "f", vec![inner]))
    },
    |this, _| this.key(Sort::Tree),
    |this, number| {
        let parts = vec![text(Sort::Tree, "a"), KEYS[0](this, number)];
        this.applied(Sort::Tree, "g", parts)
    },
    |this, number| {
        let items = (0..number % 3).map(|at| KEYS[0](this, number + at)).collect();
        this.applied(Sort::Tree, "l", vec![super::list(items)])
    },
];

impl Generator {
    pub(super) fn lookups(&mut self) -> Vec<Syntax> {
        let count =
            if self.random.percent(25) { 65 + self.random.below(8) } else { 4 + self.random.below(14) };
        let (predicate, heads) = self.keyed_heads(count);
        let rules: Vec<_> = heads
            .iter()
            .enumerate()
            .map(|(number, args)| self.numbered_rule(&predicate, args, number))
            .collect();
        self.define(&predicate, rules);
        self.attempts(5, |this| {
            let args = this.random.pick(&heads);
            this.lookup(&predicate, &args)
        })
    }

    /// A predicate whose last argument is the number of a rule, and the other arguments of its heads.
    pub(super) fn keyed_heads(&mut self, count: usize) -> (Predicate, Vec<Vec<Syntax>>) {
        let columns: Vec<_> = (0..1 + self.random.below(2)).map(|_| self.random.pick(KEYS)).collect();
        let parameter = |_| (self.random.pick(&[Mode::Input, Mode::Output]), Sort::Tree);
        let parameters = columns.iter().map(parameter).chain([(Mode::Output, Sort::Int)]).collect();
        let strays = self.random.pick(&[0, 10, 25]);
        let head = |_| {
            self.variables.clear();
            let argument = |keys: &Keys| {
                let number = self.random.below(count);
                match self.random.below(100) {
                    stray if stray < strays / 2 => self.unbound(Sort::Tree),
                    stray if stray < strays => self.random.pick(KEYS)(self, number),
                    _ => keys(self, number),
                }
            };
            columns.iter().map(argument).collect()
        };
        let heads = (0..count).map(head).collect();
        (self.new_predicate(parameters), heads)
    }

    pub(super) fn numbered_rule(&mut self, predicate: &Predicate, args: &[Syntax], number: usize) -> Syntax {
        let head = self.head(predicate, [args, &[text(None, number.to_string())]].concat());
        rule(head, Vec::from_iter(self.random.percent(12).then(|| goal("!", []))))
    }

    /// Shows the first answer of a goal like this head, or prints the numbers of all that it matches.
    pub(super) fn lookup(&mut self, predicate: &Predicate, head: &[Syntax]) -> Syntax {
        let argument = |pattern: &Syntax| {
            let term = if pattern.is_ground() && self.random.percent(60) {
                pattern.clone()
            } else {
                self.resembling(pattern, 15)
            };
            self.disguised(term)
        };
        let mut args: Vec<_> = head.iter().map(argument).collect();
        let number = self.unbound(Sort::Int);
        args.push(number.clone());
        let call = self.invoke(predicate, args);
        if self.random.percent(40) {
            return self.if_then_else(call, goal("true", []), goal("fail", []));
        }
        goal("$, $, fail", [call, self.printing(number)])
    }

    /// The same term, with parts that are made while running or are behind variables.
    fn disguised(&mut self, mut term: Syntax) -> Syntax {
        if let Some(rest) =
            term.template.strip_prefix("\"s").filter(|_| self.is_elpi() && self.random.percent(50))
        {
            let name = self.new_name("String");
            self.preparations.push(goal(format!("{name} is \"s\" ^ \"{rest}"), []));
            return text(None, name);
        }
        term.parts = term.parts.into_iter().map(|part| self.disguised(part)).collect();
        self.indirect(term)
    }
}
