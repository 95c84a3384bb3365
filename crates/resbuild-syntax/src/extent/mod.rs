//! Finds the exact bytes to delete in order to remove a declaration, punctuation included.
//!
//! The compiler's spans leave out keywords, attributes and closing brackets, and a case may even
//! carry its type's attributes. So they only say roughly where to look among the tokens.

mod comments;
mod lists;

use std::ops::Range;

pub use lists::{Element, FunctionText, List};

use crate::{Tokens, unquoted};

/// What may stand between a declaration's attributes and its name.
const KEYWORDS: [&[&str]; 2] =
    [&["rec", "nonrec"], &["let", "and", "external", "type", "exception", "module", "mutable"]];

/// The tokens of a text, with its brackets matched.
pub struct Extents<'s> {
    text: &'s str,
    tokens: Vec<Range<usize>>,
    /// For each token that is a bracket, the index of the matching one.
    partners: Vec<Option<usize>>,
}

pub struct Extent {
    /// With its attributes and its own comments.
    pub whole: Range<usize>,
    /// From the keyword up to the name.
    pub keywords: Range<usize>,
}

impl<'s> Extents<'s> {
    pub fn new(text: &'s str) -> Self {
        let mut reader = Tokens::new(text);
        let tokens: Vec<_> = std::iter::from_fn(|| reader.next().map(|_| reader.bytes())).collect();
        let (mut partners, mut open) = (vec![None; tokens.len()], Vec::new());
        for (index, token) in tokens.iter().enumerate() {
            // A template's parts are tokens such as "`a${" and "}b`".
            match &text.as_bytes()[token.clone()] {
                [b'}', .., b'$', b'{'] => {}
                [b'(' | b'[' | b'{'] | [b'`', .., b'{'] => open.push(index),
                [b')' | b']'] | [b'}', ..] => {
                    partners[index] = open.pop().inspect(|&opener| partners[opener] = Some(index));
                }
                _ => {}
            }
        }
        Extents { text, tokens, partners }
    }

    /// The declaration whose name is at `name`, and which ends about `end`.
    pub fn declaration(&self, name: usize, end: usize) -> Extent {
        let name = self.index(name);
        let keyword = self.keyword(name);
        let (mut first, mut next) = (self.attributes(keyword), self.past(name, end));
        // The span of an external can stop at its type.
        if self.word(keyword) == "external" && self.word(next) == "=" {
            next += 2;
        }
        if self.follows(first, &["%", "%", "private", "("]) && self.word(next) == ")" {
            (first, next) = (first - 4, next + 1);
        }
        next += usize::from(self.word(next) == ";");
        Extent {
            whole: self.with_comments(first, next - 1),
            keywords: self.start(keyword)..self.start(name),
        }
    }

