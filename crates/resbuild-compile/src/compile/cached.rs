//! The compile step's use of the cache.
//!
//! The key holds what is known before any module has compiled. What the file saw of other modules
//! is a candidate's condition, judged by the same rule that decides whether to compile again.

use camino::Utf8PathBuf;
use resbuild_cache::{Candidate, Match};
use resbuild_engine::{Context, Diagnostic, Digest, Outcome, Result, files};
use resbuild_project::settings::Rebuild;
use serde::{Deserialize, Serialize};

use super::{ArtifactSummary, CompileStep};
use crate::cache::Slot;
use crate::{COMPILE, parse};

#[derive(Serialize, Deserialize)]
struct Condition<F> {
    /// The inputs that are known only once earlier steps have run.
    late_inputs: Digest,
    has_gentype_output: bool,
    summary: F,
}

impl CompileStep<'_> {
    pub(super) fn slot(&self) -> Option<Slot<'_>> {
        let Self { plan, setup, options, .. } = *self;
        Slot::new(plan.build, setup, COMPILE, || {
            let source = &plan.sources[self.unit];
            let tree = match source.parse.as_ref().filter(|_| options.from_ast) {
                Some(parse) => Some(parse::portable_digest(parse.success()?)?),
                None => None,
            };
            let interface = plan.sources[plan.program[self.view().module].interface].state?;
            let arguments = setup.flags.compile(options, self.module.folder(), "");
            let portable = |argument: &String| setup.remapper.text_to_portable(argument);
            let arguments: Vec<_> = arguments.iter().map(portable).collect();
            let texts = (self.source, source.state?.digest, tree, interface.digest);
            let gentype = options.gentype.then_some(setup.gentype);
            Some((texts, arguments, options, setup.environment, gentype))
        })
    }

    pub(super) fn restore_from_cache(&self, context: &Context) -> Result<Option<Outcome>> {
        let Some(slot) = self.slot() else { return Ok(None) };
        let found = slot.find(context, |candidate| self.check_match(candidate, context))?;
        let unpacked = found.and_then(|candidate| {
            let condition: Condition<ArtifactSummary> = candidate.condition()?;
            let outputs = self.compiler_outputs(condition.has_gentype_output);
            Some((slot.unpack(&candidate, &outputs)?, condition))
        });
        let Some((unpacked, condition)) = unpacked else { return Ok(None) };
        self.prepare()?;
        if !condition.has_gentype_output {
            self.remove_gentype_output()?;
        }
        let diagnostics = unpacked.write().inspect_err(|_| drop(self.discard_javascript()))?;
        self.publish(context, diagnostics, Some(condition.summary)).map(Some)
    }

    /// Called before the JavaScript is in place, where a hook or the user may change it.
    pub(super) fn store(
        &self,
        context: &Context,
        summary: &ArtifactSummary,
        diagnostics: &[Diagnostic],
    ) {
        let Some(slot) = self.slot() else { return };
        let (program, sources) = (self.plan.program, self.plan.sources);
        let mut units = vec![self.unit, program[self.view().module].interface];
        units.dedup();
        let is_as_keyed = units.into_iter().all(|unit| {
            program[unit].source.is_some_and(|path| slot.is_cacheable(path, sources[unit].state))
        });
        if is_as_keyed && summary.compiled_against.is_some() && self.is_gentype_config_unchanged() {
            let has_gentype_output = self.gentype_output().is_some();
            let condition =
                Condition { late_inputs: self.late_inputs(context), has_gentype_output, summary };
            let check_match = |candidate: &Candidate| {
                self.check_match(candidate, context).unwrap_or(Match::Wrong)
            };
            let outputs = self.compiler_outputs(has_gentype_output);
            slot.store_with_condition(context, &condition, check_match, &outputs, diagnostics);
        }
    }

    pub(super) fn portable_id(&self, context: &Context, against: Option<Digest>) -> Option<Digest> {
        Some(Digest::of_value(&(self.slot()?.key, self.late_inputs(context), against?)))
    }

    fn check_match(&self, candidate: &Candidate, context: &Context) -> Result<Match> {
        let condition = candidate.condition::<Condition<ArtifactSummary>>();
        let Some(Condition { summary, .. }) =
            condition.filter(|found| found.late_inputs == self.late_inputs(context))
        else {
            return Ok(Match::Wrong);
        };
        let (loaded, missing) = (summary.observation.loaded(), summary.observation.missing());
        let current = self.versions(context, &loaded, &missing);
        if current.is_some() && current == summary.compiled_against {
            return Ok(Match::Exact);
        }
        let holds = self.plan.build.options.rebuild == Rebuild::Declarations
            && summary.observation.first_change(self.plan, context, self.unit)?.is_none();
        Ok(if holds { Match::Equivalent } else { Match::Wrong })
    }

    fn late_inputs(&self, context: &Context) -> Digest {
        Digest::of_value(&(self.own_interface(context), self.transitive_digest(context)))
    }

    /// The files that a run of the compiler writes.
    fn compiler_outputs(&self, has_gentype_output: bool) -> Vec<Utf8PathBuf> {
        let linking = self.plan.program.linking_extensions(self.unit);
        let mut paths = vec![self.typed_tree()];
        paths.extend(linking.map(|extension| self.artifact(extension)));
        paths.extend(self.javascript().map(|path| self.temporary(&path)));
        let gentype = self.package.gentype_output(self.module);
        paths.extend(gentype.filter(|_| has_gentype_output && self.options.gentype));
        paths
    }

    /// genType reads the configuration for itself, and so sees an edit made during the build.
    fn is_gentype_config_unchanged(&self) -> bool {
        let config = &self.package.config;
        config.gentype.as_ref().filter(|_| self.options.gentype).is_none_or(|gentype| {
            gentype.plain_copy.is_some()
                || files::read(&config.path)
                    .is_ok_and(|text| Digest::of(text) == gentype.config_digest)
        })
    }
}
