//! Loading: from sources to a checked program.

use std::io::ErrorKind;
use std::mem::take;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use hashbrown::HashSet;

use super::changing::{Signature, redefinition};
use super::dialect::hint_at_prolog;
use super::host::HostPredicate;
use super::program::{DirectiveId, Front, Loaded};
use super::rehearsal::Rehearsal;
use super::rows::Rows;
use super::{
    Cancellation, Dialect, Error, HostFn, IntoArguments, Limits, Program, Reply, Resolver, Result, Source,
};
use crate::backend::Tiers;
use crate::elaborate::{self, Elaborator, Options};
use crate::ir::Functor;
use crate::machine::Image;
use crate::source::{Allowance, Diagnostic};
use crate::{builtins, ir, object};

/// Gathers the parts of a [`Program`]. Whatever is wrong with them is reported by
/// [`build`](Self::build).
#[must_use]
pub struct Builder {
    base: Option<Program>,
    dialect: Option<Dialect>,
    sources: Vec<Source>,
    /// The names of those given as text. Unlike a file's, such a name does not say what the text is.
    text_names: HashSet<String>,
    facts: Vec<Rows>,
    changing: Vec<Signature>,
    hosts: Vec<HostPredicate>,
    options: Options,
    checks_determinacy: bool,
    delays_outside_pattern: bool,
    has_system_access: bool,
    limits: Option<Limits>,
    /// A file was too large for the memory limit to read.
    lacks_memory: bool,
    diagnostics: Vec<Diagnostic>,
}

impl Program {
    /// Starts a program that has the standard library and nothing else.
    pub fn builder() -> Builder {
        Builder::new(None)
    }

    /// Starts a program that has all of this one and more. This one stays as it is, and the two
    /// share the compiled code of every predicate that gains no rule.
    pub fn extend(&self) -> Builder {
        Builder::new(Some(self.clone()))
    }
}

impl Builder {
    fn new(base: Option<Program>) -> Self {
        let front = base.as_ref().map(|base| &base.0.front);
        Self {
            dialect: None,
            sources: Vec::new(),
            text_names: HashSet::new(),
            options: front.map_or_else(
                || Options { modules: object::MODULES, ..Options::default() },
                |front| front.elaborator.options.clone(),
            ),
            facts: Vec::new(),
            changing: Vec::new(),
            hosts: Vec::new(),
            checks_determinacy: front.is_none_or(|front| front.analysis.is_some()),
            delays_outside_pattern: false,
            has_system_access: false,
            limits: base.as_ref().and_then(|base| base.ir().sources.allowance.limits().cloned()),
            lacks_memory: false,
            diagnostics: Vec::new(),
            base,
        }
    }

    /// Adds source text, which messages call `name`.
    pub fn source(mut self, name: impl Into<String>, text: impl Into<Vec<u8>>) -> Self {
        let source = Source::new(name, text);
        self.text_names.insert(source.name().into());
        self.sources.push(source);
        self
    }

    /// Adds a file. To let it name other files, give a [`resolver`](Self::resolver) too.
    pub fn file(mut self, path: impl AsRef<Path>) -> Self {
        match Source::read_within(path.as_ref(), self.limits.as_ref().and_then(|limits| limits.memory)) {
            Ok(source) => self.sources.push(source),
            Err(error) => {
                self.lacks_memory |= error.kind() == ErrorKind::OutOfMemory;
                let message = format!("cannot read `{}`: {error}", path.as_ref().display());
                self.diagnostics.push(Diagnostic::error(message));
            }
        }
        self
    }

    /// Adds one fact for each row of arguments, after the rules of the sources. They are checked
    /// like any others.
    ///
    /// ```
    /// let program = lopper::Program::builder()
    ///     .source("ages.elpi", "pred age o:string, o:int.")
    ///     .facts("age", [("ada", 36), ("alan", 41)])
    ///     .build()?;
    /// let query = program.query("age Who 41")?;
    /// assert_eq!(program.solver().solve(&query).first()?.unwrap().get::<String>("Who")?, "alan");
    /// # Ok::<(), lopper::Error>(())
    /// ```
    pub fn facts(mut self, predicate: &str, rows: impl IntoIterator<Item: IntoArguments>) -> Self {
        self.facts.push(Rows::new(predicate, rows));
        self
    }

