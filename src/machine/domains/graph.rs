//! Directed graphs over the numbers from 0, for the propagators that reason about all their variables.

/// No node.
pub const NONE: u32 = u32::MAX;

/// The successors of each node, side by side.
#[derive(Default)]
pub struct Graph {
    targets: Vec<u32>,
    ends: Vec<u32>,
}

impl Graph {
    /// Adds a successor to the node that the next [`Self::close_node`] will add.
    #[inline]
    pub fn add_edge(&mut self, target: u32) {
        self.targets.push(target);
    }

    pub fn close_node(&mut self) {
        self.ends.push(self.targets.len() as u32);
    }

    fn node_count(&self) -> usize {
        self.ends.len()
    }

    pub fn edge_count(&self) -> usize {
        self.targets.len()
    }

    #[inline]
    pub fn successors(&self, node: u32) -> &[u32] {
        let start = node.checked_sub(1).map_or(0, |before| self.ends[before as usize]);
        &self.targets[start as usize..self.ends[node as usize] as usize]
    }

    /// Numbers the strongly connected components by Tarjan's method, so that no edge leads to a higher
    /// one, and gives that of each node.
    pub fn components(&self) -> Vec<u32> {
        let count = self.node_count();
        let (mut component, mut earliest) = (vec![NONE; count], vec![NONE; count]);
        // The nodes that have no component yet; a node's place there is its age.
        let (mut open, mut path, mut found) = (Vec::new(), Vec::new(), 0);
        for root in 0..count as u32 {
            let mut entered = (earliest[root as usize] == NONE).then_some(root);
            loop {
                if let Some(node) = entered.take() {
                    earliest[node as usize] = open.len() as u32;
                    path.push((node, open.len(), self.successors(node)));
                    open.push(node);
                }
                let Some((node, age, edges)) = path.last_mut() else { break };
                match edges.first().map(|&next| next as usize) {
                    Some(next) if earliest[next] == NONE => entered = Some(next as u32),
                    Some(next) => {
                        if component[next] == NONE {
                            earliest[*node as usize] = earliest[*node as usize].min(earliest[next]);
                        }
                        *edges = &edges[1..];
                    }
                    None => {
                        if earliest[*node as usize] == *age as u32 {
                            open.drain(*age..).for_each(|member| component[member as usize] = found);
                            found += 1;
                        }
                        path.pop();
                    }
                }
            }
        }
        component
    }

    /// Takes the successors for the values that a node may have, of which there are so many. Gives the
    /// node that has each value, if all nodes can have different ones.
    pub fn matching(&self, values: usize) -> Option<Vec<u32>> {
        let (mut owner, mut owned) = (vec![NONE; values], vec![NONE; self.node_count()]);
        // For each value, the last search that came to it, and the node from which it did.
        let (mut reached, mut queue) = (vec![(NONE, NONE); values], Vec::new());
        for root in 0..self.node_count() as u32 {
            queue.clear();
            queue.push(root);
            let mut next = 0;
            let mut value = 'search: loop {
                let node = *queue.get(next)?;
                next += 1;
                for &value in self.successors(node) {
                    if reached[value as usize].0 != root {
                        reached[value as usize] = (root, node);
                        match owner[value as usize] {
                            NONE => break 'search value,
                            other => queue.push(other),
                        }
                    }
                }
            };
            // Each node on the way takes the value that it led to, and gives up its own.
            while value != NONE {
                let node = reached[value as usize].1;
                owner[value as usize] = node;
                value = std::mem::replace(&mut owned[node as usize], value);
            }
        }
        Some(owner)
    }
}
