//! Compares objects, which may lose the fields and the members that the round removes.

use rustc_hash::FxHashSet;

use super::{Comparison, Problem, Verdict};
use crate::verify::evaluate::Side;
use crate::verify::term::{Op, Term, UNDEFINED};

/// `{...base, key: value}`.
struct Record {
    base: Option<Term>,
    properties: Vec<(Term, Term)>,
}

impl Record {
    fn get(&self, key: Term) -> Option<Term> {
        self.properties.iter().rfind(|property| property.0 == key).map(|property| property.1)
    }
}

impl<'a> Comparison<'_, 'a> {
    /// `old` is an object.
    pub(super) fn objects(&mut self, old: Term, new: Term) -> Verdict<'a> {
        let [before, after] = [old, new].map(|object| self.evaluator.terms.operands(object));
        match (self.record(old), self.record(new)) {
            (Some(old), Some(new)) => self.records(&old, &new),
            // The compiler stops copying a module once it has just the members of its signature.
            (Some(Record { base: None, properties }), None) if self.is_module(new) => properties
                .iter()
                .try_for_each(|&(key, value)| self.copies(Side::Old, value, new, key)),
            _ if self.op(new) == Op::Object => self.all_equal(&before, &after),
            _ => Problem::Differs.fail(),
        }
    }

    fn is_module(&self, term: Term) -> bool {
        match self.op(term) {
            Op::Member => self.is_module(self.evaluator.terms.operand(term, 0)),
            op => matches!(op, Op::Import(_)),
        }
    }

    fn record(&self, object: Term) -> Option<Record> {
        let terms = &self.evaluator.terms;
        let parts = (terms.op(object) == Op::Object).then(|| terms.operands(object))?;
        let spread = parts.first().filter(|&&part| terms.op(part) == Op::Spread);
        let (base, properties) =
            (spread.map(|&spread| terms.operand(spread, 0)), terms.properties(object));
        (properties.len() + usize::from(base.is_some()) == parts.len())
            .then_some(Record { base, properties })
    }

    /// The compiler writes `{...r, a}` as a copy or field by field, by how many fields there are.
    fn records(&mut self, old: &Record, new: &Record) -> Verdict<'a> {
        match (old.base, new.base) {
            (Some(old), Some(new)) => self.equal(old, new)?,
            (None, None) if self.is_in_order(old, new) => {}
            (None, Some(_)) | (Some(_), None) if self.claims.removes_any_field() => {}
            _ => return Problem::Differs.fail(),
        }
        for &(key, value) in &new.properties {
            match (old.get(key), old.base) {
                (Some(earlier), _) => self.equal(earlier, value)?,
                (None, Some(base)) => self.copies(Side::New, value, base, key)?,
                (None, None) => self.equal(UNDEFINED, value)?,
            }
        }
        for &(key, value) in old.properties.iter().filter(|entry| new.get(entry.0).is_none()) {
            let name = self.evaluator.terms.as_string(key).unwrap_or_default();
            let is_kept = match new.base {
                Some(base) => self.copies(Side::Old, value, base, key).is_ok(),
                None => value == UNDEFINED && old.base.is_none(),
            };
            if !is_kept && self.claims.removes_field(name) {
                self.lost_fields.insert(name);
            } else if !is_kept && !self.claims.removes_binding(name) {
                return Problem::LostProperty(name).fail();
            }
        }
        Ok(())
    }

    fn is_in_order(&self, old: &Record, new: &Record) -> bool {
        let shared = |own: &Record, other: &Record| {
            let keys = own.properties.iter().map(|&(key, _)| key);
            Vec::from_iter(keys.filter(|&key| other.get(key).is_some()))
        };
        shared(old, new) == shared(new, old)
    }

    /// Whether `value`, of `side`, is the `key` of the other side's `base`.
    fn copies(&mut self, side: Side, value: Term, base: Term, key: Term) -> Verdict<'a> {
        let mut read = vec![base, key];
        if self.op(value) == Op::Member {
            read.extend(self.evaluator.terms.operands(value).get(2));
        }
        let read = self.evaluator.terms.make(Op::Member, &read);
        if side == Side::Old { self.equal(value, read) } else { self.equal(read, value) }
    }

    /// A field that some literal in a value has lost.
    pub(super) fn lost_field(&mut self, old: Term, new: Term) -> Option<&'a str> {
        let (mut pending, mut seen) = (vec![(old, new)], FxHashSet::default());
        while let Some((old, new)) = pending.pop() {
            let (old, new) = (self.simplify(Side::Old, old), self.simplify(Side::New, new));
            if old == new || !seen.insert((old, new)) {
                continue;
            }
            let [before, after] = [old, new].map(|term| self.evaluator.terms.operands(term));
            match (self.op(old), self.op(new)) {
                (Op::Object, Op::Object) => {
                    for (key, value) in self.evaluator.terms.properties(old) {
                        let name = self.evaluator.terms.as_string(key).unwrap_or_default();
                        match self.evaluator.terms.property(new, key) {
                            Some(kept) => pending.push((value, kept)),
                            None if self.claims.removes_field(name) => return Some(name),
                            None => {}
                        }
                    }
                }
                (Op::Array, Op::Array) | (Op::Some, Op::Some) | (Op::Choice, Op::Choice) => {
                    pending.extend(before.iter().copied().zip(after.iter().copied()))
                }
                _ => {}
            }
        }
        None
    }
}