    /// Declares a predicate whose facts the host changes while queries run, through [`Program::facts`]. Those
    /// that the sources and [`facts`](Self::facts) give it are its first version; it can have no rule.
    ///
    /// In Elpi the signature is a declaration with `pred`, and in Prolog it is `name/arity`.
    pub fn changing(mut self, signature: &str) -> Self {
        self.changing.push(Signature(signature.into()));
        self
    }

    /// Adds a predicate that has at most one answer. The closure takes the predicate's inputs, and
    /// its [`Reply`] is unified with the outputs. If it returns an error or panics, or an input is
    /// not of its Rust type, the query ends with an error of kind [`Host`](crate::ErrorKind::Host).
    ///
    /// In Elpi the signature is a declaration, which the checkers use. In Prolog it is the name
    /// with `+` for each input and `-` for each output, as in `toll(+Road, -Price)`.
    /// In both, a later signature of that second form adds a mode: a call takes the first whose inputs are
    /// all bound.
    ///
    /// ```
    /// let program = lopper::Program::builder()
    ///     .function("func vowels string -> int.", |word: &str| word.matches(['a', 'e', 'i', 'o', 'u']).count())
    ///     .build()?;
    /// let query = program.query(r#"vowels "lopper" N"#)?;
    /// assert_eq!(program.solver().solve(&query).first()?.unwrap().to_string(), "N = 2");
    /// # Ok::<(), lopper::Error>(())
    /// ```
    pub fn function<F, Parameters>(mut self, signature: &str, closure: F) -> Self
    where
        F: HostFn<Parameters, Output: Reply>,
    {
        HostPredicate::function(signature, closure).join(&mut self.hosts);
        self
    }

    /// Adds a predicate that may have many answers. It is like a [`function`](Self::function), but
    /// the closure returns an iterator of replies, which is advanced only on backtracking.
    ///
    /// ```
    /// let program = lopper::Program::builder().relation("pred from i:int, o:int.", |n: i64| n..).build()?;
    /// let query = program.query("from 1 N, N * N > 50")?;
    /// assert_eq!(program.solver().solve(&query).first()?.unwrap().to_string(), "N = 8");
    /// # Ok::<(), lopper::Error>(())
    /// ```
    pub fn relation<F, Parameters, R: Reply>(mut self, signature: &str, closure: F) -> Self
    where
        F: HostFn<Parameters, Output: Iterator<Item = R> + Send + 'static>,
    {
        HostPredicate::relation(signature, closure).join(&mut self.hosts);
        self
    }

    /// Adds a predicate that has at most one answer, which the host gives later. A call suspends its query,
    /// and [`OwnedAnswers::step`](crate::OwnedAnswers::step) reports it.
    ///
    /// ```
    /// use lopper::{Program, Step};
    ///
    /// let program = Program::builder().deferred("func price string -> int.").build()?;
    /// let mut answers = program.solver().into_answers(&program.query(r#"price "tea" P"#)?);
    /// let Step::Request(request) = answers.step()? else { panic!() };
    /// answers.reply(request.inputs[0].get::<String>()?.len());
    /// assert_eq!(answers.next().unwrap()?.to_string(), "P = 3");
    /// # Ok::<(), lopper::Error>(())
    /// ```
    pub fn deferred(mut self, signature: &str) -> Self {
        HostPredicate::deferred(signature).join(&mut self.hosts);
        self
    }

    /// Sets the language. By default it is [that of the first source's name](Dialect::of_file).
    pub fn dialect(mut self, dialect: Dialect) -> Self {
        self.dialect = Some(dialect);
        self
    }

    /// Supplies the files that `accumulate`, `consult` and their like name. Without a resolver a
    /// program can name only the library's modules.
    pub fn resolver(mut self, resolver: impl Resolver + 'static) -> Self {
        self.options.resolver = Some(Arc::new(resolver));
        self
    }

    /// Whether the Prolog goals that run while loading, such as `term_expansion/2`, may read files.
    pub fn system_access(mut self, is_granted: bool) -> Self {
        self.has_system_access = is_granted;
        self
    }

    /// Keeps the Elpi rules that are marked `:if "name"`.
    pub fn define(mut self, name: impl Into<String>) -> Self {
        self.options.defines.push(name.into());
        self
    }

