//! Timed spans, written in the Chrome trace format that Perfetto opens.

use std::time::Instant;

use parking_lot::Mutex;
use serde_json::{Value, json};

pub struct Trace {
    origin: Instant,
    /// `None` while tracing is off.
    events: Option<Mutex<Vec<Value>>>,
}

impl Trace {
    pub fn new(enabled: bool) -> Self {
        Self { origin: Instant::now(), events: enabled.then(Mutex::default) }
    }

    /// Runs `work` as a span on the current thread's track.
    pub fn span<T>(&self, category: &str, name: &str, work: impl FnOnce() -> T) -> T {
        let Some(events) = &self.events else { return work() };
        let start = self.origin.elapsed();
        let result = work();
        events.lock().push(json!({
            "name": name,
            "cat": category,
            "ph": "X",
            "ts": start.as_micros() as u64,
            "dur": (self.origin.elapsed() - start).as_micros() as u64,
            "pid": 1,
            "tid": rayon::current_thread_index().map_or(0, |worker| worker + 1),
        }));
        result
    }

    pub fn to_json(&self) -> String {
        let events = self.events.as_ref().map(|events| events.lock().clone());
        json!({ "traceEvents": events.unwrap_or_default() }).to_string()
    }
}
