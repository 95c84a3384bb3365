//! The findings of one module, given the solved graph.

use super::facts::{Annotation, Declaration, DeclarationKind, OptionalArgument};
use super::marks::{INDIRECT, LIVE};
use super::verdict::{Classifier, Verdict};
use crate::finding::Finding;
use crate::rule::Rule;
use crate::rules::dead_code::{
    DEAD_CASE, DEAD_EXCEPTION, DEAD_FIELD, DEAD_MODULE, DEAD_VALUE, REDUNDANT_OPTIONAL,
    UNUSED_ARGUMENT, WRONG_DEAD,
};
use resbuild_input::Side;

pub fn findings(classifier: Classifier) -> Vec<Finding> {
    let mut judged: Vec<_> =
        classifier.facts.declarations.iter().map(|it| (it, classifier.verdict(it))).collect();
    judged.sort_by_key(|(it, _)| (it.side, it.range.start, std::cmp::Reverse(it.range.end)));
    let settings = &classifier.linker.program.input.package_of(classifier.linker.module).settings;
    let mut report = Report { classifier, findings: Vec::new() };
    // Only the outermost of nested dead values is worth a finding.
    let mut outermost: Option<&Declaration> = None;
    for (declaration, verdict) in &judged {
        let is_value = !is_member(declaration) && !is_module(declaration);
        if outermost.is_some_and(|outer| encloses(outer, declaration)) && is_value {
            continue;
        }
        match (verdict, declaration.annotation) {
            (Verdict::Live, Annotation::Dead) => {
                report.add(declaration, &WRONG_DEAD, " is annotated @dead but is live");
            }
            (Verdict::Live, _) => report.optional_arguments(declaration),
            (_, Annotation::Dead) => outermost = Some(declaration),
            _ if is_module(declaration) => {
                if settings.transitive && holds_only_dead_items(declaration, &judged) {
                    report.dead(declaration);
                }
            }
            _ if matches!(declaration.kind, DeclarationKind::External) && !settings.externals => {}
            (Verdict::Dead { is_mentioned: true }, _) if !settings.transitive => {}
            (Verdict::Dead { .. }, _) => {
                report.dead(declaration);
                outermost = Some(*declaration).filter(|_| is_value).or(outermost);
            }
            (Verdict::Uncertain(reason), _) => {
                report.dead(declaration).uncertain = Some(reason.clone())
            }
        }
    }
    let is_dead_file = |(file, verdict): &&(&Declaration, Verdict)| {
        is_module(file)
            && file.name.is_empty()
            && matches!(verdict, Verdict::Dead { is_mentioned } if !is_mentioned || settings.transitive)
            && holds_only_dead_items(file, &judged)
    };
    if judged.iter().any(|it| is_dead_file(&it)) {
        let items = judged.iter().filter(|(it, _)| it.side == Side::Implementation);
        let lines = items.map(|(it, _)| it.range.end.line + 1).max();
        report.findings.iter_mut().for_each(|finding| finding.dead_file_lines = lines);
    }
    report.findings
}

struct Report<'j> {
    classifier: Classifier<'j>,
    findings: Vec<Finding>,
}

impl Report<'_> {
    fn dead(&mut self, declaration: &Declaration) -> &mut Finding {
        let (rule, ending) = match declaration.kind {
            DeclarationKind::Value { has_effects: true, .. }
            | DeclarationKind::Local { has_effects: true, .. } => {
                let finding =
                    self.add(declaration, &DEAD_VALUE, "is never used and could have side effects");
                finding.reanalyze_name = Some("Warning Dead Value With Side Effects".into());
                return finding;
            }
            DeclarationKind::Value { .. }
            | DeclarationKind::Local { .. }
            | DeclarationKind::External => (&DEAD_VALUE, "is never used"),
            // Editors delete the range of a message that ends in "is never used".
            DeclarationKind::PatternVariable => {
                (&DEAD_VALUE, "is never used, and its pattern can ignore it")
            }
            DeclarationKind::Exception => (&DEAD_EXCEPTION, "is never raised or passed as value"),
            DeclarationKind::Field(_) => {
                (&DEAD_FIELD, "is a record label never used to read a value")
            }
            DeclarationKind::Case(_) => {
                (&DEAD_CASE, "is a variant case which is never constructed")
            }
            DeclarationKind::Module => {
                (&DEAD_MODULE, "is a dead module as all its items are dead.")
            }
        };
        self.add(declaration, rule, ending)
    }

    fn optional_arguments(&mut self, function: &Declaration) {
        let DeclarationKind::Value { optional, .. } = &function.kind else { return };
        if optional.is_empty() || self.classifier.marks(function.node) & INDIRECT != 0 {
            return;
        }
        for OptionalArgument { name, supplied, omitted } in optional {
            let Classifier { linker, facts, graph } = self.classifier;
            let calls = |node| Some(graph.count_incoming(linker.declared(facts, node)?, LIVE));
            let (rule, ending) = match (calls(*supplied), calls(*omitted)) {
                (Some(0), Some(1..)) => (&UNUSED_ARGUMENT, "is never used".to_owned()),
                (Some(calls @ 1..), Some(0)) => {
                    (&REDUNDANT_OPTIONAL, format!("is always supplied ({calls} calls)"))
                }
                _ => continue,
            };
            let finding = self.add(function, rule, &ending);
            finding.message = format!("optional argument {name} of function {}", finding.message);
            finding.name = format!("{}(~{name})", finding.name);
        }
    }

    fn add(
        &mut self,
        declaration: &Declaration,
        rule: &'static Rule,
        ending: &str,
    ) -> &mut Finding {
        let Declaration { side, ref name, range, name_range, .. } = *declaration;
        let (input, module) = (self.classifier.linker.program.input, self.classifier.linker.module);
        let mut finding = Finding::in_module(input, module, side, rule, name);
        let subject = if is_module(declaration) { &finding.name } else { name };
        finding.message = format!("{subject} {ending}");
        (finding.range, finding.name_range) = (range, name_range);
        self.findings.push_mut(finding)
    }
}

fn is_module(declaration: &Declaration) -> bool {
    matches!(declaration.kind, DeclarationKind::Module)
}

fn is_member(declaration: &Declaration) -> bool {
    matches!(declaration.kind, DeclarationKind::Field(_) | DeclarationKind::Case(_))
}

fn encloses(outer: &Declaration, inner: &Declaration) -> bool {
    let is_file = is_module(outer) && outer.name.is_empty();
    let contains = outer.range.start <= inner.range.start && inner.range.end <= outer.range.end;
    (outer.side == inner.side && contains || is_file) && !std::ptr::eq(outer, inner)
}

fn holds_only_dead_items(module: &Declaration, judged: &[(&Declaration, Verdict)]) -> bool {
    let mut items =
        judged.iter().filter(|(it, _)| it.side == Side::Implementation && encloses(module, it));
    let is_reportable =
        |it: &Declaration| !is_module(it) && !matches!(it.kind, DeclarationKind::External);
    items.clone().any(|(it, _)| is_reportable(it) && it.annotation != Annotation::Dead)
        && items.all(|(_, verdict)| matches!(verdict, Verdict::Dead { .. }))
}