    /// Whether Elpi's types are checked, as they are by default. Without them determinacy is not
    /// checked either.
    pub fn check_types(mut self, check: bool) -> Self {
        self.options.check_types = check;
        self
    }

    /// Whether each Elpi `func` is checked to have at most one answer, as it is by default.
    pub fn check_determinacy(mut self, check: bool) -> Self {
        self.checks_determinacy = check;
        self
    }

    /// Whether a unification outside the pattern fragment waits for more bindings. By default it
    /// is an error. An extension keeps the choice of the program that it extends.
    pub fn delay_outside_pattern(mut self, delay: bool) -> Self {
        self.delays_outside_pattern = delay;
        self
    }

    /// Limits the memory that loading may take, beyond the library's. Set it before adding a
    /// [`file`](Self::file), so that one which is too large is not even read.
    ///
    /// This and the next two limits also apply, anew, to each query that the program prepares, and to
    /// each extension that does not set its own.
    pub fn max_memory(mut self, bytes: usize) -> Self {
        self.limits.get_or_insert_default().memory = Some(bytes);
        self
    }

    /// Limits the time that [`build`](Self::build) may take.
    pub fn timeout(mut self, duration: Duration) -> Self {
        self.limits.get_or_insert_default().timeout = Some(duration);
        self
    }

    /// Stops loading when any thread raises the flag.
    pub fn cancelled_by(mut self, flag: &Cancellation) -> Self {
        self.limits.get_or_insert_default().cancellation = flag.clone();
        self
    }

    /// Reads and checks everything. The error has every diagnostic that was found, unless it is a limit.
    pub fn build(mut self) -> Result<Program> {
        let (mut program, mut front) = self.foundation();
        program.sources.allowance = self.limits.take().map(Allowance::new).unwrap_or_default();
        if self.lacks_memory {
            program.sources.allowance.spend(usize::MAX);
        }
        match program.dialect {
            ir::Dialect::Elpi => self.load_elpi(&mut program, &mut front),
            ir::Dialect::Prolog => self.load_prolog(&mut program, &mut front),
        }
        if program.dialect == ir::Dialect::Elpi && self.dialect.is_none() {
            hint_at_prolog(&mut self.diagnostics, &program.sources);
        }
        let warnings = Error::warnings_or_refusal(self.diagnostics, &program.sources)?;
        let mut natives = match program.dialect {
            ir::Dialect::Elpi => builtins::elpi::natives(&program),
            ir::Dialect::Prolog => builtins::prolog::natives(&program),
        };
        front.hosts.iter().for_each(|(predicate, native)| natives.insert(*predicate, native.clone()));
        front.changing.iter().for_each(|changing| changing.relations.install(&mut natives));
        let image = match &self.base {
            Some(base) => base.image().extended(Arc::new(program), natives),
            None => Image::new(
                Arc::new(program),
                natives,
                Arc::new(Tiers::default()),
                self.delays_outside_pattern,
            ),
        };
        Ok(Program(Arc::new(Loaded { image, front, warnings })))
    }

    /// What the sources are added to: the program that is extended, or else the library.
    fn foundation(&mut self) -> (ir::Program, Front) {
        if let Some(base) = &self.base {
            if self.dialect.is_some_and(|it| (it == Dialect::Elpi) != (base.dialect() == Dialect::Elpi)) {
                self.diagnostics.push(Diagnostic::error("an extension cannot change the program's language"));
            }
            return (base.ir().clone(), base.0.front.clone());
        }
        let by_name = || self.sources.first().map(|source| Dialect::of_file(source.name()));
        if self.dialect.or_else(by_name).unwrap_or_default() != Dialect::Elpi {
            return (builtins::prolog::program(), Front::default());
        }
        let mut program = ir::Program::default();
        let mut elaborator = Elaborator::new(self.options.clone());
        self.diagnostics.extend(elaborator.load_library(&mut program, builtins::elpi::library()));
        (program, Front { elaborator, ..Front::default() })
    }

