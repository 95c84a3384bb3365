//! A bar on a terminal, an occasional plain line elsewhere, and nothing for quick work.

use std::io::IsTerminal as _;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use parking_lot::Mutex;

/// A bar that only flashes is worse than none.
const BAR_DELAY: Duration = Duration::from_millis(200);
const LINE_INTERVAL: Duration = Duration::from_secs(5);

pub struct Progress {
    is_shown: bool,
    is_terminal: bool,
    done: AtomicU64,
    state: Mutex<State>,
}

struct State {
    total: u64,
    /// When the plan began, or the last plain line was printed.
    since: Instant,
    bar: Option<ProgressBar>,
}

impl Progress {
    pub fn new(is_shown: bool) -> Self {
        let is_dumb = std::env::var_os("TERM").is_some_and(|term| term == "dumb");
        Self {
            is_shown,
            is_terminal: std::io::stderr().is_terminal() && !is_dumb,
            done: AtomicU64::new(0),
            state: Mutex::new(State { total: 0, since: Instant::now(), bar: None }),
        }
    }

    pub fn start(&self, steps: usize) {
        self.done.store(0, Ordering::Relaxed);
        *self.state.lock() = State { total: steps as u64, since: Instant::now(), bar: None };
    }

    pub fn advance(&self) {
        self.done.fetch_add(1, Ordering::Relaxed);
    }

    /// Moves the bar, or returns a line to print if one is due.
    pub fn working_on(&self, kind: &str, subject: &str) -> Option<String> {
        let mut state = self.state.lock();
        let (done, total) = (self.done.load(Ordering::Relaxed), state.total);
        let delay = if self.is_terminal { BAR_DELAY } else { LINE_INTERVAL };
        if !self.is_shown || state.since.elapsed() < delay {
            return None;
        }
        if !self.is_terminal {
            state.since = Instant::now();
            return Some(format!("[{done}/{total}] {kind} {subject}"));
        }
        let bar = state.bar.get_or_insert_with(|| ProgressBar::new(total).with_style(style()));
        bar.set_position(done);
        bar.set_message(format!("{kind} {subject}"));
        None
    }

    /// Takes the bar off the screen while `print` runs.
    pub fn suspend(&self, print: impl FnOnce()) {
        match &self.state.lock().bar {
            Some(bar) => bar.suspend(print),
            None => print(),
        }
    }

    pub fn finish(&self) {
        if let Some(bar) = self.state.lock().bar.take() {
            bar.finish_and_clear();
        }
    }
}

fn style() -> ProgressStyle {
    let style = ProgressStyle::with_template("[{bar:24.cyan}] {pos}/{len} {wide_msg:.dim}");
    style.unwrap_or_else(|_| ProgressStyle::default_bar()).progress_chars("=> ")
}
