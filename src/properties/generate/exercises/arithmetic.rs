//! Expressions and guards, on numbers of every size that arrive in every way.

use super::{Generator, Sort, Syntax, goal, rule, text};
use crate::ir::Mode;
use crate::ir::arith::{MAX_INT, MIN_INT};

const PROLOG_FUNCTIONS: &[&str] = &[
    "($ + $)",
    "($ - $)",
    "($ * $)",
    "($ / $)",
    "($ // $)",
    "($ rem $)",
    "($ mod $)",
    "($ div $)",
    "min($, $)",
    "max($, $)",
    "($ /\\ $)",
    "($ \\/ $)",
    "xor($, $)",
    "($ << $)",
    "($ >> $)",
    "-($)",
    "abs($)",
    "sign($)",
    "\\($)",
    "truncate($)",
    "float($)",
];

/// An error would end an Elpi program, so these seldom raise one.
const ELPI_FUNCTIONS: &[&str] =
    &["($ + $)", "($ - $)", "($ * $)", "(min $ $)", "(max $ $)", "(~ $)", "(abs $)"];
const ELPI_DIVISIONS: &[&str] =
    &["($ div 2)", "($ mod 3)", "($ div (-3))", "($ mod (-2))", "($ mod (1 + abs $))"];

impl Generator {
    /// `is`, with a result that may be known already.
    pub(super) fn calculation(&mut self) -> Vec<Syntax> {
        let sort = self.numeric_sort();
        let operands: Vec<_> = (0..1 + self.random.below(3)).map(|_| self.unbound(sort)).collect();
        let depth = self.random.pick(&[0, 1, 1, 1, 2, 3]);
        let mut test = vec![goal("Value is $", [self.formula(sort, &operands, depth)])];
        if self.random.percent(40) {
            let other = self.formula(sort, &operands, 1);
            test.push(self.comparison(text(sort, "Value"), other));
        }
        let report =
            self.applied(Sort::Tree, if sort == Sort::Int { "n" } else { "r" }, vec![text(sort, "Value")]);
        let parameters = operands.iter().map(|it| (Mode::Input, it.clone())).collect();
        let predicate = self.decider(parameters, test, report);
        self.attempts(4, |this| {
            let args = operands.iter().map(|_| this.operand(sort)).collect();
            let call = this.decide(&predicate, args);
            this.catching(call)
        })
    }

    /// Rules that comparisons tell apart. The compiler moves those forward, and drops rules by them.
    pub(super) fn guards(&mut self) -> Vec<Syntax> {
        let sort = self.numeric_sort();
        let predicate =
            self.new_predicate(vec![(Mode::Input, sort), (Mode::Input, sort), (Mode::Output, Sort::Tree)]);
        let [left, right, limit] = [text(sort, "Left"), text(sort, "Right"), self.small_number(sort)];
        let usual = [left.clone(), self.random.pick(&[right.clone(), limit.clone()])];
        let guarded = |number| {
            let mut args = vec![left.clone(), right.clone(), text(Sort::Tree, format!("k{number}"))];
            if self.random.percent(20) {
                args[self.random.below(2)] = self.small_number(sort);
                return self.head(&predicate, args);
            }
            let mut sides =
                if self.random.percent(80) { usual.clone() } else { [right.clone(), limit.clone()] };
            sides.rotate_left(self.random.below(2));
            let [first, second] = sides;
            let mut body = vec![self.comparison(first, second)];
            body.extend(self.random.percent(20).then(|| self.comparison(right.clone(), limit.clone())));
            body.extend(self.random.percent(35).then(|| goal("!", [])));
            rule(self.head(&predicate, args), body)
        };
        let rules: Vec<_> = (0..4).map(guarded).collect();
        self.define(&predicate, rules);
        self.attempts(3, |this| {
            let is_tame = this.random.percent(60);
            let args = [(); 2].map(|()| if is_tame { this.small_number(sort) } else { this.operand(sort) });
            let call = this.decide(&predicate, args.into());
            this.catching(call)
        })
    }

    /// In Prolog an `Int` may be any number.
    fn numeric_sort(&mut self) -> Sort {
        if self.is_elpi() && self.random.percent(30) { Sort::Real } else { Sort::Int }
    }

    fn comparison(&mut self, left: Syntax, right: Syntax) -> Syntax {
        let names = ["<", ">", "=<", ">=", "=:=", "=\\="];
        let name = self.random.pick(&names[..if self.is_elpi() { 4 } else { 6 }]);
        let comparison = goal(format!("$ {name} $"), [left, right]);
        if self.random.percent(15) { self.negation(comparison) } else { comparison }
    }

    fn formula(&mut self, sort: Sort, operands: &[Syntax], depth: usize) -> Syntax {
        if depth == 0 {
            let is_operand = !operands.is_empty() && self.random.percent(75);
            return if is_operand { self.random.pick(operands) } else { self.number(sort) };
        }
        let template = self.random.pick(match sort {
            _ if !self.is_elpi() => PROLOG_FUNCTIONS,
            Sort::Int if depth == 1 && operands.len() > 1 => ELPI_DIVISIONS,
            _ => ELPI_FUNCTIONS,
        });
        let part = |_| {
            let depth = self.random.below(depth);
            self.formula(sort, operands, depth)
        };
        Syntax::new(sort, template, template.matches('$').map(part).collect::<Vec<_>>())
    }

    fn small_number(&mut self, sort: Sort) -> Syntax {
        let is_float = sort == Sort::Real || !self.is_elpi() && self.random.percent(12);
        let number = self.random.below(4) as i64 - 1;
        text(sort, if is_float { format!("({number}.0)") } else { format!("({number})") })
    }

    fn number(&mut self, sort: Sort) -> Syntax {
        let edges =
            [MIN_INT, MIN_INT + 1, -(1 << 31) - 1, 1 << 31, (1 << 53) + 1, 1 << 61, MAX_INT - 1, MAX_INT];
        let number = match self.random.below(if self.is_elpi() { 10 } else { 15 }) {
            0..4 => return self.small_number(sort),
            _ if sort == Sort::Real => self.random.pick(&["-2.5", "0.5", "1000.25"]).into(),
            4..10 => self.random.pick(&[-64, -7, -3, 3, 5, 8, 31, 61, 62, 63, 64, 1000]).to_string(),
            10 => self.random.pick(&["-2.5", "0.5", "9007199254740992.0", "1.0e308"]).into(),
            _ => self.random.pick(&edges).to_string(),
        };
        text(sort, format!("({number})"))
    }

    /// What a variable of an expression may be bound to.
    fn operand(&mut self, sort: Sort) -> Syntax {
        let value = match self.random.below(40) {
            0..6 => self.formula(sort, &[], 2),
            6 => (0..20).fold(self.small_number(sort), |sum, _| {
                Syntax::new(sort, "($ - $)", [sum, self.small_number(sort)])
            }),
            7 | 8 if !self.is_elpi() => text(sort, self.random.pick(&["_", "a", "[2]", "[1, 2]", "f(1)"])),
            _ => self.number(sort),
        };
        self.indirect(value)
    }

    /// ISO Prolog leaves open which of several errors an expression raises.
    fn catching(&self, call: Syntax) -> Syntax {
        if self.is_elpi() { call } else { goal("catch($, error(_, _), writeln(error))", [call]) }
    }
}
