//! Results that the user gave, kept until the search reaches their points.
//!
//! They form a digital search tree through the records' own links: the bits of a hash of the
//! position choose left or right, so it stays balanced without any storage of its own.

use super::grid::position;
use super::pool::{NIL, Pool};
use crate::math::Real;
use crate::random::mix;
use crate::stream::persist;

#[derive(Clone, Copy)]
pub(super) struct Known {
    pub(super) root: u32,
    pub(super) len: u32,
}

persist!(Known { root, len });

/// A link in the tree: the root, or one side of a record.
#[derive(Clone, Copy)]
struct Link {
    owner: u32,
    right: bool,
}

const ROOT: Link = Link { owner: NIL, right: false };

pub(super) fn same_centre(a: &[u32], b: impl Iterator<Item = u32>) -> bool {
    a.iter().zip(b).all(|(&a, b)| position(a) == position(b))
}

impl Known {
    pub(super) const EMPTY: Self = Self { root: NIL, len: 0 };

    fn follow<T: Real>(&self, pool: &Pool<'_, T>, link: Link) -> u32 {
        match link {
            Link { owner: NIL, .. } => self.root,
            Link { owner, right: true } => pool.right(owner),
            Link { owner, right: false } => pool.left(owner),
        }
    }

    fn attach<T: Real>(&mut self, pool: &mut Pool<'_, T>, link: Link, record: u32) {
        match link {
            Link { owner: NIL, .. } => self.root = record,
            Link { owner, right: true } => pool.set_right(owner, record),
            Link { owner, right: false } => pool.set_left(owner, record),
        }
    }

    /// Follows the path of `record`'s centre to its end or, if `to_match`, to a result at that
    /// centre.
    fn find<T: Real>(&self, pool: &Pool<'_, T>, record: u32, to_match: bool) -> Link {
        let cells = pool.cells(record);
        let mut path = cells.iter().fold(0, |hash, &cell| mix(hash ^ position(cell)));
        let mut link = ROOT;
        for _ in 0..pool.used() {
            let owner = self.follow(pool, link);
            if owner == NIL || (to_match && same_centre(pool.cells(owner), cells.iter().copied())) {
                break;
            }
            link = Link { owner, right: path & 1 == 1 };
            path = path.rotate_right(1);
        }
        link
    }

    /// Keeps `record`, even if its point is here already.
    pub(super) fn insert<T: Real>(&mut self, pool: &mut Pool<'_, T>, record: u32) {
        self.attach(pool, self.find(pool, record, false), record);
        self.len += 1;
    }

    /// Detaches a leaf at or below `link`, which holds a record, and returns it. The way leads
    /// through the poorer results.
    fn take_leaf<T: Real>(&mut self, pool: &mut Pool<'_, T>, mut link: Link) -> u32 {
        let mut leaf = self.follow(pool, link);
        for _ in 0..pool.used() {
            let (left, right) = (pool.left(leaf), pool.right(leaf));
            let goes_right = left == NIL || (right != NIL && pool.value(right) > pool.value(left));
            match if goes_right { right } else { left } {
                NIL => break,
                below => (link, leaf) = (Link { owner: leaf, right: goes_right }, below),
            }
        }
        self.attach(pool, link, NIL);
        self.len = self.len.saturating_sub(1);
        leaf
    }

    /// Takes out a poor result, if there is any.
    pub(super) fn evict<T: Real>(&mut self, pool: &mut Pool<'_, T>) -> Option<u32> {
        (self.root != NIL).then(|| self.take_leaf(pool, ROOT))
    }

    /// Moves the result at the centre of `record` into it, and says whether there was one.
    pub(super) fn claim<T: Real>(&mut self, pool: &mut Pool<'_, T>, record: u32) -> bool {
        let link = self.find(pool, record, true);
        let found = self.follow(pool, link);
        if found == NIL {
            return false;
        }
        // Any leaf below can take the place of a node, as it has the same path so far.
        let leaf = self.take_leaf(pool, link);
        if leaf != found {
            pool.set_left(leaf, pool.left(found));
            pool.set_right(leaf, pool.right(found));
            self.attach(pool, link, leaf);
        }
        pool.copy_results(found, record);
        pool.release(found);
        true
    }
}
