//! Decides whether a step must run. The reason it gives is the one `--explain` shows.

use std::sync::Arc;

use crate::{Context, Entry, Inputs, Recheck, Result, Step};

pub(crate) enum Freshness {
    Fresh(Arc<Entry>),
    Stale(String),
}

pub(crate) fn check(step: &dyn Step, inputs: &Inputs, context: &Context) -> Result<Freshness> {
    let ledger = step.ledger();
    let Some(entry) = ledger.entry(step.kind(), step.subject()) else {
        return Ok(Freshness::Stale("not built before".to_owned()));
    };
    if let Some(reason) = inputs.difference(&entry.inputs) {
        return Ok(Freshness::Stale(reason));
    }
    if !entry.succeeded {
        return Ok(Freshness::Stale("the last attempt did not succeed".to_owned()));
    }
    for output in entry.outputs.iter().filter(|output| !step.checks_itself(&output.path)) {
        let fault = match ledger.digest_of_output(output)? {
            Some(digest) if digest == output.digest => continue,
            Some(_) => "was altered",
            None => "is missing",
        };
        return Ok(Freshness::Stale(format!("its output {} {fault}", output.path)));
    }
    Ok(match step.recheck(&entry, context)? {
        Recheck::Fresh => Freshness::Fresh(entry),
        Recheck::Stale(reason) => Freshness::Stale(reason),
        Recheck::Refreshed(data) => {
            let entry = Entry { data, ..Entry::clone(&entry) };
            Freshness::Fresh(ledger.record(step, entry)?)
        }
    })
}