    fn load_elpi(&mut self, program: &mut ir::Program, front: &mut Front) {
        front.elaborator.options = self.options.clone();
        let hosts = take(&mut self.hosts);
        let declarations: Vec<_> = hosts
            .iter()
            .zip(front.hosts.len() + 1..)
            .map(|(host, number)| host.declaration(number))
            .collect();
        let known = front.changing.as_ref().map_or(0, |it| it.relations.by_functor.len());
        let changing = take(&mut self.changing).into_iter().zip(known + 1..);
        let changing = Vec::from_iter(changing.map(|(it, number)| (it.declaration(number), it)));
        let supplied = declarations.iter().chain(changing.iter().map(|(declaration, _)| declaration));
        let sources = supplied.cloned().chain(take(&mut self.sources)).collect();
        self.diagnostics.extend(front.elaborator.load(program, sources));
        if self.has_errors() || program.sources.allowance.passed().is_some() {
            return;
        }
        let changing = changing.iter().map(|(declaration, it)| it.find_in_elpi(program, declaration.name()));
        let changing = changing.collect();
        self.load_changing(program, front, changing);
        for facts in take(&mut self.facts) {
            let added = facts.into_rules(program).map(|rules| front.elaborator.add_rules(program, rules));
            self.diagnostics.extend(added.unwrap_or_else(|error| vec![error]));
        }
        for (host, declaration) in hosts.into_iter().zip(declarations) {
            front.hosts.extend(self.or_report(host.install_in_elpi(program, declaration.name())));
        }
        if self.checks_determinacy && self.options.check_types && !self.has_errors() {
            front.analysis.get_or_insert_default().check(program, &mut self.diagnostics);
        } else {
            front.analysis = None;
        }
    }

    fn load_prolog(&mut self, program: &mut ir::Program, front: &mut Front) {
        if self.dialect == Some(Dialect::Swi) {
            elaborate::prolog::expect_swi(program);
        }
        let sources = take(&mut self.sources).into_iter().map(|it| (self.text_names.contains(it.name()), it));
        let (resolver, mut stage) =
            (self.options.resolver.as_deref(), Rehearsal::new(self.has_system_access));
        elaborate::prolog::load(program, sources, resolver, &mut stage, &mut self.diagnostics);
        front.directives.resize_with(program.prolog.startup.len(), || DirectiveId::new(program));
        let changing = take(&mut self.changing).iter().map(|it| it.find_in_prolog(program)).collect();
        self.load_changing(program, front, changing);
        for facts in take(&mut self.facts) {
            self.or_report(facts.add_to_prolog(program));
        }
        for (predicate, _) in front.hosts.iter().filter(|(it, _)| program.predicates.contains_key(it)) {
            let name = program.symbols.text(predicate.name);
            self.diagnostics
                .push(Diagnostic::error(format!("`{name}` is a host predicate and cannot have rules")));
        }
        for host in take(&mut self.hosts) {
            let installed = host.install_in_prolog(program, &front.hosts);
            front.hosts.extend(self.or_report(installed));
        }
        for predicate in front.changing.iter().flat_map(|it| it.relations.by_functor.keys()) {
            if program.predicates.contains_key(predicate) || front.hosts.iter().any(|(it, _)| it == predicate)
            {
                self.diagnostics.push(redefinition(program, *predicate));
            }
        }
    }

    /// Gives the new changing predicates their first version, from the program's facts and the builder's.
    fn load_changing(
        &mut self,
        program: &mut ir::Program,
        front: &mut Front,
        new: Vec<Result<Functor, Diagnostic>>,
    ) {
        let new = Vec::from_iter(new.into_iter().filter_map(|it| self.or_report(it)));
        for &predicate in &new {
            self.or_report(front.changing.get_or_insert_default().declare(program, predicate));
        }
        let Some(changing) = &mut front.changing else { return };
        changing.learn_types(program, self.options.check_types);
        for rows in take(&mut self.facts) {
            match changing.owner_of(&rows) {
                None => self.facts.push(rows),
                Some(predicate) if new.contains(&predicate) => {
                    _ = self.or_report(changing.add(program, rows))
                }
                Some(predicate) => self.diagnostics.push(redefinition(program, predicate)),
            }
        }
    }

    fn or_report<T>(&mut self, outcome: Result<T, Diagnostic>) -> Option<T> {
        outcome.map_err(|error| self.diagnostics.push(error)).ok()
    }

    fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(Diagnostic::is_error)
    }
}
