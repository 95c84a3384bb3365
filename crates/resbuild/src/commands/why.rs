//! `resbuild why`.

use std::sync::Arc;

use resbuild_analysis::{Analysis, Explanation, Place};
use resbuild_engine::Result;

use super::analyze::with_whole_program;
use crate::analysis::{self, Overrides};
use crate::cli::WhyArguments;
use crate::exit::Exit;
use crate::terminal::Terminal;

pub fn run(arguments: &WhyArguments, terminal: &Arc<Terminal>) -> Result<Exit> {
    let overrides = Overrides { analyses: [Analysis::DeadCode].into(), ..Overrides::default() };
    with_whole_program(&arguments.scope, overrides, terminal, |subject, analyzer, _| {
        let explanations = analyzer.explain(subject.host, &subject.input, &arguments.name)?;
        let texts: Vec<_> = explanations.iter().map(|it| describe(it, terminal)).collect();
        terminal.data(texts.join("\n").as_bytes());
        Ok(Exit::Success)
    })
}

fn describe(explanation: &Explanation, terminal: &Terminal) -> String {
    let Explanation { subject, verdict, chain, users } = explanation;
    let line = |text: String, place: &Place| match &place.location {
        Some(location) => format!("{text}  {}\n", analysis::place(location, terminal)),
        None => format!("{text}\n"),
    };
    let mut text = line(format!("{} {verdict}", subject.description), subject);
    for (heading, places) in [("kept alive by", chain), ("used by", users)] {
        if !places.is_empty() {
            text.push_str(&format!("\n{heading}\n"));
            text.extend(places.iter().map(|place| line(format!("  {}", place.description), place)));
        }
    }
    text
}
