//! `resbuild explain`.

use resbuild_analysis::Rule;
use resbuild_analysis::rules::ALL;
use resbuild_engine::{Error, Result};
use resbuild_input::Level;

use crate::exit::Exit;
use crate::terminal::Terminal;

pub fn run(name: Option<&str>, terminal: &Terminal) -> Result<Exit> {
    let text = match name {
        Some(name) => describe(find(name)?),
        None => ALL.iter().map(|rule| format!("{:26}{}\n", rule.name, rule.summary())).collect(),
    };
    terminal.data(text.as_bytes());
    Ok(Exit::Success)
}

fn find(name: &str) -> Result<&'static Rule> {
    let distance = |rule: &&Rule| strsim::damerau_levenshtein(name, rule.name);
    let nearest = ALL.iter().copied().min_by_key(distance);
    nearest.filter(|rule| rule.name == name).ok_or_else(|| {
        let guess = nearest.filter(|rule| distance(rule) <= 4);
        let guess = guess.map(|rule| format!("did you mean `{}`? ", rule.name)).unwrap_or_default();
        Error::new(format!("there is no rule `{name}`"))
            .with_help(format!("{guess}`resbuild explain` lists them"))
    })
}

fn describe(Rule { name, doc, fix, level, .. }: &Rule) -> String {
    let fix = fix.map(|fix| format!("Fix: {fix}\n\n")).unwrap_or_default();
    let state = if *level == Level::Off { "off" } else { "on" };
    format!(
        "{name}\n\n{doc}\n\n{fix}It is {state} by default. Under [lint] in resbuild.toml, set {name} to \
         \"off\", \"warn\" or \"error\".\nThe comment `// resbuild-ignore {name}` hides one finding.\n"
    )
}