    /// The attributes before the declaration whose name is at `name`: `component` for
    /// `@react.component`. They are read from the text, as the compiler drops those it has applied.
    pub fn attributes_of(&self, name: usize) -> Vec<&'s str> {
        let keyword = self.keyword(self.index(name));
        let (mut index, mut names) = (self.attributes(keyword), Vec::new());
        while index < keyword {
            let next = self.past_attribute(index);
            let payload = self.partners.get(next - 1).copied().flatten();
            names.push(self.word(payload.unwrap_or(next) - 1));
            index = next;
        }
        names
    }

    /// `bytes` with the semicolon after them.
    pub fn statement(&self, bytes: Range<usize>) -> Range<usize> {
        let next = self.index(bytes.end);
        if self.word(next) == ";" { bytes.start..self.end(next) } else { bytes }
    }

    /// Extends `bytes` until the brackets opened in them close. `None` if they close an outer one.
    pub fn balanced(&self, bytes: Range<usize>) -> Option<Range<usize>> {
        let first = self.index(bytes.start);
        let next = self.past(self.partners.get(first)?.unwrap_or(first), bytes.end);
        (self.start(next) >= bytes.end).then(|| bytes.start..self.end(next - 1))
    }

    /// A field of a record type, with its comma.
    pub fn field(&self, name: usize, end: usize) -> Range<usize> {
        let name = self.index(name);
        let next = self.past(name, end);
        let last = if self.word(next) == "," { next } else { next - 1 };
        self.with_comments(self.attributes(self.back_over(name, &["mutable"])), last)
    }

    /// A case of a variant type, with its bar.
    pub fn case(&self, name: usize, end: usize) -> Range<usize> {
        let name = self.index(name);
        let first = self.back_over(self.attributes(name), &["|"]);
        self.with_comments(first, self.past(name, end) - 1)
    }

    /// Where the first token among `bytes` that is `name` stands, outside any attribute.
    pub fn find(&self, bytes: Range<usize>, name: &str) -> Option<Range<usize>> {
        let mut index = self.index(bytes.start);
        while self.start(index) < bytes.end {
            if self.word(index) == "@" {
                index = self.past_attribute(index);
            } else if unquoted(self.word(index)) == unquoted(name) {
                return Some(self.tokens[index].clone());
            } else {
                index += 1;
            }
        }
        None
    }

    /// The bytes of `name`, less any quotes, if the text starts with a field or a case so named.
    pub fn leading_name(&self, name: &str) -> Option<Range<usize>> {
        let mut index = 0;
        loop {
            let word = self.word(index);
            index = match word {
                _ if word.trim_matches(['\\', '"']) == name => {
                    let start = self.start(index) + word.find(name)?;
                    return Some(start..start + name.len());
                }
                "@" => self.past_attribute(index),
                "|" | "~" | "mutable" => index + 1,
                _ => return None,
            };
        }
    }

    /// Where `word` starts, if it is the token before `offset`.
    pub fn word_before(&self, offset: usize, word: &str) -> Option<usize> {
        let index = self.index(offset);
        self.follows(index, &[word]).then(|| self.start(index - 1))
    }

    /// The start of a `switch` branch, at its `|`, given the start of its pattern.
    pub fn branch(&self, pattern: usize) -> usize {
        let mut index = self.index(pattern);
        while let earlier = self.attributes(self.back_over(index, &["(", "exception"]))
            && earlier < index
        {
            index = earlier;
        }
        self.start(self.back_over(index, &["|"]))
    }

    /// The range of a list in braces, and of each element, given where the elements start. An
    /// element includes its separator and a comment on its last line, but no comment line below.
    pub fn elements(&self, starts: &[usize]) -> Option<(Range<usize>, Vec<Range<usize>>)> {
        let mut sorted: Vec<_> = starts.iter().map(|&start| self.index(start)).collect();
        sorted.sort_unstable();
        let mut close = *sorted.first()?;
        let mut found = 0;
        while self.partners.get(close)?.is_none_or(|partner| partner > close) {
            found += usize::from(sorted.get(found) == Some(&close));
            close = self.partners[close].unwrap_or(close) + 1;
        }
        if found < sorted.len() || self.word(close) != "}" {
            return None;
        }
        let element = |&start: &usize| {
            let later = sorted.get(sorted.partition_point(|&first| first <= self.index(start)));
            let next = *later.unwrap_or(&close);
            let gap = &self.text[self.end(next - 1)..self.start(next)];
            let remark = gap.split_once('\n').map_or("", |it| it.0.trim_end());
            let takes_remark = remark.trim_start().starts_with("//");
            start..self.end(next - 1) + if takes_remark { remark.len() } else { 0 }
        };
        let list = self.start(self.partners[close]?)..self.end(close);
        Some((list, starts.iter().map(element).collect()))
    }

    /// The `...base,` of the record update `{...base, a: 1}` that starts at `brace`.
    pub fn spread(&self, brace: usize, first_field: usize) -> Option<Range<usize>> {
        let (dots, field) = (self.index(brace) + 1, self.index(first_field));
        (self.word(dots) == "..." && self.follows(field, &[","]))
            .then(|| self.start(dots)..self.end(field - 1))
    }

    /// Whether `word` is the first token from `offset` on.
    pub fn is_before(&self, offset: usize, word: &str) -> bool {
        self.word(self.index(offset)) == word
    }

    /// The token that holds `offset`, or else the next.
    fn index(&self, offset: usize) -> usize {
        self.tokens.partition_point(|token| token.end <= offset)
    }

    fn word(&self, index: usize) -> &'s str {
        self.tokens.get(index).and_then(|token| self.text.get(token.clone())).unwrap_or("")
    }

    fn start(&self, index: usize) -> usize {
        self.tokens.get(index).map_or(self.text.len(), |token| token.start)
    }

    fn end(&self, index: usize) -> usize {
        self.tokens.get(index).map_or(self.text.len(), |token| token.end)
    }

    fn follows(&self, index: usize, words: &[&str]) -> bool {
        index >= words.len()
            && (index - words.len()..index).map(|at| self.word(at)).eq(words.iter().copied())
    }

    fn back_over(&self, index: usize, any_of: &[&str]) -> usize {
        index - usize::from(index > 0 && any_of.contains(&self.word(index - 1)))
    }

    fn keyword(&self, name: usize) -> usize {
        KEYWORDS.iter().fold(name, |index, words| self.back_over(index, words))
    }

    /// The first token after those from `first` to about `end`, with every bracket closed.
    fn past(&self, first: usize, end: usize) -> usize {
        let mut index = first + 1;
        while self.start(index) < end {
            match self.partners[index] {
                Some(opener) if opener < index => break,
                partner => index = partner.unwrap_or(index) + 1,
            }
        }
        index
    }

    /// The first of the attributes before a token.
    fn attributes(&self, mut index: usize) -> usize {
        loop {
            let mut name = match index.checked_sub(1).and_then(|last| self.partners[last]) {
                Some(open) if self.word(open) == "(" => open.min(index),
                _ => index,
            };
            while name > 2 && self.word(name - 2) == "." {
                name -= 2;
            }
            // `@@name` is a standalone attribute, and belongs to no declaration.
            match name.checked_sub(2) {
                Some(at) if self.word(at) == "@" && !self.follows(at, &["@"]) => index = at,
                _ => return index,
            }
        }
    }

    fn past_attribute(&self, at: usize) -> usize {
        let mut index = at + 2;
        while self.word(index) == "." {
            index += 2;
        }
        let has_payload = self.word(index) == "(" && self.start(index) == self.end(index - 1);
        if has_payload { self.partners[index].unwrap_or(index) + 1 } else { index }
    }
}
