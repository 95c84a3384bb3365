//! Collects the repairs that the user asked for, without those in files that must not be edited.

use std::sync::Arc;

use camino::{Utf8Path, Utf8PathBuf};
use resbuild_analysis::rules::dead_code::{
    DEAD_CASE, DEAD_EXCEPTION, DEAD_FIELD, DEAD_VALUE, UNUSED_DEPENDENCY,
};
use resbuild_analysis::{Finding, Fix, Safety};
use resbuild_engine::{Result, files};
use resbuild_project::Project;
use resbuild_syntax::{SourceChange, TextEdit};
use rustc_hash::FxHashMap;

use crate::claim::Claim;
use crate::repair::{FollowUp, Loading, Removals, Repair, RepairTarget};
use crate::texts::Texts;
use crate::verify::Layout;
use crate::{cuts, dependency};

/// How to annotate dead code, for a user who does not want it removed.
#[derive(Clone, Copy, PartialEq)]
pub enum Mark {
    Live,
    Dead,
    Underscore,
}

/// Which repairs the user asked for. An empty list allows everything.
pub struct Policy {
    pub rules: Vec<String>,
    pub packages: Vec<String>,
    pub mark: Option<Mark>,
}

pub struct Candidates {
    pub(crate) repairs: Vec<Repair>,
    pub(crate) follow_ups: Vec<FollowUp>,
    pub(crate) left: Vec<(RepairTarget, &'static str)>,
    pub(crate) layout: Arc<Layout>,
    pub(crate) loading: FxHashMap<Utf8PathBuf, Loading>,
    pub(crate) texts: Texts,
}

impl Candidates {
    /// `is_suppressed` takes a package's name and a file in it.
    pub fn new(
        project: &Project,
        findings: &[Finding],
        removals: Removals,
        policy: &Policy,
        is_suppressed: impl Fn(&str, &Utf8Path) -> bool,
    ) -> Result<Candidates> {
        let Removals { repairs, follow_ups, mut left, loading, texts } = removals;
        let mut repairs = without_referenced(repairs, &mut left);
        if policy.mark.is_some() {
            (repairs, left) = Default::default();
        }
        for finding in findings {
            match (&finding.uncertain, policy.mark) {
                (Some(_), _) => {
                    left.push((RepairTarget::of(finding), "it is uncertain: JavaScript may use it"))
                }
                (None, Some(mark)) if is_markable(finding) => {
                    repairs.extend(marked(std::slice::from_ref(finding), mark, &texts)?)
                }
                (None, Some(_))
                    if finding.fix.as_ref().is_none_or(|fix| fix.safety != Safety::Annotation) => {}
                (None, _) => match own_repair(finding, &texts)? {
                    None if finding.is(&UNUSED_DEPENDENCY) => {
                        left.push((RepairTarget::of(finding), NOT_UTF_8))
                    }
                    repair => repairs.extend(repair),
                },
            }
        }
        let is_wanted = |target: &RepairTarget| {
            (policy.rules.is_empty() || policy.rules.contains(&target.rule))
                && (policy.packages.is_empty() || policy.packages.contains(&target.package))
                && !is_suppressed(&target.package, &target.location.file)
        };
        left.retain(|(target, _)| is_wanted(target));
        let plugins = project.plugins()?;
        let is_in_suppressed = |file: &Utf8Path| {
            project.module_of(file).is_some_and(|(package, ..)| is_suppressed(&package.name, file))
        };
        let mut refusals = FxHashMap::default();
        let mut allowed = Vec::new();
        for repair in repairs.into_iter().filter(|repair| is_wanted(&repair.target)) {
            let refusal = repair.change.files().find_map(|file| {
                *refusals.entry(file.to_string()).or_insert_with(|| match () {
                    () if plugins.iter().any(|it| it.outputs.matches(file)) => Some(GENERATED),
                    () if is_in_suppressed(file) => Some("it needs an edit in a suppressed folder"),
                    () => why_uneditable(project, file),
                })
            });
            match refusal {
                Some(reason) => left.push((repair.target, reason)),
                None => allowed.push(repair),
            }
        }
        let layout = Arc::new(Layout::of(project));
        Ok(Candidates { repairs: allowed, follow_ups, left, layout, loading, texts })
    }
}

/// The reason to give for a finding whose repair is never chosen.
pub(crate) fn why_still_referenced(repair: &Repair) -> Option<&'static str> {
    Some(match repair.findings.first()?.is(&DEAD_EXCEPTION) {
        true => "a handler still catches it, or code that stays raises it",
        false => "code that stays still names it",
    })
}

