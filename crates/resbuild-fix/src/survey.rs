//! Gathers the repairs that the user wants of a built project, less those that are off limits.

use std::sync::Arc;

use camino::{Utf8Path, Utf8PathBuf};
use resbuild_analysis::{
    Consequence, Finding, Kind, Loading, Removals, Repair, Safety, Splice, Subject,
};
use resbuild_engine::{Position, Result, files};
use resbuild_project::Project;
use resbuild_syntax::LineIndex;
use rustc_hash::FxHashMap;

use crate::verify::Layout;
use crate::{cuts, dependency};

/// What to put on dead code in place of removing it.
#[derive(Clone, Copy, PartialEq)]
pub enum Mark {
    Live,
    Dead,
    Underscore,
}

/// Empty lists allow everything.
pub struct Policy {
    pub rules: Vec<String>,
    pub packages: Vec<String>,
    pub mark: Option<Mark>,
}

pub struct Survey {
    pub(crate) repairs: Vec<Repair>,
    pub(crate) consequences: Vec<Consequence>,
    pub(crate) left: Vec<(Subject, &'static str)>,
    pub(crate) layout: Arc<Layout>,
    pub(crate) loading: FxHashMap<Utf8PathBuf, Loading>,
}

/// The files read so far.
#[derive(Default)]
pub struct Texts(FxHashMap<Utf8PathBuf, Arc<str>>);

impl Survey {
    /// `is_suppressed` is asked of a package and a file in it.
    pub fn new(
        project: &Project,
        findings: &[Finding],
        removals: Removals,
        policy: &Policy,
        is_suppressed: impl Fn(&str, &Utf8Path) -> bool,
    ) -> Result<Survey> {
        let Removals { repairs, consequences, mut left, loading } = removals;
        let mut repairs = without_hopeless(repairs, &mut left);
        if policy.mark.is_some() {
            (repairs, left) = Default::default();
        }
        let mut texts = Texts::default();
        for finding in findings {
            match (&finding.uncertain, policy.mark) {
                (Some(_), _) => {
                    left.push((Subject::of(finding), "it is uncertain: JavaScript may use it"))
                }
                (None, Some(mark)) if is_markable(finding) => {
                    repairs.extend(marked(std::slice::from_ref(finding), mark, &mut texts)?)
                }
                (None, Some(_)) if finding.annotation.is_none() => {}
                (None, _) => match own_repair(finding, &mut texts)? {
                    None if finding.kind == Kind::UnusedDependency => {
                        left.push((Subject::of(finding), NOT_UTF_8))
                    }
                    repair => repairs.extend(repair),
                },
            }
        }
        let is_wanted = |subject: &Subject| {
            (policy.rules.is_empty() || policy.rules.iter().any(|rule| rule == subject.rule))
                && (policy.packages.is_empty() || policy.packages.contains(&subject.package))
                && !is_suppressed(&subject.package, &subject.location.file)
        };
        left.retain(|(subject, _)| is_wanted(subject));
        let plugins = project.plugins()?;
        let mut objections = FxHashMap::default();
        let mut allowed = Vec::new();
        for repair in repairs.into_iter().filter(|it| is_wanted(&it.subject)) {
            let mut files = (repair.splices.iter().map(|it| &*it.file))
                .chain(repair.deleted_files.iter().map(Utf8PathBuf::as_path));
            let objection = files.find_map(|file| {
                *objections.entry(file.to_string()).or_insert_with(|| match () {
                    () if plugins.iter().any(|it| it.outputs.matches(file)) => Some(GENERATED),
                    () if project
                        .module_of(file)
                        .is_some_and(|it| is_suppressed(&it.0.name, file)) =>
                    {
                        Some("it needs an edit in a suppressed folder")
                    }
                    () => objection_to(project, file),
                })
            });
            match objection {
                Some(reason) => left.push((repair.subject, reason)),
                None => allowed.push(repair),
            }
        }
        let layout = Arc::new(Layout::of(project));
        Ok(Survey { repairs: allowed, consequences, left, layout, loading })
    }
}

/// Why a finding stays if its repair is never chosen.
pub(crate) fn why_still_named(repair: &Repair) -> Option<&'static str> {
    Some(match repair.findings.first()?.kind {
        Kind::DeadException => "a handler still catches it, or code that stays raises it",
        _ => "code that stays still names it",
    })
}

