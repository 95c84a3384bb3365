//! What the repairs of a round claim to remove. This is all that the check learns from them.

use camino::Utf8Path;
use rustc_hash::FxHashSet;

use super::syntax::stem;
use crate::claim::{CaseForm, Claim, Parameters};
use crate::repair::Repair;

#[derive(Default)]
pub struct Claims<'r> {
    /// The stems of the names of values, exceptions and modules.
    bindings: FxHashSet<&'r str>,
    fields: FxHashSet<&'r str>,
    pub variants: Vec<Variant<'r>>,
    parameters: Vec<&'r Parameters>,
    /// The sources in which something is rewritten.
    rewritten: FxHashSet<&'r Utf8Path>,
}

/// A type that loses cases.
pub struct Variant<'r> {
    pub removed: &'r [CaseForm],
    pub kept: &'r [CaseForm],
}

impl<'r> Claims<'r> {
    pub fn of(repairs: &[&'r Repair]) -> Claims<'r> {
        let mut claims = Claims::default();
        for repair in repairs {
            match &repair.claim {
                Claim::Nothing => {}
                Claim::Binding(name) => _ = claims.bindings.insert(stem(name)),
                Claim::Fields(keys) => claims.fields.extend(keys.iter().map(String::as_str)),
                Claim::Cases { removed, kept } => claims.variants.push(Variant { removed, kept }),
                Claim::Parameters(lost) => claims.parameters.push(lost),
                Claim::Rewrite => claims.rewritten.extend(repair.change.files()),
            }
        }
        claims
    }

    pub fn removes_binding(&self, name: &str) -> bool {
        self.bindings.contains(stem(name))
    }

    /// The claims by which a function of this name goes from `old` parameters to `new`. The
    /// compiler leaves out a lone `()`.
    pub fn lost_parameters(&self, name: &str, old: usize, new: usize) -> Vec<&'r Parameters> {
        let fits = |it: &&Parameters| {
            stem(&it.function) == stem(name)
                && it.arity == old
                && (old - it.removed.len()).max(1) == new.max(1)
        };
        self.parameters.iter().copied().filter(fits).collect()
    }

    pub fn removes_field(&self, key: &str) -> bool {
        self.fields.contains(key)
    }

    pub fn removes_any_field(&self) -> bool {
        !self.fields.is_empty()
    }

    pub fn rewrites(&self, source: &Utf8Path) -> bool {
        self.rewritten.contains(source)
    }
}
