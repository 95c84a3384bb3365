//! Choosing a round and applying its edits, on plain text.

use std::sync::Arc;

use resbuild_engine::Location;
use resbuild_syntax::SourceChange;

use crate::bisect::Bisector;
use crate::cuts::{Cuts, Fit, applicable};
use crate::repair::SourcePoint;
use crate::texts::FileText;
use crate::{Claim, Patch, Repair, RepairTarget, Texts};

struct File(Arc<FileText>, Texts);

impl File {
    fn new(text: &str) -> Self {
        let file = Arc::new(FileText::new("A.res".into(), text.into()));
        let texts = Texts::of([&file].into_iter());
        File(file, texts)
    }

    /// Puts `new` in the place of the first `old`.
    fn replace(&self, old: &str, new: &str) -> Repair {
        let start = self.0.text.find(old).unwrap();
        let change = SourceChange::new("", vec![self.0.edit(start..start + old.len(), new)]);
        let target = RepairTarget {
            package: String::new(),
            rule: String::new(),
            name: old.to_owned(),
            location: Location::file("A.res"),
        };
        Repair::new(target, change, Claim::Nothing, &self.1).unwrap()
    }

    /// `uses` are the texts that name what it cuts.
    fn cut(&self, old: &str, uses: &[&str]) -> Repair {
        let point = |text: &&str| SourcePoint {
            file: Arc::clone(&self.0.path),
            position: self.0.position(self.0.text.find(text).unwrap()),
        };
        Repair {
            removes_code: true,
            references: uses.iter().map(point).collect(),
            ..self.replace(old, "")
        }
    }

    fn after(&self, repairs: &[&Repair]) -> String {
        Patch::of(repairs, &[], &self.1).unwrap().0.into_values().next().unwrap().after.unwrap()
    }
}

#[test]
fn a_cut_takes_its_line_and_leaves_one_blank_line() {
    for (before, old, after) in [
        ("a\n\nlet x = 1\n\nb\n", "let x = 1", "a\n\nb\n"),
        ("a\r\n\r\nlet x = 1\r\n\r\nb\r\n", "let x = 1", "a\r\n\r\nb\r\n"),
        ("{\n  let x = 1\n\n  b\n}", "let x = 1", "{\n  b\n}"),
        ("{a: \"😀\", b: 2}", "b: 2", "{a: \"😀\"}"),
        ("{a: 1, b: 2}", "a: 1,", "{b: 2}"),
    ] {
        let file = File::new(before);
        assert_eq!(file.after(&[&file.cut(old, &[])]), after);
    }
}

#[test]
fn new_text_gets_the_line_ends_of_its_file() {
    let file = File::new("a\r\nb\r\n");
    assert_eq!(file.after(&[&file.replace("b", "c\nd")]), "a\r\nc\r\nd\r\n");
}

#[test]
fn a_cut_absorbs_the_edits_inside_it_and_a_rewrite_does_not() {
    let file = File::new("let f = g(h(1))\nrest\n");
    let (whole, inner) = (file.cut("let f = g(h(1))", &[]), file.replace("h(1)", "2"));
    assert_eq!(Cuts::of([&whole]).fit(inner.edits()), Fit::Redundant);
    assert_eq!(file.after(&[&inner, &whole]), "rest\n");
    let (outer, mut cuts) = (file.replace("g(h(1))", "h(1)"), Cuts::default());
    cuts.add(outer.edits());
    assert_eq!(cuts.fit(inner.edits()), Fit::Collides);
    assert_eq!(cuts.fit(file.replace("rest", "").edits()), Fit::Fits);
}

#[test]
fn a_cycle_goes_together_and_code_that_stays_holds_on_to_what_it_names() {
    let file = File::new("a = b() c()\nb = a()\nc = 1\nd = e()\ne = 2\nd()\n");
    let repairs = [
        file.cut("a = b() c()", &["a()"]),
        file.cut("b = a()", &["b()"]),
        file.cut("c = 1", &["c()"]),
        file.cut("d = e()", &["d()"]),
        file.cut("e = 2", &["e()"]),
    ];
    assert_eq!(applicable(&Vec::from_iter(&repairs)), [true, true, true, false, false]);
}

#[test]
fn bisection_finds_the_one_repair_that_fails() {
    let file = File::new("a b c d e f g h");
    let repairs: Vec<_> = file.0.text.split(' ').map(|word| file.cut(word, &[])).collect();
    for faulty in &repairs {
        let (mut bisector, mut open, mut culprits) =
            (Bisector::default(), Vec::from_iter(&repairs), Vec::new());
        for _ in 0..20 {
            let round: Vec<_> =
                open.iter().copied().filter(|repair| !bisector.holds_back(&repair.id)).collect();
            if round.is_empty() {
                bisector.release_some();
            } else if round.iter().any(|repair| repair.id == faulty.id) {
                let found = bisector.note_failure(&round, std::slice::from_ref(&round));
                culprits.extend(found.iter().map(|(_, repair)| repair.id));
            } else {
                open.retain(|repair| bisector.holds_back(&repair.id));
                bisector.note_success();
            }
        }
        assert_eq!((culprits, open.len()), (vec![faulty.id], 1));
    }
}
