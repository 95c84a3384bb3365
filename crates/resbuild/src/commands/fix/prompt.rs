//! Shows each fix, and asks.

use std::cell::Cell;

use anstyle::{AnsiColor, Style};
use camino::Utf8Path;
use resbuild_engine::{Diagnostic, Result};
use resbuild_refactor::{Answer, Mark, Repair, Reviewer};

use crate::terminal::{FAINT, Terminal, Verbosity, prompt};

/// How many exports of a module are named.
const MAX_EXPORTS: usize = 4;

pub struct Prompt<'p> {
    pub terminal: &'p Terminal,
    pub asks: bool,
}

impl Prompt<'_> {
    fn show(&self, repair: &Repair, diff: &str) {
        let (title, rule) = (&repair.change.title, &repair.target.rule);
        self.terminal.line(&format!("\n{title} {FAINT}({rule}){FAINT:#}"));
        for line in diff.lines() {
            let style = match line.as_bytes().first() {
                Some(b'-') => AnsiColor::Red.on_default(),
                Some(b'+') => AnsiColor::Green.on_default(),
                Some(b'@') => FAINT,
                _ => Style::new(),
            };
            self.terminal.line(&format!("{style}{line}{style:#}"));
        }
    }
}

impl Reviewer for Prompt<'_> {
    fn ask(&mut self, repair: &Repair, diff: &dyn Fn() -> Result<String>) -> Result<Answer> {
        if !self.asks {
            return Ok(Answer::Yes);
        }
        self.show(repair, &diff()?);
        let can_mark = !repair.findings.is_empty();
        let marks =
            if can_mark { ", or mark it [l]ive, [d]ead or with an [u]nderscore" } else { "" };
        loop {
            let Some(letter) = prompt(&format!("Apply? [y]es, [n]o, [a]ll, [q]uit{marks}")) else {
                self.terminal.line("\nNo answer; --all applies fixes without asking");
                return Ok(Answer::Stop);
            };
            self.asks = letter != 'a';
            return Ok(match letter {
                'y' | 'a' => Answer::Yes,
                'n' => Answer::No,
                'q' => Answer::Stop,
                'l' if can_mark => Answer::Mark(Mark::Live),
                'd' if can_mark => Answer::Mark(Mark::Dead),
                'u' if can_mark => Answer::Mark(Mark::Underscore),
                _ => continue,
            });
        }
    }

    fn accepts_unproven(&mut self, repair: &Repair, difference: &Diagnostic, diff: &str) -> bool {
        if !self.asks {
            return false;
        }
        self.show(repair, diff);
        self.terminal.diagnostic(difference);
        prompt("It is not shown to give equivalent JavaScript. Apply anyway? [y]es, [n]o")
            == Some('y')
    }

    fn applied(&mut self, repairs: &[&Repair]) {
        repairs
            .iter()
            .for_each(|repair| self.terminal.status(&format!("  {}", repair.change.title)));
    }

    fn rolled_back(&mut self, errors: &[Diagnostic]) {
        if self.terminal.verbosity == Verbosity::Verbose {
            self.terminal
                .line(&format!("{FAINT}Trying a round again with fewer fixes, after:{FAINT:#}"));
            self.terminal.diagnostics(errors);
        }
    }
}

/// Asks whether the exports of a module that nothing imports are unused.
pub fn about_modules(terminal: &Terminal) -> impl Fn(&Utf8Path, &[String]) -> bool {
    let answer_for_all = Cell::new(None);
    move |file, exports| {
        if answer_for_all.get().is_none() {
            terminal.line(&format!(
                "\nNothing imports {}{}",
                terminal.short(file),
                describe_exports(exports)
            ));
        }
        while answer_for_all.get().is_none() {
            match prompt(
                "Are its exports unused? [y]es, [n]o: it is an entry point, \
                 yes to [a]ll such modules, [k]eep them all",
            ) {
                Some(letter @ ('y' | 'n')) => return letter == 'y',
                Some('a') => answer_for_all.set(Some(true)),
                Some('k' | 'q') | None => answer_for_all.set(Some(false)),
                Some(_) => {}
            }
        }
        answer_for_all.get() == Some(true)
    }
}

/// " (get, put, ...)", or nothing.
pub fn describe_exports(exports: &[String]) -> String {
    let named = exports[..exports.len().min(MAX_EXPORTS)].join(", ");
    let more = if exports.len() > MAX_EXPORTS { ", ..." } else { "" };
    if named.is_empty() { named } else { format!(" {FAINT}({named}{more}){FAINT:#}") }
}
