//! Findings for other programs: GitHub Actions and code-scanning tools.

use std::fmt::Write as _;

use camino::Utf8Path;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use resbuild_analysis::{Finding, Rule, rules};
use resbuild_engine::{Range, Severity};
use serde_json::{Value, json};

const ESCAPED_IN_URIS: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~');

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
            finding.rule,
            data(&full_message(finding)),
        );
        lines
    })
}

/// SARIF 2.1.0.
pub fn sarif(findings: &[&Finding], base: &Utf8Path) -> String {
    let is_reported = |rule: &&&Rule| findings.iter().any(|finding| finding.is(rule));
    let rules: Vec<_> =
        rules::ALL.iter().filter(is_reported).map(|rule| sarif_rule(rule)).collect();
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

fn sarif_rule(rule: &Rule) -> Value {
    json!({
        "id": rule.name,
        "shortDescription": {"text": rule.summary()},
        "fullDescription": {"text": rule.summary()},
        "help": {"text": rule.doc, "markdown": rule.doc},
    })
}

fn sarif_result(finding: &Finding, base: &Utf8Path) -> Value {
    let Range { start, end } = finding.name_range;
    let (package, rule, name) = finding.identity();
    json!({
        "ruleId": rule,
        "level": if finding.uncertain.is_some() { "note" } else { level(finding) },
        "message": {"text": full_message(finding)},
        "locations": [{"physicalLocation": {
            "artifactLocation": {"uri": utf8_percent_encode(&relative(&finding.file, base), ESCAPED_IN_URIS).to_string()},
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
    match finding.severity {
        Severity::Error => "error",
        Severity::Warning => "warning",
    }
}

fn full_message(finding: &Finding) -> String {
    let notes = finding.to_diagnostic().notes.into_iter().map(|note| note.message);
    [finding.message.clone()].into_iter().chain(notes).collect::<Vec<_>>().join("\n")
}

/// With forward slashes on every system.
pub fn relative(file: &Utf8Path, base: &Utf8Path) -> String {
    match file.strip_prefix(base) {
        Ok(inside) => inside.iter().collect::<Vec<_>>().join("/"),
        Err(_) => file.as_str().replace('\\', "/"),
    }
}
