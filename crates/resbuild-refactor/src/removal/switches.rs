//! The branches and alternatives to remove from a `switch` when cases are removed from a type.

use std::collections::BTreeSet;
use std::ops::Range;

use resbuild_analysis::names::Symbol;
use resbuild_artifact::tree::descend;

use super::outline::{Branch, Shape};

pub struct CaseRemoval<'s> {
    pub is_the_type: &'s dyn Fn(&Symbol) -> bool,
    pub dead: &'s BTreeSet<&'s str>,
    /// The cases that stay, if they are all known.
    pub kept: Option<&'s BTreeSet<&'s str>>,
}

impl CaseRemoval<'_> {
    pub fn cuts(&self, branches: &[Branch]) -> Result<Vec<Range<usize>>, &'static str> {
        const NOTHING_LEFT: &str = "a pattern would have nothing left to match";
        let (mut cuts, mut has_branch_left) = (Vec::new(), false);
        let mut uncovered = self.kept.cloned();
        for branch in branches {
            // A `_` that only matched dead cases would cause an unused-case warning.
            let is_unreachable =
                branch.covers.is_some() && uncovered.as_ref().is_some_and(BTreeSet::is_empty);
            match self.prune(&branch.pattern).filter(|_| !is_unreachable) {
                Some(inside) => {
                    cuts.extend(inside);
                    has_branch_left = true;
                }
                None => cuts.push(branch.bytes.clone().ok_or(NOTHING_LEFT)?),
            }
            for (_, name) in
                branch.covers.iter().flatten().filter(|case| (self.is_the_type)(&case.0))
            {
                uncovered.iter_mut().for_each(|cases| _ = cases.remove(name.as_str()));
            }
        }
        has_branch_left.then_some(cuts).ok_or(NOTHING_LEFT)
    }

    /// The alternatives to cut from a pattern, or `None` if it can never match.
    fn prune(&self, shape: &Shape) -> Option<Vec<Range<usize>>> {
        descend(|| match shape {
            Shape::Case(ty, name, _)
                if self.dead.contains(name.as_str()) && (self.is_the_type)(ty) =>
            {
                None
            }
            Shape::Case(_, _, parts) | Shape::All(parts) => Some(
                parts.iter().map(|part| self.prune(part)).collect::<Option<Vec<_>>>()?.concat(),
            ),
            Shape::Either(sides) => {
                let [(left, on_left), (right, on_right)] = &**sides;
                let (mut cuts, cut) = match (self.prune(left), self.prune(right)) {
                    (None, None) => return None,
                    (Some(left), Some(right)) => return Some([left, right].concat()),
                    (None, Some(cuts)) => (cuts, on_left.start..on_right.start),
                    (Some(cuts), None) => (cuts, on_left.end..on_right.end),
                };
                cuts.push(cut);
                Some(cuts)
            }
        })
    }
}
