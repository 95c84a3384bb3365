//! Findings for other programs: editors, GitHub Actions and code-scanning tools.

use std::collections::BTreeSet;
use std::fmt::Write as _;

use camino::Utf8Path;
use resbuild_analysis::{Edit, Finding, Fix, Insertion, Kind, Safety};
use resbuild_engine::{Range, Severity};
use serde::Serialize;
use serde_json::{Value, json};

#[derive(Serialize)]
struct JsonFinding<'f> {
    name: &'static str,
    kind: &'static str,
    file: &'f Utf8Path,
    range: [u32; 4],
    message: &'f str,
    #[serde(skip_serializing_if = "Option::is_none")]
    annotate: Option<Value>,
    #[serde(skip_serializing_if = "Option::is_none")]
    rule: Option<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    fix: Option<Value>,
    #[serde(skip_serializing_if = "Option::is_none")]
    uncertain: Option<&'f str>,
}

/// The array that `reanalyze -json` prints, except that a range's end is a true column.
pub fn reanalyze_json(findings: &[&Finding]) -> String {
    let object = |finding: &&Finding| {
        let object = JsonFinding {
            name: finding.kind.protocol_name(),
            kind: level(finding),
            file: &finding.file,
            range: corners(finding.range),
            message: &finding.message,
            annotate: finding.annotation.as_ref().map(insertion_json),
            rule: matches!(finding.kind, Kind::Lint { .. }).then(|| finding.kind.rule()),
            fix: finding.fix.as_ref().map(fix_json),
            uncertain: finding.uncertain.as_deref(),
        };
        format!("\n{}", serde_json::to_string(&object).expect("its keys are all strings"))
    };
    format!("[{}\n]\n", findings.iter().map(object).collect::<Vec<_>>().join(","))
}

fn corners(Range { start, end }: Range) -> [u32; 4] {
    [start.line, start.column, end.line, end.column]
}

fn insertion_json(Insertion { at, text, action }: &Insertion) -> Value {
    json!({"line": at.line, "character": at.column, "text": text, "action": action})
}

fn fix_json(fix: &Fix) -> Value {
    let edit = |edit: &Edit| json!({"range": corners(edit.range), "text": edit.text});
    let edits: Vec<_> = fix.edits.iter().map(edit).collect();
    json!({"title": fix.title, "safe": fix.safety == Safety::Safe, "edits": edits})
}

/// Workflow commands. `base` is the checkout, which GitHub wants paths to be relative to.
pub fn github(findings: &[&Finding], base: &Utf8Path) -> String {
    let data = |text: &str| text.replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A");
    let property = |text: &str| data(text).replace(':', "%3A").replace(',', "%2C");
    findings.iter().fold(String::new(), |mut lines, finding| {
        let Range { start, end } = finding.name_range;
        let level = if finding.uncertain.is_some() { "notice" } else { level(finding) };
        let _ = writeln!(
            lines,
            "::{level} file={},line={},col={},endLine={},endColumn={},title={}::{}",
            property(&relative(&finding.file, base)),
            start.line + 1,
            start.column + 1,
            end.line + 1,
            end.column + 1,
            finding.kind.rule(),
            data(&full_message(finding)),
        );
        lines
    })
}

/// SARIF 2.1.0.
pub fn sarif(findings: &[&Finding], base: &Utf8Path) -> String {
    let rules: BTreeSet<_> = findings.iter().map(|finding| finding.kind.rule()).collect();
    let rules: Vec<_> = rules.into_iter().map(|id| json!({ "id": id })).collect();
    let results: Vec<_> = findings.iter().map(|finding| sarif_result(finding, base)).collect();
    let log = json!({
        "$schema": "https://json.schemastore.org/sarif-2.1.0.json",
        "version": "2.1.0",
        "runs": [{
            "tool": {"driver": {"name": "resbuild", "version": env!("CARGO_PKG_VERSION"), "rules": rules}},
            "columnKind": "utf16CodeUnits",
            "results": results,
        }],
    });
    format!("{log:#}\n")
}

fn sarif_result(finding: &Finding, base: &Utf8Path) -> Value {
    let Range { start, end } = finding.name_range;
    let (package, rule, name) = finding.identity();
    json!({
        "ruleId": rule,
        "level": if finding.uncertain.is_some() { "note" } else { level(finding) },
        "message": {"text": full_message(finding)},
        "locations": [{"physicalLocation": {
            "artifactLocation": {"uri": percent_encoded(&relative(&finding.file, base))},
            "region": {
                "startLine": start.line + 1,
                "startColumn": start.column + 1,
                "endLine": end.line + 1,
                "endColumn": end.column + 1,
            },
        }}],
        "partialFingerprints": {"name/v1": format!("{package}:{name}")},
    })
}

fn level(finding: &Finding) -> &'static str {
    match finding.kind.severity() {
        Severity::Error => "error",
        Severity::Warning => "warning",
    }
}

fn full_message(finding: &Finding) -> String {
    let notes = finding.to_diagnostic().notes.into_iter().map(|note| note.message);
    [finding.message.clone()].into_iter().chain(notes).collect::<Vec<_>>().join("\n")
}

/// With forward slashes on every system.
fn relative(file: &Utf8Path, base: &Utf8Path) -> String {
    match file.strip_prefix(base) {
        Ok(inside) => inside.iter().collect::<Vec<_>>().join("/"),
        Err(_) => file.as_str().replace('\\', "/"),
    }
}

fn percent_encoded(path: &str) -> String {
    let encode = |byte: u8| match byte {
        _ if byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) => {
            char::from(byte).to_string()
        }
        _ => format!("%{byte:02X}"),
    };
    path.bytes().map(encode).collect()
}
