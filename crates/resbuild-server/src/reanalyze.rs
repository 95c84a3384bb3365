//! Findings as `reanalyze -json` prints them.

use camino::Utf8Path;
use resbuild_analysis::{Finding, Fix, Safety};
use resbuild_engine::{Location, Range, Severity};
use resbuild_input::Analysis;
use serde::Serialize;
use serde_json::{Value, json};

#[derive(Serialize)]
struct JsonFinding<'f> {
    name: &'f str,
    kind: &'static str,
    file: &'f Utf8Path,
    range: [u32; 4],
    message: &'f str,
    #[serde(skip_serializing_if = "Option::is_none")]
    annotate: Option<Value>,
    #[serde(skip_serializing_if = "Option::is_none")]
    rule: Option<&'f str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    fix: Option<Value>,
    #[serde(skip_serializing_if = "Option::is_none")]
    uncertain: Option<&'f str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    cause: Option<Value>,
    #[serde(skip_serializing_if = "Option::is_none")]
    escape: Option<Value>,
}

/// The array that `reanalyze -json` prints, except that a range's end is a true column.
pub fn to_json(findings: &[&Finding]) -> String {
    let object = |finding: &&Finding| {
        let (kind, lint_name) = match finding.severity {
            Severity::Error => ("error", "Error Lint"),
            Severity::Warning => ("warning", "Warning Lint"),
        };
        let is_annotation = |fix: &&Fix| fix.safety == Safety::Annotation;
        let object = JsonFinding {
            name: finding.reanalyze_name.as_deref().unwrap_or(lint_name),
            kind,
            file: &finding.file,
            range: corners(finding.range),
            message: &finding.message,
            annotate: finding.fix.as_ref().filter(is_annotation).and_then(annotation_json),
            rule: (finding.analysis == Analysis::Lint).then_some(&finding.rule),
            fix: finding.fix.as_ref().filter(|fix| !is_annotation(fix)).map(fix_json),
            uncertain: finding.uncertain.as_deref(),
            cause: finding
                .causes
                .first()
                .map(|it| place_json(&it.location, json!({"exception": it.exception}))),
            escape: finding.causes.first().map(|it| {
                let (location, name) = &it.escapes_from;
                place_json(location, json!({"kind": it.escape.name(), "name": name}))
            }),
        };
        format!("\n{}", serde_json::to_string(&object).expect("its keys are all strings"))
    };
    format!("[{}\n]\n", findings.iter().map(object).collect::<Vec<_>>().join(","))
}

fn corners(Range { start, end }: Range) -> [u32; 4] {
    [start.line, start.column, end.line, end.column]
}

fn place_json(location: &Location, mut object: Value) -> Value {
    object["file"] = json!(location.file);
    object["range"] = json!(corners(location.range.unwrap_or_default()));
    object
}

fn annotation_json(Fix { change, .. }: &Fix) -> Option<Value> {
    let (_, edit) = change.edits.first()?;
    let at = edit.range.start;
    Some(
        json!({"line": at.line, "character": at.column, "text": edit.text, "action": change.title}),
    )
}

fn fix_json(Fix { change, safety }: &Fix) -> Value {
    let edits = change
        .edits
        .iter()
        .map(|(_, edit)| json!({"range": corners(edit.range), "text": edit.text}));
    json!({"title": change.title, "safe": *safety == Safety::Safe, "edits": Vec::from_iter(edits)})
}
