//! `resbuild why`.

use std::sync::Arc;

use resbuild_analysis::dead_code::{Explanation, Place};
use resbuild_engine::{Error, Result};
use resbuild_input::Analysis;
use resbuild_workspace::AnalysisOptions;

use super::analyze::with_whole_program;
use crate::cli::WhyArguments;
use crate::exit::Exit;
use crate::findings;
use crate::terminal::Terminal;

pub fn run(WhyArguments { name, scope }: &WhyArguments, terminal: &Arc<Terminal>) -> Result<Exit> {
    let options =
        AnalysisOptions { analyses: [Analysis::DeadCode].into(), ..AnalysisOptions::default() };
    with_whole_program(scope, options, terminal, |build, _, _| {
        let answer =
            build.with_liveness(|liveness| liveness.pass.explain(liveness.program, name))?;
        let explanations = answer.map_err(|declared| unknown(name, &declared))?;
        let texts: Vec<_> = explanations.iter().map(|it| describe(it, terminal)).collect();
        terminal.data(texts.join("\n").as_bytes());
        Ok(Exit::Success)
    })
}

fn describe(explanation: &Explanation, terminal: &Terminal) -> String {
    let Explanation { subject, verdict, chain, users } = explanation;
    let line = |text: String, place: &Place| match &place.location {
        Some(location) => format!("{text}  {}\n", findings::place(location, terminal)),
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

fn unknown(name: &str, declared: &[String]) -> Error {
    let qualified =
        declared.iter().find(|known| known.strip_suffix(name).is_some_and(|it| it.ends_with('.')));
    let distances = declared.iter().map(|known| (strsim::damerau_levenshtein(name, known), known));
    let nearest =
        qualified.or_else(|| Some(distances.min().filter(|(distance, _)| *distance <= 3)?.1));
    Error::new(format!("no local module declares `{name}`")).with_help(match nearest {
        Some(nearest) => format!("did you mean `{nearest}`?"),
        None => "write it as `Module.value`, `Module.type.field` or `Module.type.Case`".to_owned(),
    })
}
