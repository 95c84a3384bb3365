//! Compares two versions of a module: what loading it does, and each export that stays.

use super::{Comparison, Mismatch, Problem};
use crate::verify::claims::Claims;
use crate::verify::difference::{Cause, Difference, names, quote};
use crate::verify::evaluate::{Evaluator, Side};
use crate::verify::outputs::Output;
use crate::verify::references::Losses;
use crate::verify::syntax::descend;
use crate::verify::term::{Op, Term};

/// Compares the two versions of `output`. `None` if that reaches the step limit.
pub fn modules<'a>(
    mut evaluator: Evaluator<'a>,
    output: &'a Output,
    claims: &Claims,
) -> Option<(Vec<Difference>, Losses)> {
    let path = &output.file.path;
    let (old, new) = (evaluator.load(Side::Old, path)?, evaluator.load(Side::New, path)?);
    let mut comparison = Comparison::new(evaluator, claims, !claims.rewrites(&output.file.source));
    let mut walk = Walk { output, differences: Vec::new(), losses: Losses::default() };
    if let Err(mismatch) = comparison.equal(old.state, new.state) {
        walk.report(&comparison, mismatch, &[]);
    }
    walk.members(&mut comparison, old.value, new.value, &[]);
    walk.losses.fields.extend(comparison.lost_fields.iter().map(|&key| key.to_owned()));
    comparison.evaluator.has_steps_left().then_some((walk.differences, walk.losses))
}

struct Walk<'w> {
    output: &'w Output,
    differences: Vec<Difference>,
    losses: Losses,
}

impl Walk<'_> {
    /// Goes through the exports, and through the submodules and records among them.
    fn members(&mut self, comparison: &mut Comparison, old: Term, new: Term, outer: &[String]) {
        for (key, value) in comparison.evaluator.terms.properties(old) {
            let (terms, claims) = (&comparison.evaluator.terms, comparison.claims);
            let name = terms.as_string(key).unwrap_or_default();
            let path = [outer, &[name.to_owned()]].concat();
            let Some(kept) = terms.property(new, key) else {
                // CommonJS marks a module that has a default export.
                let is_claimed = claims.removes_binding(name) || name == "__esModule";
                if !is_claimed && outer.is_empty() {
                    let mismatch = Mismatch { problem: Problem::LostProperty(name), at: None };
                    self.report(comparison, mismatch, &path);
                }
                self.losses.exports.push(path);
                continue;
            };
            if value != kept && [value, kept].iter().all(|&term| terms.op(term) == Op::Object) {
                let known = self.differences.len();
                descend(|| self.members(comparison, value, kept, &path));
                if self.differences.len() > known {
                    continue;
                }
            }
            if let Err(mismatch) = comparison.equal(value, kept) {
                self.report(comparison, mismatch, &path);
            }
        }
    }

    fn report(&mut self, comparison: &Comparison, mismatch: Mismatch, export: &[String]) {
        let origin = mismatch.at.map(|term| comparison.evaluator.terms.origin_of(term));
        let code = origin.map_or_else(|| format!("`{}`", export.join(".")), quote);
        let named = |key: &str| Cause::Name(key.to_owned());
        let (message, cause) = match mismatch.problem {
            Problem::Differs if origin.is_none() && export.is_empty() => {
                ("loading it would do something else".to_owned(), Cause::Unknown)
            }
            Problem::Differs => (format!("{code} would change"), Cause::Unknown),
            Problem::LostEffect => (format!("{code} would no longer run"), Cause::Unknown),
            Problem::LostProperty(key) if origin.is_none() => {
                (format!("{code} would go"), named(key))
            }
            Problem::LostProperty(key) => (format!("{code} would lose `{key}`"), named(key)),
            Problem::ExposedField(key) => {
                (format!("{code} would no longer get `{key}`"), named(key))
            }
            Problem::ForeignCase(variant) => (
                format!("{code} may depend on a case that JavaScript makes"),
                Cause::Variant(variant),
            ),
        };
        if self.differences.iter().all(|known| known.message != message) {
            let around = origin.map(names).unwrap_or_default();
            let names = around.into_iter().chain(export.iter().rev().cloned()).collect();
            self.differences.push(Difference { names, ..self.output.difference(message, cause) });
        }
    }
}
