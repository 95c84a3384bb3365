//! Runs a plan on a pool of workers.

use std::num::NonZeroUsize;
use std::sync::{Arc, OnceLock};

use crate::freshness::{self, Freshness};
use crate::schedule::Schedule;
use crate::{
    Audit, Context, Discrepancy, Entry, Error, Inputs, Outcome, Plan, Processes, Report, Result,
    Step, StepStatus, Trace,
};

/// Told of progress, from the workers' threads.
pub trait Observer: Send + Sync {
    fn plan_started(&self, _steps: usize) {}
    fn step_started(&self, _step: &dyn Step, _reason: &str) {}
    /// In place of [`Self::step_started`], for a step that a cache saved from running.
    fn step_restored(&self, _step: &dyn Step, _reason: &str) {}
    /// Called for fresh steps too, but not for blocked ones.
    fn step_finished(&self, _step: &dyn Step, _status: &StepStatus) {}
    fn tool_output(&self, _text: &str) {}
    fn plan_ended(&self) {}
}

impl Observer for () {}

/// Steps decode deeply nested trees, and untouched stack costs nothing.
const WORKER_STACK_BYTES: usize = 64 << 20;

pub struct Engine {
    pool: rayon::ThreadPool,
    observer: Arc<dyn Observer>,
    pub processes: Processes,
    pub trace: Trace,
    pub audit: Audit,
}

impl Engine {
    pub fn new(jobs: NonZeroUsize, observer: Arc<dyn Observer>, trace: Trace) -> Result<Self> {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(jobs.get())
            .stack_size(WORKER_STACK_BYTES)
            .build()
            .map_err(|cause| {
                Error::new(format!("cannot start {jobs} workers: {cause}"))
                    .with_help("pass a smaller number to -j")
            })?;
        Ok(Self { pool, observer, processes: Processes::default(), trace, audit: Audit::default() })
    }

    /// Runs `work` as a traced phase, with its parallel iterators on this engine's workers.
    pub fn phase<T: Send>(&self, name: &str, work: impl FnOnce() -> T + Send) -> T {
        self.trace.span("phase", name, || self.pool.install(work))
    }

    /// Brings every step of `plan` up to date, as far as the steps before it succeed.
    pub fn run(&self, plan: &Plan<'_>) -> Result<Report> {
        let statuses: Vec<_> = plan.graph.node_indices().map(|_| OnceLock::new()).collect();
        let (observer, processes) = (&*self.observer, &self.processes);
        let context = Context { plan, statuses: &statuses, observer, processes };
        let schedule = Schedule::new(plan)?;
        let barrier = StepStatus::Fresh(Arc::new(Entry { succeeded: true, ..Entry::default() }));
        self.observer.plan_started(plan.graph.node_weights().flatten().count());
        self.pool.broadcast(|_| {
            schedule.run_worker(|node| {
                let status = match plan.graph[node] {
                    Some(step) => self.update(step, &context)?,
                    None => barrier.clone(),
                };
                Ok(statuses[node.index()].get_or_init(|| status).success().is_some())
            });
        });
        self.observer.plan_ended();
        schedule.finish()?;
        let or_blocked = |slot: OnceLock<_>| slot.into_inner().unwrap_or(StepStatus::Blocked);
        Ok(Report(statuses.into_iter().map(or_blocked).collect()))
    }

    fn update(&self, step: &dyn Step, context: &Context) -> Result<StepStatus> {
        let inputs = step.inputs(context)?.of_code(step.code_version());
        let run_or_restore = |reason: &str| {
            self.processes.ensure_not_cancelled()?;
            self.processes.set_subject(step.ledger().root().join(step.subject()));
            self.trace.span(step.kind(), step.subject().as_str(), || {
                if !self.audit.is_active()
                    && let Some(outcome) = step.restore(context).transpose()
                {
                    self.observer.step_restored(step, reason);
                    return record(step, &inputs, outcome, StepStatus::Restored);
                }
                self.observer.step_started(step, reason);
                record(step, &inputs, step.run(context), StepStatus::Ran)
            })
        };
        let status = match (freshness::check(step, &inputs, context)?, self.audit.must_run(step)) {
            (Freshness::Fresh(entry), false) => StepStatus::Fresh(entry),
            (Freshness::Fresh(trusted), true) => run_or_restore("everything is built again")
                .inspect(|status| self.compare(step, &trusted, status))?,
            (Freshness::Stale(reason), _) => run_or_restore(&reason)?,
        };
        self.observer.step_finished(step, &status);
        Ok(status)
    }

    fn compare(&self, step: &dyn Step, trusted: &Entry, status: &StepStatus) {
        let StepStatus::Ran(actual) = status else { return };
        let mut paths = step.differences(trusted, actual);
        if paths.is_empty() && trusted.diagnostics != actual.diagnostics {
            paths.push(step.subject().to_owned());
        }
        let paths = paths.iter().map(|path| step.ledger().root().join(path));
        self.audit.note(paths.map(|path| Discrepancy { path, is_in_cache: false }));
    }
}

fn record(
    step: &dyn Step,
    inputs: &Inputs,
    outcome: Result<Outcome>,
    status: fn(Arc<Entry>) -> StepStatus,
) -> Result<StepStatus> {
    let ledger = step.ledger();
    let inputs_unchanged = inputs.files_are_untouched()?;
    // A file that vanished under the step explains its failure.
    let outcome = if inputs_unchanged { outcome? } else { outcome.unwrap_or_default() };
    let succeeded = inputs_unchanged && !outcome.has_errors();
    let mut outputs = ledger.observe_outputs(outcome.outputs)?;
    if !succeeded && let Some(previous) = ledger.entry(step.kind(), step.subject()) {
        let mut kept = previous.outputs.clone();
        kept.retain(|old| outputs.iter().all(|new| new.path != old.path));
        outputs.append(&mut kept);
    }
    let Outcome { diagnostics, data, .. } = outcome;
    let entry = Entry { inputs: inputs.record(), outputs, diagnostics, data, succeeded };
    let entry = ledger.record(step, entry)?;
    Ok(if inputs_unchanged { status(entry) } else { StepStatus::Superseded(entry) })
}