/// Most types and variables are offered just in case, and are named by code that no repair cuts.
fn without_hopeless(
    mut repairs: Vec<Repair>,
    left: &mut Vec<(Subject, &'static str)>,
) -> Vec<Repair> {
    let mut supported = cuts::supported(&Vec::from_iter(&repairs)).into_iter();
    for repair in repairs.extract_if(.., |_| supported.next() == Some(false)) {
        left.extend(why_still_named(&repair).map(|reason| (repair.subject, reason)));
    }
    repairs
}

const NOT_UTF_8: &str = "its file is not UTF-8";
const GENERATED: &str = "it needs an edit in generated code";

fn objection_to(project: &Project, file: &Utf8Path) -> Option<&'static str> {
    let real = files::real_path(file).unwrap_or(file.to_owned());
    let Some(inside) = real
        .strip_prefix(&project.workspace)
        .ok()
        .filter(|it| !it.iter().any(|it| it == "node_modules"))
    else {
        return Some("it needs an edit outside the workspace");
    };
    let Some(text) = files::read(file).ok().and_then(|bytes| String::from_utf8(bytes).ok()) else {
        return Some(NOT_UTF_8);
    };
    let says_so = |line: &str| {
        let line = line.trim_start().to_lowercase();
        line.starts_with(['/', '*'])
            && ["@generated", "do not edit", "generated by", "auto-generated", "autogenerated"]
                .iter()
                .any(|it| line.contains(it))
    };
    let is_generated =
        inside.iter().any(|folder| folder == "__generated__") || text.lines().take(5).any(says_so);
    let is_ocaml = matches!(file.extension(), Some("ml" | "mli"));
    is_generated.then_some(GENERATED).or(is_ocaml.then_some("it is in OCaml syntax"))
}

impl Texts {
    fn splice(
        &mut self,
        file: &Utf8Path,
        [start, end]: [Position; 2],
        text: &str,
    ) -> Result<Splice> {
        let original = match self.0.get(file) {
            Some(known) => Arc::clone(known),
            None => String::from_utf8_lossy(&files::read(file)?).into(),
        };
        self.0.insert(file.to_owned(), Arc::clone(&original));
        let text = if original.contains("\r\n") {
            text.replace("\r\n", "\n").replace('\n', "\r\n")
        } else {
            text.to_owned()
        };
        Ok(Splice {
            file: file.into(),
            is_cut: false,
            bytes: LineIndex::new(&original).bytes(resbuild_engine::Range { start, end }),
            original,
            text,
        })
    }
}

fn is_markable(finding: &Finding) -> bool {
    use Kind::*;
    matches!(
        finding.kind,
        DeadValue | DeadValueWithSideEffects | DeadField | DeadCase | DeadException
    )
}

/// `None` if `mark` suits none of the findings.
pub fn marked(findings: &[Finding], mark: Mark, texts: &mut Texts) -> Result<Option<Repair>> {
    let mut splices = Vec::new();
    for finding in findings.iter().filter(|it| is_markable(it)) {
        // A variable of a pattern has no declaration to annotate, and an export keeps its name.
        let (text, at) = match mark {
            Mark::Underscore
                if finding.kind.rule() != "dead-value"
                    || finding.file.extension() == Some("resi") =>
            {
                continue;
            }
            Mark::Underscore => ("_", finding.name_range.start),
            _ if finding.kind.rule() == "dead-value" && finding.range == finding.name_range => {
                continue;
            }
            Mark::Live => ("@live ", finding.range.start),
            Mark::Dead => ("@dead ", finding.range.start),
        };
        splices.push(texts.splice(&finding.file, [at, at], text)?);
    }
    let title = splices.first().map(|it| format!("put {} on {}", it.text.trim(), findings[0].name));
    Ok(title.map(|title| Repair::new(Subject::of(&findings[0]), title, splices)))
}

/// The repair that a finding needs no typed tree for.
fn own_repair(finding: &Finding, texts: &mut Texts) -> Result<Option<Repair>> {
    let (file, name) = (&finding.file, &finding.name);
    let (title, splices) = if let Some(fix) =
        finding.fix.as_ref().filter(|it| it.safety == Safety::Safe)
    {
        let splices =
            fix.edits.iter().map(|it| texts.splice(file, [it.range.start, it.range.end], &it.text));
        (format!("{} in {name}", fix.title), splices.collect::<Result<_>>()?)
    } else if let Some(insertion) = &finding.annotation {
        let mut splice = texts.splice(file, [insertion.at; 2], &insertion.text)?;
        if splice.text.ends_with('\n') {
            let line = splice.original[..splice.bytes.start].rsplit('\n').next().unwrap_or("");
            splice.text.extend(line.chars().take_while(|it| it.is_whitespace()));
        }
        (format!("put {} on {name}", insertion.text.trim()), vec![splice])
    } else if finding.kind == Kind::UnusedDependency {
        let entry = texts.splice(file, [finding.range.start, finding.range.end], "")?;
        let removal = dependency::removal(&entry.original, finding.range.start);
        let splice = removal.map(|(bytes, text)| Splice { bytes, text, ..entry });
        let Some(splice) = splice else { return Ok(None) };
        (format!("remove the dependency {name}"), vec![splice])
    } else {
        return Ok(None);
    };
    Ok(Some(Repair::new(Subject::of(finding), title, splices)))
}
