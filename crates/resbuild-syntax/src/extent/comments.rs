//! Which comments belong to a declaration, and so go when it does.

use std::ops::Range;

use super::Extents;
use crate::comments;

/// A comment with one of these is about the file.
const NOTICES: [&str; 6] =
    ["copyright", "©", "licen", "rights reserved", "spdx-", "resbuild-ignore-file"];

impl Extents<'_> {
    /// The tokens from `first` to `last` with their doc comment. If they start a line, also with the
    /// comments right above them, and the one at the end of their last line.
    pub(super) fn with_comments(&self, first: usize, last: usize) -> Range<usize> {
        let above = self.comments_before(first);
        let is_doc = |comment: &&Range<usize>| matches!(self.text.as_bytes()[comment.start..], [b'/', b'*', b'*', next, ..] if !b"*/".contains(&next));
        let mut start = above.iter().find(is_doc).map_or(self.start(first), |doc| doc.start);
        if !self.starts_line(start) {
            return start..self.end(last);
        }
        let (own, column) = (start, |offset: usize| {
            offset - self.text[..offset].rfind('\n').map_or(0, |it| it + 1)
        });
        for comment in above.iter().rev().skip_while(move |comment| comment.start >= start) {
            let text = self.text[comment.clone()].to_lowercase();
            // One that is indented further continues a remark on the line above.
            if !self.starts_line(comment.start)
                || column(comment.start) > column(own)
                || self.text[comment.start + self.text[comment.clone()].trim_end().len()..start]
                    .matches('\n')
                    .count()
                    > 1
                || NOTICES.iter().any(|notice| text.contains(notice))
            {
                break;
            }
            start = comment.start;
        }
        // Several lines at the very top are about the file.
        if start == 0 && self.text[..own].lines().count() > 1 {
            start = own;
        }
        let remark = self.comments_before(last + 1).into_iter().next();
        let remark =
            remark.map(|it| it.start..it.start + self.text[it].trim_end().len()).filter(|it| {
                let rest = self.text[it.end..].lines().next().unwrap_or_default();
                !self.text[self.end(last)..it.end].contains('\n') && rest.trim().is_empty()
            });
        start..remark.map_or(self.end(last), |remark| remark.end)
    }

    fn comments_before(&self, token: usize) -> Vec<Range<usize>> {
        let start = token.checked_sub(1).map_or(0, |before| self.end(before));
        let found = comments(&self.text[start..self.start(token)]);
        found.map(|comment| start + comment.start..start + comment.end).collect()
    }

    pub(super) fn starts_line(&self, offset: usize) -> bool {
        let before = self.text[..offset].trim_end_matches([' ', '\t']);
        before.is_empty() || before.ends_with('\n')
    }
}
