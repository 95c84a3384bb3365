//! The compile step's use of the cache.
//!
//! The key holds what is known before any module has compiled. What the file saw of other modules
//! is a candidate's condition, judged by the same rule that decides whether to compile again.

use camino::Utf8PathBuf;
use resbuild_cache::{Candidate, Fit};
use resbuild_engine::{Context, Diagnostic, Digest, Outcome, Result, files};
use resbuild_project::settings::Rebuild;
use serde::{Deserialize, Serialize};

use super::{CompileStep, Facts};
use crate::cache::Slot;
use crate::{COMPILE, parse};

#[derive(Serialize, Deserialize)]
struct Condition<F> {
    /// The inputs that are known only once earlier steps have run.
    late_inputs: Digest,
    has_gentype_output: bool,
    facts: F,
}

impl CompileStep<'_> {
    pub(super) fn slot(&self) -> Option<Slot<'_>> {
        let Self { stage, setup, traits, .. } = *self;
        Slot::new(stage.build_context, setup, COMPILE, || {
            let source = &stage.sources[self.unit];
            let tree = match source.parse.as_ref().filter(|_| traits.from_ast) {
                Some(parse) => Some(parse::portable_digest(parse.success()?)?),
                None => None,
            };
            let interface = stage.sources[stage.program[self.view().module].interface].state?;
            let arguments = setup.flags.compile(traits, self.module.folder(), "");
            let arguments: Vec<_> =
                arguments.iter().map(|it| setup.places.hide_in_text(it)).collect();
            let texts = (self.source, source.state?.digest, tree, interface.digest);
            let gentype = traits.gentype.then_some(setup.gentype);
            Some((texts, arguments, traits, setup.surroundings, gentype))
        })
    }

    pub(super) fn restore_from_cache(&self, context: &Context) -> Result<Option<Outcome>> {
        let Some(slot) = self.slot() else { return Ok(None) };
        let found = slot.find(context, |candidate| self.judge(candidate, context))?;
        let unpacked = found.and_then(|candidate| {
            let condition: Condition<Facts> = candidate.condition()?;
            Some((
                slot.unpack(&candidate, &self.products(condition.has_gentype_output))?,
                condition,
            ))
        });
        let Some((unpacked, condition)) = unpacked else { return Ok(None) };
        self.prepare()?;
        if !condition.has_gentype_output {
            self.remove_gentype_output()?;
        }
        let diagnostics = unpacked.write().inspect_err(|_| drop(self.discard_javascript()))?;
        self.publish(context, diagnostics, Some(condition.facts)).map(Some)
    }

    /// Called before the JavaScript is in place, where a hook or the user may change it.
    pub(super) fn keep(&self, context: &Context, facts: &Facts, diagnostics: &[Diagnostic]) {
        let Some(slot) = self.slot() else { return };
        let (program, sources) = (self.stage.program, self.stage.sources);
        let mut units = vec![self.unit, program[self.view().module].interface];
        units.dedup();
        let is_as_keyed = units.into_iter().all(|unit| {
            program[unit].source.is_some_and(|path| slot.vouches_for(path, sources[unit].state))
        });
        if is_as_keyed && facts.compiled_against.is_some() && self.gentype_read_what_we_did() {
            let has_gentype_output = self.gentype_output().is_some();
            let condition =
                Condition { late_inputs: self.late_inputs(context), has_gentype_output, facts };
            let judge =
                |candidate: &Candidate| self.judge(candidate, context).unwrap_or(Fit::Wrong);
            let products = self.products(has_gentype_output);
            slot.keep_if(context, &condition, judge, &products, diagnostics);
        }
    }

    pub(super) fn provenance(&self, context: &Context, against: Option<Digest>) -> Option<Digest> {
        Some(Digest::of_value(&(self.slot()?.key, self.late_inputs(context), against?)))
    }

    fn judge(&self, candidate: &Candidate, context: &Context) -> Result<Fit> {
        let condition = candidate.condition::<Condition<Facts>>();
        let Some(Condition { facts, .. }) =
            condition.filter(|it| it.late_inputs == self.late_inputs(context))
        else {
            return Ok(Fit::Wrong);
        };
        let (loaded, missing) = (facts.observation.loaded(), facts.observation.missing());
        let current = self.versions(context, &loaded, &missing);
        if current.is_some() && current == facts.compiled_against {
            return Ok(Fit::Exact);
        }
        let holds = self.stage.build_context.options.rebuild == Rebuild::Declarations
            && facts.observation.first_change(self.stage, context, self.unit)?.is_none();
        Ok(if holds { Fit::Equivalent } else { Fit::Wrong })
    }

    fn late_inputs(&self, context: &Context) -> Digest {
        Digest::of_value(&(self.own_interface(context), self.ancestry(context)))
    }

    /// The files that a run of the compiler writes.
    fn products(&self, has_gentype_output: bool) -> Vec<Utf8PathBuf> {
        let linking = self.stage.program.linking_extensions(self.unit);
        let mut paths = vec![self.typed_tree()];
        paths.extend(linking.map(|extension| self.artifact(extension)));
        paths.extend(self.javascript().map(|path| self.temporary(&path)));
        let gentype = self.package.gentype_output(self.module);
        paths.extend(gentype.filter(|_| has_gentype_output && self.traits.gentype));
        paths
    }

    /// genType reads the configuration for itself, and so sees an edit made during the build.
    fn gentype_read_what_we_did(&self) -> bool {
        let config = &self.package.config;
        config.gentype.as_ref().filter(|_| self.traits.gentype).is_none_or(|gentype| {
            gentype.plain_copy.is_some()
                || files::read(&config.path)
                    .is_ok_and(|text| Digest::of(text) == gentype.config_digest)
        })
    }
}
