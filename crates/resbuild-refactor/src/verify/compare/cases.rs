//! Rules out the paths that only a removed case could take.
//!
//! If `A | B | C` loses `C`, the compiler turns the test `x === "B"` into an `else`. The two differ
//! only where `x` is neither `"A"` nor `"B"`, which no case that stays can be.

use super::facts::{Fact, Test};
use super::{Comparison, Problem};
use crate::claim::{CaseForm, Literal};
use crate::verify::claims::Variant;
use crate::verify::evaluate::Side;
use crate::verify::term::{Op, Term};

/// A question about a value, and its answer.
type Observation<'a> = (Question<'a>, bool);

#[derive(Clone, Copy)]
enum Question<'a> {
    Is(Op<'a>),
    HasType(&'a str),
    IsArray,
    HasTag(&'a str, Op<'a>),
}

impl<'a> Comparison<'_, 'a> {
    /// Whether no remaining case fits the assumed facts, the last of which is about `test`. An
    /// error if only a removed case fits, but foreign code may have made the value.
    pub(super) fn is_ruled_out(&mut self, test: Test) -> Result<bool, Problem<'a>> {
        for (value, _) in self.questions(test) {
            let (indices, seen): (Vec<_>, Vec<_>) =
                self.observations(test.side, value).into_iter().unzip();
            let is_needless = |variant: &Variant| {
                is_about(variant, &seen) && !variant.kept.iter().any(|case| fits(case, &seen))
            };
            let variant = self.claims.variants.iter().position(is_needless);
            if !is_contradictory(&seen) {
                let Some(variant) = variant else { continue };
                let definition = self.evaluator.definition(test.side, value);
                if self.evaluator.is_foreign(test.side, definition) {
                    return Err(Problem::ForeignCase(variant));
                }
            }
            indices.into_iter().for_each(|index| self.facts.note_use(index));
            return Ok(true);
        }
        Ok(false)
    }

    /// `x.TAG === "A"` asks something of `x.TAG`, and something of `x`.
    fn questions(&self, test: Test) -> Vec<(Term, Question<'a>)> {
        let (terms, subject) = (&self.evaluator.terms, test.subject);
        let constant = test.equals.map(|constant| terms.op(constant));
        match (terms.op(subject), &terms.operands(subject)[..], constant) {
            (Op::Operator("typeof"), &[value], Some(Op::String(name))) => {
                vec![(value, Question::HasType(name))]
            }
            (Op::Operator("isArray"), &[value], None) => vec![(value, Question::IsArray)],
            (Op::Member, &[value, key, ..], Some(tag)) if let Some(key) = terms.as_string(key) => {
                vec![(subject, Question::Is(tag)), (value, Question::HasTag(key, tag))]
            }
            (.., Some(constant)) => vec![(subject, Question::Is(constant))],
            (.., None) => Vec::new(),
        }
    }

    /// What the facts say of a value, each with its index.
    fn observations(&mut self, side: Side, value: Term) -> Vec<(usize, Observation<'a>)> {
        let mut observations = Vec::new();
        for index in 0..self.facts.assumed.len() {
            let Fact { test, holds, .. } = self.facts.assumed[index];
            for (other, question) in self.questions(test) {
                if self.is_same((test.side, other), (side, value)) {
                    observations.push((index, (question, holds)));
                }
            }
        }
        observations
    }
}

fn constant(literal: &Literal) -> Op<'_> {
    match literal {
        Literal::String(text) => Op::String(text),
        Literal::Number(number) => Op::Number(number.to_bits()),
        Literal::Bool(value) => Op::Bool(*value),
        Literal::Null => Op::Null,
        Literal::Undefined => Op::Undefined,
    }
}

fn answer_of_constant(constant: Op, question: Question) -> bool {
    match (question, constant) {
        (Question::Is(other), _) => other == constant,
        (Question::HasType(name), Op::String(_)) => name == "string",
        (Question::HasType(name), Op::Number(_)) => name == "number",
        (Question::HasType(name), Op::Bool(_)) => name == "boolean",
        (Question::HasType(name), Op::Null) => name == "object",
        (Question::HasType(name), _) => name == "undefined",
        (Question::IsArray | Question::HasTag(..), _) => false,
    }
}

/// `None` if it depends on what the case holds.
fn answer(case: &CaseForm, question: Question) -> Option<bool> {
    match (case, question) {
        (CaseForm::Constant(literal), _) => Some(answer_of_constant(constant(literal), question)),
        (CaseForm::Tagged { key, tag }, Question::HasTag(asked, value)) => {
            (key == asked).then(|| constant(tag) == value)
        }
        (CaseForm::Tagged { .. }, Question::HasType(name)) => Some(name == "object"),
        (CaseForm::Tagged { .. }, Question::Is(_) | Question::IsArray) => Some(false),
        (CaseForm::Untagged(None), _) | (CaseForm::Untagged(_), Question::HasTag(..)) => None,
        (CaseForm::Untagged(Some(kind)), Question::IsArray) => Some(*kind == "array"),
        (CaseForm::Untagged(Some("array")), Question::HasType(name)) => Some(name == "object"),
        (CaseForm::Untagged(Some(kind)), Question::HasType(name)) => Some(name == *kind),
        (CaseForm::Untagged(Some(kind)), Question::Is(value)) => {
            let is_of_kind =
                answer_of_constant(value, Question::HasType(kind)) && value != Op::Null;
            (!is_of_kind).then_some(false)
        }
    }
}

fn fits(case: &CaseForm, seen: &[Observation]) -> bool {
    seen.iter().all(|&(question, holds)| answer(case, question) != Some(!holds))
}

fn is_contradictory(seen: &[Observation]) -> bool {
    let refutes = |value| seen.iter().any(|&(it, holds)| answer_of_constant(value, it) != holds);
    seen.iter().any(|seen| matches!(*seen, (Question::Is(value), true) if refutes(value)))
}

/// Whether the compiler could emit these tests for this type, or for an option of it.
fn is_about(variant: &Variant, seen: &[Observation]) -> bool {
    let cases = || variant.removed.iter().chain(variant.kept);
    let is_untagged = cases().any(|case| matches!(case, CaseForm::Untagged(_)));
    let is_asked = |question: Question| match question {
        Question::HasType("object") => true,
        Question::HasType(_) | Question::IsArray => is_untagged,
        Question::Is(_) | Question::HasTag(..) => {
            cases().any(|case| answer(case, question) == Some(true))
        }
    };
    let is_of_option =
        |seen: &&Observation| matches!(seen, (Question::Is(Op::Undefined | Op::Null), false));
    // Any value may be `None`, so that alone does not show which type it has.
    let is_absent = |seen: &Observation| matches!(seen, (Question::Is(Op::Undefined), true));
    seen.iter().filter(|test| !is_of_option(test)).all(|test| is_asked(test.0))
        && seen.iter().any(|test| is_asked(test.0))
        && !seen.iter().any(is_absent)
}
