//! Parameters, arguments and JSX attributes.

use std::ops::Range;

use super::Extents;

/// What stands between parentheses.
#[derive(Clone, Default)]
pub struct List {
    pub inside: Range<usize>,
    pub elements: Vec<Element>,
}

#[derive(Clone)]
pub struct Element {
    /// With its attributes, its comma and its own comments.
    pub whole: Range<usize>,
    /// Without those.
    pub code: Range<usize>,
    /// The `a` of `~a as b: int=1`.
    pub label: Option<String>,
    /// Its `b: int`, or all of it if it has no label.
    pub pattern: Range<usize>,
    /// Its `1`.
    pub value: Option<Range<usize>>,
}

pub struct FunctionText {
    pub parameters: List,
    /// From after the arrow. Empty in a signature.
    pub body: Range<usize>,
    /// Whether the body is one pair of braces.
    pub has_braces: bool,
}

impl Extents<'_> {
    /// For `let f = (..) => ..` and `let f: (..) => ..`, given the name's offset and about the end.
    pub fn function(&self, name: usize, end: usize, is_in_signature: bool) -> Option<FunctionText> {
        let name = self.index(name);
        let open = name + 2 + usize::from(self.word(name + 2) == "async");
        (self.word(name + 1) == if is_in_signature { ":" } else { "=" }).then_some(())?;
        let (parameters, next) = (self.list(open)?, self.past(name, end));
        let mut arrow = self.partners[open]? + 1;
        // A result type may stand before it. If that has an arrow too, it is in brackets.
        if self.word(arrow) == ":" {
            while arrow < next && !self.follows(arrow + 2, &["=", ">"]) {
                arrow = self.partners[arrow].unwrap_or(arrow) + 1;
            }
        }
        let first = Some(arrow + 2).filter(|&it| it < next && self.follows(it, &["=", ">"]))?;
        let body = if is_in_signature { 0..0 } else { self.start(first)..self.end(next - 1) };
        let has_braces = self.word(first) == "{" && self.partners[first] == Some(next - 1);
        Some(FunctionText { parameters, body, has_braces })
    }

    /// The arguments in parentheses after a function's name, which ends at `callee_end`.
    pub fn arguments(&self, callee_end: usize) -> Option<List> {
        self.list(self.index(callee_end)).filter(|list| list.inside.start == callee_end + 1)
    }

    fn list(&self, open: usize) -> Option<List> {
        let close = self.partners.get(open).copied()?.filter(|_| self.word(open) == "(")?;
        let (mut elements, mut first) = (Vec::new(), open + 1);
        while first < close {
            let (mut index, mut angles, mut equals) = (first, 0, None);
            while index < close && (self.word(index) != "," || angles > 0) {
                let before = &self.text[..self.start(index)];
                match self.word(index) {
                    // The arguments of a type.
                    "<" if before.ends_with(char::is_alphanumeric)
                        && self.word(index + 1) != "/" =>
                    {
                        angles += 1
                    }
                    ">" if angles > 0 && !before.ends_with(['=', '-']) => angles -= 1,
                    "=" if !self.text[self.end(index)..].starts_with('>') => {
                        equals = equals.or(Some(index))
                    }
                    _ => {}
                }
                index = self.partners[index].unwrap_or(index).max(index) + 1;
            }
            (angles == 0 && index > first).then_some(())?;
            elements.push(self.element(first..index, equals, index.min(close - 1)));
            first = index + 1;
        }
        Some(List { inside: self.end(open)..self.start(close), elements })
    }

    /// `last` is its comma, if it has one.
    fn element(&self, tokens: Range<usize>, equals: Option<usize>, last: usize) -> Element {
        let mut first = tokens.start;
        while self.word(first) == "@" && self.past_attribute(first) < tokens.end {
            first = self.past_attribute(first);
        }
        let label = (self.word(first) == "~").then(|| self.word(first + 1).to_owned());
        let (end, equals) = (self.end(tokens.end - 1), equals.filter(|_| label.is_some()));
        let pattern = match label {
            Some(_) if self.word(first + 2) == "as" => first + 3,
            Some(_) => first + 1,
            None => first,
        };
        Element {
            whole: self.with_comments(tokens.start, last),
            code: self.start(first)..end,
            pattern: self.start(pattern)..equals.map_or(end, |equals| self.end(equals - 1)),
            value: equals.map(|equals| self.start(equals + 1)..end),
            label,
        }
    }

    /// The JSX attribute `name={value}`, `name=?value` or `name`, given about where its value is.
    pub fn jsx_attribute(&self, name: &str, value: Range<usize>) -> Option<Range<usize>> {
        let mut first = self.index(value.start);
        let is_punned = self.word(first) == name && self.end(first) == value.end;
        while first > 0 && ["(", "{", "async"].contains(&self.word(first - 1)) {
            first -= 1;
        }
        let after_label = self.back_over(first, &["?"]);
        let (label, end) = if self.follows(after_label, &[name, "="]) {
            (after_label - 2, self.balanced(self.start(first)..value.end)?.end)
        } else {
            (is_punned && self.word(first) == name).then_some((after_label, value.end))?
        };
        let bytes = self.with_comments(label, self.index(end - 1));
        let is_last = self.text[bytes.end..].starts_with('>') && !self.starts_line(bytes.start);
        Some(if is_last { self.end(label - 1)..bytes.end } else { bytes })
    }
}
