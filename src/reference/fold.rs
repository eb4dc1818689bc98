//! Recursion on an explicit stack, for terms and trees of any depth.

/// What one level of a recursion decides.
pub enum Visit<Seed, Node, Out> {
    /// The result needs no recursive call.
    Done(Out),
    /// Recurse on each seed from left to right, then combine the results at this node.
    Parts(Node, Vec<Seed>),
}

pub fn fold<Seed, Node, Out, Error>(
    root: Seed,
    mut visit: impl FnMut(Seed) -> Result<Visit<Seed, Node, Out>, Error>,
    mut combine: impl FnMut(Node, Vec<Out>) -> Result<Out, Error>,
) -> Result<Out, Error> {
    let mut open = Vec::new();
    let mut visited = visit(root)?;
    loop {
        let (node, mut seeds, results) = match visited {
            Visit::Parts(node, seeds) => {
                let results = Vec::with_capacity(seeds.len());
                (node, seeds.into_iter(), results)
            }
            Visit::Done(result) => {
                let Some((node, seeds, mut results)) = open.pop() else { return Ok(result) };
                Vec::push(&mut results, result);
                (node, seeds, results)
            }
        };
        visited = match seeds.next() {
            Some(seed) => {
                open.push((node, seeds, results));
                visit(seed)?
            }
            None => Visit::Done(combine(node, results)?),
        };
    }
}