/// Drops the repairs whose target is named by code that no repair removes. There are many, since
/// the planner proposes removing most types and variables just in case.
fn without_referenced(
    mut repairs: Vec<Repair>,
    left: &mut Vec<(RepairTarget, &'static str)>,
) -> Vec<Repair> {
    let mut applicable = cuts::applicable(&Vec::from_iter(&repairs)).into_iter();
    for repair in repairs.extract_if(.., |_| applicable.next() == Some(false)) {
        left.extend(why_still_referenced(&repair).map(|reason| (repair.target, reason)));
    }
    repairs
}

const NOT_UTF_8: &str = "its file is not UTF-8";
const GENERATED: &str = "it needs an edit in generated code";
const GENERATED_MARKERS: [&str; 5] =
    ["@generated", "do not edit", "generated by", "auto-generated", "autogenerated"];

fn why_uneditable(project: &Project, file: &Utf8Path) -> Option<&'static str> {
    let real = files::real_path(file).unwrap_or(file.to_owned());
    let inside = real.strip_prefix(&project.workspace).ok();
    let Some(inside) = inside.filter(|path| !path.iter().any(|name| name == "node_modules")) else {
        return Some("it needs an edit outside the workspace");
    };
    let Some(text) = files::read(file).ok().and_then(|bytes| String::from_utf8(bytes).ok()) else {
        return Some(NOT_UTF_8);
    };
    let says_so = |line: &str| {
        let line = line.trim_start().to_lowercase();
        line.starts_with(['/', '*']) && GENERATED_MARKERS.iter().any(|marker| line.contains(marker))
    };
    let is_generated =
        inside.iter().any(|folder| folder == "__generated__") || text.lines().take(5).any(says_so);
    let is_ocaml = matches!(file.extension(), Some("ml" | "mli"));
    is_generated.then_some(GENERATED).or(is_ocaml.then_some("it is in OCaml syntax"))
}

fn is_markable(finding: &Finding) -> bool {
    [&DEAD_VALUE, &DEAD_FIELD, &DEAD_CASE, &DEAD_EXCEPTION].iter().any(|rule| finding.is(rule))
}

/// `None` if `mark` suits none of the findings.
pub fn marked(findings: &[Finding], mark: Mark, texts: &Texts) -> Result<Option<Repair>> {
    let mut edits = Vec::new();
    for finding in findings.iter().filter(|finding| is_markable(finding)) {
        let is_value = finding.is(&DEAD_VALUE);
        // An export keeps its name, and a variable of a pattern has no declaration to annotate.
        let (text, at) = match mark {
            Mark::Underscore if !is_value || finding.file.extension() == Some("resi") => continue,
            Mark::Underscore => ("_", finding.name_range.start),
            _ if is_value && finding.range == finding.name_range => continue,
            Mark::Live => ("@live ", finding.range.start),
            Mark::Dead => ("@dead ", finding.range.start),
        };
        edits.push((finding.file.as_path().into(), TextEdit::insert(at, text)));
    }
    let Some((_, first)) = edits.first() else { return Ok(None) };
    let change =
        SourceChange::new(format!("put {} on {}", first.text.trim(), findings[0].name), edits);
    // An underscore renames the value.
    let claim =
        if mark == Mark::Underscore { Claim::binding(&findings[0].name) } else { Claim::Nothing };
    Repair::new(RepairTarget::of(&findings[0]), change, claim, texts).map(Some)
}

/// The repair that follows from a finding alone, without the removal planner.
fn own_repair(finding: &Finding, texts: &Texts) -> Result<Option<Repair>> {
    let Finding { file, name, .. } = finding;
    let (title, edits, claim) = match &finding.fix {
        Some(Fix { change, safety: Safety::Safe }) => {
            (format!("{} in {name}", change.title), change.edits.clone(), Claim::Rewrite)
        }
        Some(Fix { change, safety: Safety::Annotation }) => {
            let (mut edits, file) = (change.edits.clone(), texts.get(file)?);
            let insertion = &mut edits[0].1;
            let title = format!("put {} on {name}", insertion.text.trim());
            let line = file.text[..file.lines.offset(insertion.range.start)].rsplit('\n').next();
            let indentation = line.filter(|_| insertion.text.ends_with('\n')).unwrap_or_default();
            insertion.text.extend(indentation.chars().take_while(|it| it.is_whitespace()));
            (title, edits, Claim::Nothing)
        }
        None if finding.is(&UNUSED_DEPENDENCY) => {
            let file = texts.get(file)?;
            let Some((bytes, text)) = dependency::removal(&file.text, finding.range.start) else {
                return Ok(None);
            };
            (format!("remove the dependency {name}"), vec![file.edit(bytes, &text)], Claim::Nothing)
        }
        Some(Fix { safety: Safety::Unsafe, .. }) | None => return Ok(None),
    };
    Repair::new(RepairTarget::of(finding), SourceChange::new(title, edits), claim, texts).map(Some)
}
