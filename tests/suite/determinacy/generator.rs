//! Well-typed programs with `func` signatures, some true and some not, and correct calls to them.

/// Every program starts with these. Variables end in `_`, so that none earns a warning.
pub const PRELUDE: &str = "
kind t type.
type a, b t.
type s t -> t.
type p t -> t -> t.
type lam (t -> t) -> t.
type box (func t -> t) -> t.
pred either i:t, o:t.
either X X.
either X (s X).
func wrap t -> t.
wrap X (s X).
func same A -> A.
same X X.
func lose A -> A.
lose _ _.
func open t, t -> t.
open (box F) X Y :- F X Y.
pred fact o:t.
";

#[derive(Clone, Copy, PartialEq)]
enum Argument {
    Input,
    Output,
    FunctionIn,
    RelationIn,
    FunctionOut,
}
use Argument::{FunctionIn, FunctionOut, Input, Output, RelationIn};

const SIGNATURES: [&[Argument]; 9] = [
    &[Input, Output],
    &[Input, Output],
    &[Input, Input, Output],
    &[Input, Input, Output],
    &[Output, Input],
    &[Output],
    &[FunctionIn, Input, Output],
    &[RelationIn, Input, Output],
    &[Input, FunctionOut],
];

#[derive(Clone, Copy)]
struct Predicate {
    number: usize,
    arguments: &'static [Argument],
    is_function: bool,
}

pub struct Generator {
    state: u64,
    /// A rule calls only these and, on a part of its input, its own predicate.
    predicates: Vec<Predicate>,
    /// The `pi` names and lambda-bound names in scope.
    names: Vec<String>,
    /// The declarations and rules that the goals so far need beside them.
    helpers: Vec<String>,
}

impl Generator {
    pub fn new(seed: u64) -> Self {
        Self { state: seed, predicates: Vec::new(), names: Vec::new(), helpers: Vec::new() }
    }

    pub fn program(&mut self) -> String {
        let predicates: String = (0..1 + self.below(3)).map(|number| self.predicate(number)).collect();
        predicates + &self.helpers.concat()
    }

    /// A call to one of the functions, with functions where its signature asks for them.
    pub fn correct_call(&mut self) -> Option<String> {
        let functions: Vec<_> = self.predicates.iter().copied().filter(|it| it.is_function).collect();
        let callee = (!functions.is_empty()).then(|| self.pick(&functions))?;
        let mut goal = format!("q{}", callee.number);
        let mut then = "";
        for argument in callee.arguments {
            let term = match argument {
                Input => self.term(2, 15),
                Output if self.chance(70) => "R".into(),
                Output => self.term(1, 70),
                FunctionIn => self.pick(&["wrap", r"(x\ y\ either x y, !)"]).into(),
                RelationIn => self.pick(&["wrap", "either"]).into(),
                FunctionOut => {
                    then = ", Made a R";
                    "Made".into()
                }
            };
            goal += &format!(" {term}");
        }
        // Only a rule has a function in that variable.
        Some(goal.replace("box F_", "box wrap") + then)
    }

    fn predicate(&mut self, number: usize) -> String {
        let own = Predicate { number, arguments: self.pick(&SIGNATURES), is_function: self.chance(85) };
        let types = own.arguments.iter().map(|argument| match argument {
            Input => "i:t",
            Output => "o:t",
            FunctionIn => "i:(func t -> t)",
            RelationIn => "i:(pred i:t, o:t)",
            FunctionOut => "o:(func t -> t)",
        });
        let keyword = if own.is_function { "func" } else { "pred" };
        let mut text = format!("{keyword} q{number} {}.\n", types.collect::<Vec<_>>().join(", "));
        let first = self.below(7);
        for position in 0..1 + self.below(3) {
            text += &format!(":name \"{number}.{position}\" {}.\n", self.rule(own, first + position));
        }
        if self.chance(4) {
            text += &format!(":replace \"{number}.0\" {}.\n", self.rule(own, first + 1));
        }
        self.predicates.push(own);
        text
    }

