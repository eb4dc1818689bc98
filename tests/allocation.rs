//! The memory limits against what is really allocated. It is a binary of its own, for its allocator.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use lopper::{ErrorKind, Limit, Program};

thread_local! {
    /// The bytes that this thread holds, and the most that it has held.
    static HELD: Cell<(isize, isize)> = const { Cell::new((0, 0)) };
}

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn count(bytes: isize) {
    let (now, most) = HELD.get();
    HELD.set((now + bytes, most.max(now + bytes)));
}

// SAFETY: both methods pass their arguments on to `System`. Growing a block is left to the default,
// which holds the old one and the new one at once.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(layout.size() as isize);
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        count(-(layout.size() as isize));
        unsafe { System.dealloc(block, layout) }
    }
}

/// The result of `work`, and the most that it held.
fn measured<T>(work: impl FnOnce() -> T) -> (T, usize) {
    HELD.set((0, 0));
    let result = work();
    (result, HELD.get().1 as usize)
}

fn series(count: usize, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect()
}

/// Texts that take much memory for their length, each in its own way.
fn hungry_texts() -> Vec<(&'static str, String)> {
    const N: usize = 4000;
    let wide = format!("kind k {}type. typeabbrev t (k {}). ", "type -> ".repeat(300), "int ".repeat(300));
    vec![
        ("facts.elpi", series(N, |i| format!("p {i}.\n"))),
        ("predicates.elpi", series(N, |i| format!("p{i}.\n"))),
        ("functions.elpi", series(N, |i| format!("func p{i} int -> int. p{i} 0 0. p{i} 1 1.\n"))),
        ("names.elpi", format!("p [{}a].", series(N, |i| format!("a{i},")))),
        ("variables.elpi", format!("p [{}_].", series(N, |i| format!("A{i}_,")))),
        ("types.elpi", format!("kind k type. type {}c k.", series(N, |i| format!("c{i},")))),
        ("kinds.elpi", format!("kind {}k type.", series(N, |i| format!("k{i},")))),
        ("copies.elpi", format!("type {}c {}int.", series(200, |i| format!("c{i},")), "A -> ".repeat(200))),
        ("macros.elpi", format!("macro @m X :- [X,X]. p {}1{}.", "(@m ".repeat(14), ")".repeat(14))),
        ("abbreviations.elpi", wide.clone() + &series(100, |i| format!("type c{i} t. "))),
        ("instances.elpi", format!("{wide} type c t. main :- print {}.", "c ".repeat(300))),
        (
            "hypotheses.elpi",
            format!("func f int. p :- {}true.", series(N, |i| format!("((f {i} :- !) => f 1),"))),
        ),
        ("comment.elpi", format!("% {}", "é".repeat(100 * N))),
        ("facts.pl", series(N, |i| format!("p({i}).\n"))),
        ("predicates.pl", series(N, |i| format!("p{i}.\n"))),
        ("names.pl", format!("p([{}a]).", series(N, |i| format!("a{i},")))),
        ("variables.pl", format!("p([{}_]).", series(N, |i| format!("_{i},")))),
        ("codes.pl", format!("p(\"{}\").", "a".repeat(10 * N))),
        ("grammar.pl", format!("p --> {}[].", "a,[b],!,".repeat(N))),
        ("directives.pl", ":- a.\n".repeat(N)),
    ]
}

#[test]
fn loading_stays_within_its_limit_and_takes_what_fits() {
    for (name, text) in hungry_texts() {
        let library = Program::builder().source(name, "").build().unwrap();
        let overhead = measured(|| library.extend().build()).1;
        let load = |limit| {
            let builder = library.extend().max_memory(limit).source(name, text.clone());
            let (outcome, held) = measured(|| builder.build().map(drop).map_err(|error| error.kind()));
            (outcome, held.saturating_sub(overhead))
        };
        let (outcome, needed) = load(usize::MAX);
        assert_eq!(outcome, Ok(()), "{name}");
        assert_eq!(load(8 * needed).0, Ok(()), "{name}");
        for limit in [needed / 3, needed] {
            let (outcome, held) = load(limit);
            assert_eq!(outcome, Err(ErrorKind::Limit(Limit::Memory)), "{name}");
            assert!(held <= limit, "{name} took {held} bytes of {limit}");
        }
    }
}
