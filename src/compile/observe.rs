//! The instructions that only observed code has. Ordinary code pays nothing for them.

use crate::code::{Code, Instruction, Label, Procedure, Target, TracePoint};
use crate::source::{Sources, Span};

/// What the code lets others see of a run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Watch {
    #[default]
    Nothing,
    /// Which procedure is running, for a sampler.
    Procedures,
    /// Every call and cut, for a tracer or a profiler.
    Everything,
}

/// Adds a `Publish` wherever control comes from another procedure.
pub fn publish(code: &mut Code) {
    use Instruction as I;
    let instructions = std::mem::take(&mut code.instructions);
    code.instructions.extend(instructions.first().map(|&(_, span)| (I::Publish, span)));
    for (instruction, span) in instructions {
        let is_way_in = matches!(instruction, I::Resume { .. } | I::Trust { .. } | I::Retry { .. });
        code.instructions.push((instruction, span));
        code.instructions.extend(is_way_in.then_some((I::Publish, span)));
    }
}

/// Adds an `Observe` around each call, and before each cut; `body` has put one after it.
pub fn instrument(code: &mut Code, sources: &Sources) {
    use Instruction as I;
    let placed = |(instruction, _): &(I, Span)| if let I::Label(label) = instruction { label.0 } else { 0 };
    let mut last_label = code.instructions.iter().map(placed).max().unwrap_or(0);
    for (instruction, span) in std::mem::take(&mut code.instructions) {
        let place = (span != Span::NOWHERE && !sources.in_library(span)).then_some(span);
        let mut emit = |instructions: Vec<I>| {
            code.instructions.extend(instructions.into_iter().map(|instruction| (instruction, span)));
        };
        match instruction {
            I::Call { procedure, .. } => {
                let is_direct = matches!(procedure, Procedure::Predicate(_) | Procedure::Tabled(_));
                emit(vec![I::Observe(TracePoint::Calling { place, is_direct }), instruction]);
            }
            I::Resume { .. } => emit(vec![instruction, I::Observe(TracePoint::Returned)]),
            I::Cut { .. } | I::Pop | I::SoftCut { .. } => {
                emit(vec![I::Observe(TracePoint::Cutting), instruction])
            }
            I::Native { predicate, arguments, otherwise } if place.is_some() => {
                let failed = Label(last_label + 1);
                let done = Label(last_label + 2);
                last_label += 2;
                emit(vec![
                    I::Observe(TracePoint::Native { place: span, predicate, arguments: arguments.clone() }),
                    I::Native { predicate, arguments, otherwise: Target::Label(failed) },
                    I::Observe(TracePoint::NativeEnded { succeeded: true }),
                    I::Jump(done),
                    I::Label(failed),
                    I::Observe(TracePoint::NativeEnded { succeeded: false }),
                    if let Target::Label(label) = otherwise { I::Jump(label) } else { I::Fail },
                    I::Label(done),
                ]);
            }
            _ => emit(vec![instruction]),
        }
    }
}