    /// Rules whose `variant` differs mostly differ in the constructor of one input.
    fn rule(&mut self, own: Predicate, variant: usize) -> String {
        let keys = ["a", "(s X_)", "(lam B_)", "b", "(p X_ Y_)", "(box F_)", "uvar"];
        let key = self.chance(80).then(|| keys[variant % keys.len()]);
        let inputs: Vec<_> = (0..own.arguments.len()).filter(|it| own.arguments[*it] == Input).collect();
        let keyed = key.filter(|_| !inputs.is_empty()).map(|key| (self.pick(&inputs), key));
        let head = self.application(own, |generator, position, argument| match (argument, keyed) {
            (_, Some((keyed, key))) if keyed == position => key.into(),
            (Input | Output, _) => generator.term(1, 60),
            (FunctionIn | RelationIn, _) => "F_".into(),
            (FunctionOut, _) => generator.callable(1),
        });
        // Fewer goals beside an indirect call let more such programs through.
        let is_indirect = self.chance(30);
        let mut body: Vec<_> =
            (0..self.below(if is_indirect { 2 } else { 3 })).map(|_| self.goal(2)).collect();
        match keyed {
            Some((_, "(s X_)" | "(p X_ Y_)")) if self.chance(50) => body.push(self.call_on(own, "X_")),
            Some((_, "(lam B_)")) => {
                let (fact, call) = (self.call_on(own, "n"), self.call_on(own, "(B_ n)"));
                body.push(format!(r"(pi n\ {fact} => {call})"));
            }
            _ => {}
        }
        if is_indirect {
            body.push(self.indirect_call());
        }
        if self.chance(35) {
            body.insert(self.below(body.len() + 1), "!".into());
        }
        let attribute = if self.chance(3) { ":untyped " } else { "" };
        let neck = if body.is_empty() { "" } else { " :- " };
        format!("{attribute}{head}{neck}{}", body.join(", "))
    }

    fn goal(&mut self, depth: usize) -> String {
        let inner = |generator: &mut Self| generator.goal(depth - 1);
        match self.below(if depth == 0 { 10 } else { 20 }) {
            0..5 if !self.predicates.is_empty() => {
                let callee = self.earlier();
                self.call(callee)
            }
            0..7 => format!("{} = {}", self.term(0, 100), self.term(1, 40)),
            7 | 8 => format!("{} {} {}", self.callable(0), self.term(1, 50), self.term(0, 90)),
            9 => format!("{} {} G_", self.pick(&["same", "same", "lose", "(=)"]), self.callable(1)),
            10 => format!("({} ; {})", inner(self), inner(self)),
            11 => format!("not ({})", inner(self)),
            12 => format!("if ({}) ({}) ({})", inner(self), inner(self), inner(self)),
            13 => format!("({}, !, {})", inner(self), inner(self)),
            14 => format!(r"(sigma G_\ {}, {})", inner(self), inner(self)),
            15 => format!("({}, !)", inner(self)),
            16 => format!("declare_constraint ({}) [{}]", inner(self), self.pick(&["_", "K_"])),
            _ if self.predicates.is_empty() => "true".into(),
            _ => self.implication(depth - 1),
        }
    }

    /// A goal that reaches a predicate through a field, a suspension, a list or a constraint rule. What
    /// it prepares ends in a cut, which hides a wrong call.
    fn indirect_call(&mut self) -> String {
        let number = self.helpers.len();
        let function = if self.chance(35) { "either".into() } else { self.callable(1) };
        let (input, output) = (self.term(0, 30), self.pick(&["Y_", "Z_"]));
        let used = self.pick(&["F", "F", "wrap", r"(u\ v\ F u v, !)"]);
        let (helper, goal) = match self.below(9) {
            0 => (
                format!("func h{number} (func t -> t) -> t. h{number} F_ (box {}).", used.replace('F', "F_")),
                format!("h{number} {function} W_, !, open W_ {input} {output}"),
            ),
            1 => (
                format!(
                    "func h{number} (func t -> t), t, t, t. h{number} F_ X Y K :- declare_constraint ({} X Y) [K].",
                    used.replace('F', "F_")
                ),
                format!("h{number} {function} {input} {output} K_, !, K_ = a"),
            ),
            2 => (
                format!(
                    "func h{number} (func (func t -> t) -> t), (func t -> t) -> t. h{number} M F B :- M F B."
                ),
                format!(r"h{number} (f\ w\ w = box f) {function} W_, !, open W_ {input} {output}"),
            ),
            3 => (
                format!("func h{number} (func t -> t) -> t. h{number} F (box F)."),
                format!("std.map [wrap, {function}] h{number} [_, W_], !, open W_ {input} {output}"),
            ),
            4 => (
                format!(
                    "func h{number} t -> (func t -> t). h{number} a wrap :- !. h{number} _ _ :- {}.",
                    self.pick(&["fail", "true", "fact a"])
                ),
                format!("std.map [{input}] h{number} [G_], if (G_ = either) true true, G_ a {output}"),
            ),
            5 => (
                format!("func h{number} list prop, t -> t. h{number} C X Y :- C => wrap X Y."),
                format!(
                    "std.rev [fact b, {}] C_, h{number} C_ {input} {output}",
                    self.pick(&["fact a", "fact a", "wrap a b"])
                ),
            ),
            _ => return self.rewritten_constraint(),
        };
        self.helpers.push(helper + "\n");
        format!("({goal})")
    }

