//! Constant folding, so that two outputs are equal however much of it the compiler did.

use super::term::{FALSE, NULL, Op, TRUE, Term, Terms, UNDEFINED};

impl<'a> Terms<'a> {
    pub fn choice(&mut self, condition: Term, then: Term, otherwise: Term) -> Term {
        match (self.truth(condition), self.op(condition), &self.operands(condition)[..]) {
            _ if then == otherwise => then,
            (Some(true), ..) => then,
            (Some(false), ..) => otherwise,
            (_, Op::Choice, &[inner, TRUE, FALSE]) => self.choice(inner, then, otherwise),
            (_, Op::Choice, &[inner, FALSE, TRUE]) => self.choice(inner, otherwise, then),
            _ if (then, otherwise) == (TRUE, FALSE) && self.is_boolean(condition) => condition,
            _ => self.make(Op::Choice, &[condition, then, otherwise]),
        }
    }

    pub fn not(&mut self, condition: Term) -> Term {
        self.choice(condition, FALSE, TRUE)
    }

    /// Keeps only truthiness, so use the result only as a condition.
    pub fn and(&mut self, first: Term, second: Term) -> Term {
        if second == TRUE { first } else { self.choice(first, second, FALSE) }
    }

    /// Keeps only truthiness, so use the result only as a condition.
    pub fn or(&mut self, first: Term, second: Term) -> Term {
        if second == FALSE { first } else { self.choice(first, TRUE, second) }
    }

    pub fn is_boolean(&self, term: Term) -> bool {
        matches!(
            self.op(term),
            Op::Bool(_) | Op::Operator("===" | "==" | "<" | "<=" | "in" | "instanceof" | "isArray")
        )
    }

    pub fn truth(&self, term: Term) -> Option<bool> {
        match self.op(term) {
            Op::Undefined | Op::Null => Some(false),
            Op::Bool(value) => Some(value),
            Op::Number(bits) => Some(f64::from_bits(bits).abs() > 0.0),
            Op::String(text) => Some(!text.is_empty()),
            Op::Object | Op::Array | Op::Closure(_) => Some(true),
            _ => None,
        }
    }

    pub fn type_of(&self, term: Term) -> Option<&'static str> {
        match self.op(term) {
            Op::Undefined => Some("undefined"),
            Op::Null | Op::Object | Op::Array => Some("object"),
            Op::Number(_) => Some("number"),
            Op::String(_) | Op::Concat | Op::Operator("typeof") => Some("string"),
            Op::Closure(_) => Some("function"),
            _ => self.is_boolean(term).then_some("boolean"),
        }
    }

    pub fn operator(&mut self, sign: &'static str, operands: &[Term]) -> Term {
        let folded = match (sign, operands) {
            ("!", &[value]) => Some(self.not(value)),
            ("void", _) => Some(UNDEFINED),
            ("typeof", &[value]) => self.type_of(value).map(|name| self.string(name)),
            ("isArray", &[value]) => {
                self.type_of(value).map(|_| boolean(self.op(value) == Op::Array))
            }
            ("-", &[value]) => self.as_number(value).map(|number| self.number(-number)),
            (_, &[left, right]) => self.binary(sign, left, right),
            _ => None,
        };
        folded.unwrap_or_else(|| self.make(Op::Operator(sign), operands))
    }

    fn binary(&mut self, sign: &'static str, left: Term, right: Term) -> Option<Term> {
        if let Some((left, right)) = self.as_number(left).zip(self.as_number(right))
            && let Some(folded) = self.arithmetic(sign, left, right)
        {
            return Some(folded);
        }
        match sign {
            "!==" | "!=" => {
                let equal = self.operator(if sign == "!=" { "==" } else { "===" }, &[left, right]);
                Some(self.not(equal))
            }
            ">" => Some(self.operator("<", &[right, left])),
            ">=" => Some(self.operator("<=", &[right, left])),
            "===" | "==" if self.is_constant(left) && !self.is_constant(right) => {
                Some(self.operator(sign, &[right, left]))
            }
            "==" if matches!(right, NULL | UNDEFINED) => {
                let [null, undefined] =
                    [NULL, UNDEFINED].map(|nothing| self.operator("===", &[left, nothing]));
                Some(self.or(null, undefined))
            }
            "===" if self.is_constant(right) => self.equals_constant(left, right),
            "+" if [left, right].iter().any(|&term| self.type_of(term) == Some("string")) => {
                Some(self.concat(&[left, right]))
            }
            _ => None,
        }
    }

    fn equals_constant(&mut self, value: Term, constant: Term) -> Option<Term> {
        match self.op(value) {
            _ if self.is_constant(value) => Some(boolean(value == constant)),
            Op::Some if constant == UNDEFINED => Some(FALSE),
            Op::Some => Some(self.operator("===", &[self.operand(value, 0), constant])),
            Op::Object | Op::Array => Some(FALSE),
            _ => (Some(self.type_of(value)?) != self.type_of(constant)).then_some(FALSE),
        }
    }

    fn arithmetic(&mut self, sign: &str, left: f64, right: f64) -> Option<Term> {
        let [low, high] = [left, right].map(|number| number as i64 as i32);
        let value = match sign {
            "===" => return Some(boolean(left == right)),
            "<" => return Some(boolean(left < right)),
            "<=" => return Some(boolean(left <= right)),
            "+" => left + right,
            "-" => left - right,
            "*" => left * right,
            "/" => left / right,
            "%" => left % right,
            "imul" => low.wrapping_mul(high).into(),
            "|" => (low | high).into(),
            "&" => (low & high).into(),
            "^" => (low ^ high).into(),
            "<<" => low.wrapping_shl(high as u32).into(),
            ">>" => low.wrapping_shr(high as u32).into(),
            _ => return None,
        };
        Some(self.number(value))
    }

    pub fn concat(&mut self, parts: &[Term]) -> Term {
        let flattened = parts.iter().flat_map(|&part| match self.op(part) {
            Op::Concat => self.operands(part).to_vec(),
            _ => vec![part],
        });
        let mut joined: Vec<Term> = Vec::new();
        for part in flattened.collect::<Vec<_>>() {
            match (joined.last().and_then(|&last| self.as_string(last)), self.as_string(part)) {
                (_, Some("")) => {}
                (Some(first), Some(second)) => {
                    joined.pop();
                    joined.push(self.string(self.allocator.alloc_str(&[first, second].concat())));
                }
                _ => joined.push(part),
            }
        }
        match joined[..] {
            [] => self.string(""),
            [only] if self.as_string(only).is_some() => only,
            _ => self.make(Op::Concat, &joined),
        }
    }
}

pub fn boolean(value: bool) -> Term {
    if value { TRUE } else { FALSE }
}
