//! Finds the few shapes, among many, that may reach a point or a short line.

/// The least and the greatest coordinate along each axis, m; either may be infinite.
pub type Bounds = [[f64; 2]; 3];

/// A binary tree of the boxes round some shapes.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ShapeIndex {
    /// Each node comes before its two subtrees. A tree of `n` shapes has `2 n − 1` nodes.
    nodes: Vec<Node>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Node {
    bounds: Bounds,
    /// The number of nodes in its tree.
    size: usize,
    /// The shape of a leaf.
    number: usize,
}

impl ShapeIndex {
    /// From the bounds of each shape, in the order that numbers them.
    pub fn new(bounds: impl IntoIterator<Item = Bounds>) -> Self {
        let mut leaves: Vec<_> = (0..).zip(bounds).map(|(number, bounds)| Node { bounds, size: 1, number }).collect();
        let mut index = Self::default();
        index.add_tree(&mut leaves);
        index
    }

    /// Halves the leaves along the axis on which their middles are most spread out.
    fn add_tree(&mut self, leaves: &mut [Node]) {
        if leaves.len() <= 1 {
            return self.nodes.extend(&*leaves);
        }
        let middle = |leaf: &Node, axis: usize| leaf.bounds[axis][0].max(-1e100) + leaf.bounds[axis][1].min(1e100);
        let span = |ends: &dyn Fn(&Node) -> [f64; 2]| {
            leaves.iter().map(ends).fold([f64::INFINITY, f64::NEG_INFINITY], |a, b| [a[0].min(b[0]), a[1].max(b[1])])
        };
        let bounds = [0, 1, 2].map(|axis| span(&|leaf| leaf.bounds[axis]));
        let spreads = [0, 1, 2].map(|axis| span(&|leaf| [middle(leaf, axis); 2])).map(|[low, high]| high - low);
        let axis = (0..3).max_by(|&a, &b| spreads[a].total_cmp(&spreads[b])).unwrap_or(0);
        self.nodes.push(Node { bounds, size: 2 * leaves.len() - 1, number: 0 });
        let half = leaves.len() / 2;
        leaves.select_nth_unstable_by(half, |a, b| middle(a, axis).total_cmp(&middle(b, axis)));
        let (lower, upper) = leaves.split_at_mut(half);
        self.add_tree(lower);
        self.add_tree(upper);
    }

    /// The numbers, in no order, of the shapes whose bounds touch the box from one corner to the other.
    pub fn near(&self, one: [f64; 3], other: [f64; 3]) -> impl Iterator<Item = usize> {
        let mut next = 0;
        std::iter::from_fn(move || {
            while let Some(node) = self.nodes.get(next) {
                let touches = (0..3).all(|axis| {
                    let [low, high] = node.bounds[axis];
                    low <= one[axis].max(other[axis]) && one[axis].min(other[axis]) <= high
                });
                next += if touches { 1 } else { node.size };
                if touches && node.size == 1 {
                    return Some(node.number);
                }
            }
            None
        })
    }
}