    /// Suspends a goal that a rule then replaces, with a context of its own or that of the goal.
    fn rewritten_constraint(&mut self) -> String {
        let names = std::mem::take(&mut self.names);
        let callee = (!self.predicates.is_empty() && self.chance(60)).then(|| self.earlier());
        let name = callee.map_or("wrap".into(), |it| format!("q{}", it.number));
        let [fact, goal] = match callee {
            Some(callee) => ["a", "X_"].map(|input| self.call_on(callee, input)),
            None => ["wrap a b".into(), "wrap X_ Y_".into()],
        };
        self.names = names;
        let new_goal = match self.below(6) {
            0 => format!("[{fact}] ?- {goal}"),
            1 => format!("[({fact} :- !)] ?- {goal}"),
            2 => format!("C_ ?- {goal}"),
            3 => format!("C_ =!=> {goal}"),
            4 => format!("[fact a | C_] ?- {goal}"),
            _ => goal,
        };
        let own = format!("h{}", self.helpers.len());
        self.helpers.push(format!(
            "func {own} t -> t. constraint {name} ?- {own} {{ rule \\ (C_ ?- {own} X_ Y_) <=> ({new_goal}). }}\n"
        ));
        let suspension = format!("declare_constraint ({own} {} Y_) [_]", self.pick(&["a", "a", "X_"]));
        if self.chance(40) { format!("({fact} =!=> {suspension})") } else { suspension }
    }

    fn implication(&mut self, depth: usize) -> String {
        let name = format!("x{}", self.names.len());
        self.names.push(name.clone());
        let callee = self.earlier();
        let fact = if self.chance(60) { self.call_on(callee, &name) } else { self.call(callee) };
        let call = if self.chance(50) { self.call_on(callee, &name) } else { self.goal(depth) };
        let goal = match self.below(10) {
            0 => format!("H_{name}_ = ({fact}), (H_{name}_ {} {call})", self.pick(&["=>", "=!=>"])),
            1 => format!(r"(pi y\ {}) =!=> {call}", self.call_on(callee, "y")),
            2..5 => format!("({fact} :- {}) =!=> {call}", self.goal(0)),
            _ => format!("({fact}) => {call}"),
        };
        self.names.pop();
        format!(r"(pi {name}\ {goal})")
    }

    fn call(&mut self, callee: Predicate) -> String {
        self.application(callee, |generator, _, argument| generator.argument(argument))
    }

    /// A call with `input` at every first-order input.
    fn call_on(&mut self, callee: Predicate, input: &str) -> String {
        self.application(callee, |generator, _, argument| match argument {
            Input => input.into(),
            _ => generator.argument(argument),
        })
    }

    fn application(
        &mut self,
        callee: Predicate,
        mut argument: impl FnMut(&mut Self, usize, Argument) -> String,
    ) -> String {
        let arguments = callee.arguments.iter().enumerate();
        let arguments: Vec<_> = arguments.map(|(position, kind)| argument(self, position, *kind)).collect();
        format!("q{} {}", callee.number, arguments.join(" "))
    }

    fn argument(&mut self, argument: Argument) -> String {
        match argument {
            Input => self.term(1, 50),
            Output => self.term(0, 90),
            FunctionIn | RelationIn if self.chance(4) => "_".into(),
            FunctionIn | RelationIn => self.callable(1),
            FunctionOut => "G_".into(),
        }
    }

    /// A predicate from one term to another, which may or may not be a function.
    fn callable(&mut self, depth: usize) -> String {
        match self.below(if depth == 0 { 8 } else { 11 }) {
            0..4 => "wrap".into(),
            4 => "either".into(),
            5 | 6 => "F_".into(),
            7 => "G_".into(),
            8 => format!(r"(u\ v\ {} u v, !)", self.callable(0)),
            _ => format!(r"(u\ v\ {}, v = u)", self.goal(0)),
        }
    }

    /// A term that is a variable `variable` times in a hundred.
    fn term(&mut self, depth: usize, variable: usize) -> String {
        if self.chance(variable) {
            return self.pick(&["X_", "Y_", "Z_"]).into();
        }
        match self.below(if depth == 0 { 3 } else { 9 }) {
            0 if !self.names.is_empty() => {
                let position = self.below(self.names.len());
                self.names[position].clone()
            }
            0 | 1 => "a".into(),
            2 => "b".into(),
            3 | 4 => format!("(s {})", self.term(depth - 1, variable)),
            5 => format!("(p {} {})", self.term(depth - 1, variable), self.term(depth - 1, variable)),
            6 | 7 => format!(r"(lam w\ {})", self.pick(&["w", "s w", "p w a", r"lam v\ w"])),
            _ if self.chance(10) => "(box F_)".into(),
            _ => "(box wrap)".into(),
        }
    }

    fn earlier(&mut self) -> Predicate {
        let position = self.below(self.predicates.len());
        self.predicates[position]
    }

    fn pick<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())]
    }

    fn chance(&mut self, percent: usize) -> bool {
        self.below(100) < percent
    }

    /// SplitMix64.
    fn below(&mut self, bound: usize) -> usize {
        self.state = self.state.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.state ^ self.state >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ mixed >> 31) % bound as u64) as usize
    }
}
