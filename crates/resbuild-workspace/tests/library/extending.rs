//! A step, a rule and a pass of one's own, added through the public traits alone.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use camino::Utf8Path;
use resbuild_analysis::lints::{self, Hit};
use resbuild_analysis::{Facts, Finding, Pass, Program, Registry, Rule, Units};
use resbuild_artifact::tree::{Constant, ExprKind};
use resbuild_compile::{BuildContext, Compilation};
use resbuild_engine::{Context, Inputs, Ledger, Outcome, Plan, Result, Step, files};
use resbuild_input::{Analysis, Key, Level, Side};
use resbuild_testkit::{Compiler, Project};
use resbuild_workspace::{AnalysisOptions, BuildOptions, Pipeline, Stage};
use serde::{Deserialize, Serialize};

use crate::{path, session};

/// Makes a module of `version.txt`.
struct VersionStage;

struct VersionStep<'s>(&'s Ledger);

impl Stage for VersionStage {
    fn run(&self, context: BuildContext, compilation: &mut Compilation) -> Result<ControlFlow<()>> {
        let step = VersionStep(&context.ledgers[&context.project.root]);
        compilation.is_superseded = context.engine.run(&Plan::of([&step]))?.anything_ran();
        Ok(ControlFlow::Continue(()))
    }
}

impl Step for VersionStep<'_> {
    fn ledger(&self) -> &Ledger {
        self.0
    }

    fn kind(&self) -> &'static str {
        "version"
    }

    fn code_version(&self) -> &str {
        "1"
    }

    fn subject(&self) -> &Utf8Path {
        "version.txt".into()
    }

    fn inputs(&self, _: &Context) -> Result<Inputs<'_>> {
        Inputs::default().file("the version", self.0, self.subject())
    }

    fn run(&self, _: &Context) -> Result<Outcome> {
        let number = files::read(&self.0.root().join(self.subject()))?;
        files::write(&self.0.root().join("src/Version.res"), &[b"let n = ", &number[..]].concat())?;
        Ok(Outcome { outputs: vec!["src/Version.res".into()], ..Outcome::default() })
    }
}

#[test]
fn a_step_runs_in_its_place_and_only_when_its_input_changed() {
    let project = Project::new(Compiler::V12, "//- src/Main.res\nConsole.log(Version.n)");
    let mut pipeline = Pipeline::default();
    pipeline.stages.insert(0, Box::new(VersionStage));
    let mut session = session(&project, pipeline);
    for (number, compiled) in [("1", 2), ("2", 1)] {
        project.write("version.txt", number);
        assert_eq!(
            session.build(&BuildOptions::default()).unwrap().compilation.compiled_count,
            compiled
        );
        assert!(project.read("src/Version.res.mjs").contains(&format!("n = {number}")));
        assert!(session.build(&BuildOptions::default()).unwrap().is_repeat);
    }
}

const UNLUCKY: Rule = Rule {
    name: "unlucky",
    check: Some(|context: &lints::Context| -> Vec<Hit> {
        let all = context.nodes.exprs.iter();
        let unlucky = all.filter(|expr| matches!(expr.kind, ExprKind::Constant(Constant::Int(13))));
        unlucky.map(|expr| context.hit(expr.span, "13 is unlucky")).collect()
    }),
    ..Rule::LINT
};

const LONGEST: Rule = Rule { name: "longest", ..Rule::LINT };

#[derive(Default, Serialize, Deserialize)]
struct Length(usize);

impl Facts for Length {
    const NAME: &str = "length";

    fn collect(units: &Units) -> Self {
        Length(units.implementation.source.text.len())
    }
}

#[derive(Default, Serialize, Deserialize)]
struct Longest(BTreeMap<Key, usize>);

impl Pass for Longest {
    const NAME: &str = "longest";
    const ANALYSIS: Analysis = Analysis::Lint;

    type Facts = Length;

    fn run(&mut self, program: &Program, _: &[&'static Rule]) -> Vec<Finding> {
        program.removed.iter().for_each(|key| _ = self.0.remove(key));
        self.0.extend(
            program.changed.iter().map(|&it| (program.key(it), program.facts::<Length>(it).0)),
        );
        let longest = self.0.iter().max_by_key(|(_, length)| **length);
        let module = program.module(*longest.unwrap().0).unwrap();
        vec![Finding::in_module(program.input, module, Side::Implementation, &LONGEST, "")]
    }
}

#[test]
fn a_rule_and_a_pass_get_levels_ignore_comments_and_stored_state() {
    let fixture = r#"
        //- src/A.res
        let floor = 13
        let room = 13 // resbuild-ignore unlucky
        //- src/B.res
        let b = 1
        //- resbuild.toml
        [lint]
        unlucky = "error"
    "#;
    let project = Project::new(Compiler::V12, fixture);
    let lint = || {
        let registry =
            Registry::default().with_rule(&UNLUCKY).with_rule(&LONGEST).with_pass::<Longest>();
        let mut session = session(&project, Pipeline { registry, ..Pipeline::default() });
        let options = AnalysisOptions { analyses: [Analysis::Lint].into(), ..Default::default() };
        let report = session.build(&BuildOptions::analysing(options)).unwrap().report.unwrap();
        let findings = ["src/A.res", "src/B.res"]
            .map(|file| session.findings_in(&path(&project, file)))
            .concat();
        let findings = findings.iter().map(|it| (format!("{} {}", it.rule, it.name), it.level));
        (Vec::from_iter(findings), report.work.unwrap().linked)
    };
    let unlucky = ("unlucky A.floor".to_owned(), Level::Error);
    assert_eq!(lint(), (vec![("longest A".to_owned(), Level::Warn), unlucky.clone()], 2));
    project.write("src/B.res", &format!("let b = {:?}", "b".repeat(99)));
    assert_eq!(lint(), (vec![unlucky, ("longest B".to_owned(), Level::Warn)], 1));
}
