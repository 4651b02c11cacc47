//! Coloured graphs with labelled edges, and colour refinement.

use std::collections::VecDeque;

/// Each edge stands in the lists of both its ends, with the direction in the label's lowest bit.
#[derive(Clone, Debug)]
pub(super) struct Graph {
    /// Where the edges of each vertex start, and where the last ones end.
    starts: Vec<u32>,
    /// Label and far end.
    edges: Vec<(u32, u32)>,
}

impl Graph {
    /// From directed edges `(from, label, to)`.
    pub fn new(vertices: usize, arrows: &[(u32, u32, u32)]) -> Self {
        let mut starts = vec![0; vertices + 1];
        for &(from, _, to) in arrows {
            starts[from as usize] += 1;
            starts[to as usize] += 1;
        }
        for vertex in 0..vertices {
            starts[vertex + 1] += starts[vertex];
        }
        let mut edges = vec![(0, 0); 2 * arrows.len()];
        for &(from, label, to) in arrows {
            for (near, edge) in [(from, (2 * label, to)), (to, (2 * label + 1, from))] {
                starts[near as usize] -= 1;
                edges[starts[near as usize] as usize] = edge;
            }
        }
        Self { starts, edges }
    }

    pub fn edges(&self, vertex: u32) -> &[(u32, u32)] {
        &self.edges
            [self.starts[vertex as usize] as usize..self.starts[vertex as usize + 1] as usize]
    }

    /// The edges that leave `vertex`.
    pub fn arrows(&self, vertex: u32) -> impl Iterator<Item = (u32, u32)> {
        self.edges(vertex)
            .iter()
            .filter(|edge| edge.0 % 2 == 0)
            .map(|&(label, to)| (label / 2, to))
    }

    /// The graph written out with its vertices in `order`. Equal texts mean isomorphic graphs.
    pub fn certificate(&self, colours: &[u32], order: &[u32]) -> Vec<u32> {
        let position = positions(order);
        let mut text = Vec::with_capacity(2 * order.len() + self.edges.len());
        let mut arrows = Vec::new();
        for &vertex in order {
            arrows.clear();
            arrows.extend(
                self.arrows(vertex)
                    .map(|(label, to)| [label, position[to as usize]]),
            );
            arrows.sort_unstable();
            text.extend([colours[vertex as usize], arrows.len() as u32]);
            text.extend(arrows.as_flattened());
        }
        text
    }
}

/// The inverse of a permutation.
pub(super) fn positions(order: &[u32]) -> Vec<u32> {
    let mut position = vec![0; order.len()];
    for (at, &vertex) in (0..).zip(order) {
        position[vertex as usize] = at;
    }
    position
}

/// The vertices in cells, in an order that depends on the graph alone and not on its numbering.
pub(super) struct Partition {
    pub order: Vec<u32>,
    /// For each vertex, where its cell starts in `order`.
    pub cell: Vec<u32>,
    /// At the start of each cell, its length.
    pub length: Vec<u32>,
    position: Vec<u32>,
    cells: usize,
}

impl Partition {
    /// The coarsest partition that respects `colours` and in which the vertices of a cell have alike
    /// edges into each cell. Hopcroft's rule of skipping the largest piece makes it O(m log n).
    pub fn equitable(graph: &Graph, colours: &[u32]) -> Self {
        let mut partition = Self::by_colour(colours);
        if partition.is_discrete() {
            return partition;
        }
        let mut queued: Vec<bool> = partition.length.iter().map(|&length| length > 0).collect();
        let mut splitters: VecDeque<usize> =
            (0..colours.len()).filter(|&start| queued[start]).collect();
        let (mut sums, mut touched, mut pieces) =
            (vec![0_u64; colours.len()], Vec::new(), Vec::new());
        while let Some(start) = splitters.pop_front().filter(|_| !partition.is_discrete()) {
            queued[start] = false;
            for &vertex in &partition.order[start..start + partition.length[start] as usize] {
                for &(label, far) in graph.edges(vertex) {
                    if sums[far as usize] == 0 {
                        touched.push((partition.cell[far as usize], 0, far));
                    }
                    sums[far as usize] += scatter(label);
                }
            }
            for (_, sum, vertex) in &mut touched {
                *sum = std::mem::take(&mut sums[*vertex as usize]);
            }
            touched.sort_unstable();
            for members in touched.chunk_by(|a, b| a.0 == b.0) {
                partition.split(members, &mut pieces);
                let largest = pieces
                    .iter()
                    .copied()
                    .max_by_key(|&piece| partition.length[piece]);
                let skipped = if queued[pieces[0]] {
                    Some(pieces[0])
                } else {
                    largest
                };
                for &piece in pieces.iter().filter(|&&piece| Some(piece) != skipped) {
                    queued[piece] = true;
                    splitters.push_back(piece);
                }
            }
            touched.clear();
        }
        partition
    }

    fn by_colour(colours: &[u32]) -> Self {
        let mut order: Vec<u32> = (0..colours.len() as u32).collect();
        order.sort_unstable_by_key(|&vertex| colours[vertex as usize]);
        let (mut cell, mut length) = (vec![0; order.len()], vec![0; order.len()]);
        let (mut start, mut cells) = (0, 0);
        for members in order.chunk_by(|&a, &b| colours[a as usize] == colours[b as usize]) {
            members
                .iter()
                .for_each(|&vertex| cell[vertex as usize] = start);
            length[start as usize] = members.len() as u32;
            start += members.len() as u32;
            cells += 1;
        }
        Self {
            position: positions(&order),
            order,
            cell,
            length,
            cells,
        }
    }

    /// Splits one cell by the sums of its `touched` members, and lists where the pieces start.
    fn split(&mut self, touched: &[(u32, u64, u32)], pieces: &mut Vec<usize>) {
        let start = touched[0].0 as usize;
        let mut at = start + self.length[start] as usize - touched.len();
        pieces.clear();
        if at > start {
            self.length[start] = (at - start) as u32;
            pieces.push(start);
        }
        for piece in touched.chunk_by(|a, b| a.1 == b.1) {
            let piece_start = at;
            for &(_, _, vertex) in piece {
                let (from, displaced) = (self.position[vertex as usize], self.order[at]);
                self.order.swap(from as usize, at);
                self.position.swap(vertex as usize, displaced as usize);
                self.cell[vertex as usize] = piece_start as u32;
                at += 1;
            }
            self.length[piece_start] = piece.len() as u32;
            pieces.push(piece_start);
        }
        self.cells += pieces.len() - 1;
    }

    pub fn is_discrete(&self) -> bool {
        self.cells == self.order.len()
    }

    pub fn is_alone(&self, vertex: u32) -> bool {
        self.length[self.cell[vertex as usize] as usize] == 1
    }
}

/// A positive number for each label, such that different multisets of labels have different sums.
/// A rare clash could only keep two isomorphic graphs apart, as certificates are compared in full.
fn scatter(label: u32) -> u64 {
    let x = (u64::from(label) + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    ((x ^ (x >> 29)).wrapping_mul(0xBF58_476D_1CE4_E5B9) >> 28) + 1
}
