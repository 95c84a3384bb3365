//! With no analysis at all, the check of the JavaScript stops repairs that change a program.
//!
//! Each repair here compiles, and Node shows that it is wrong.

use std::process::Command;

use camino::{Utf8Path, Utf8PathBuf};
use resbuild_engine::{Location, Result};
use resbuild_project::Selection;
use resbuild_refactor::{
    Built, Candidates, CaseForm, Claim, FixHost, FixLoop, Literal, Patch, Policy, Removals, Repair,
    RepairTarget, Texts,
};
use resbuild_syntax::SourceChange;
use resbuild_testkit::{Compiler, Project};

/// A module, with a repair that cuts all that is between `[[` and `]]`. `[[old~~new]]` replaces.
struct Case {
    module: &'static str,
    source: &'static str,
    claim: Claim,
    /// Part of the message that it is rolled back with.
    difference: &'static str,
}

fn case(
    module: &'static str,
    claim: Claim,
    difference: &'static str,
    source: &'static str,
) -> Case {
    Case { module, source, claim, difference }
}

fn value(name: &str) -> Claim {
    Claim::Binding(name.to_owned())
}

fn field(name: &str) -> Claim {
    Claim::Fields(vec![name.to_owned()])
}

fn constant(name: &str) -> CaseForm {
    CaseForm::Constant(Literal::String(name.to_owned()))
}

fn cases(removed: &str, kept: &[&str]) -> Claim {
    Claim::Cases {
        removed: vec![constant(removed)],
        kept: kept.iter().map(|it| constant(it)).collect(),
    }
}

const SUPPORT: &str = r#"
    //- src/Lib.res
    let noisy = n => { Js.log(n); [n] }
    let relay = n => noisy(n)
    let quiet = n => [n, n]
    //- host/Export.mjs
    import {taken} from "../src/Export.res.mjs"
    console.log(taken())
    //- host/Result.mjs
    import {handler} from "../src/Result.res.mjs"
    console.log(handler().body)
    //- host/Submodule.mjs
    import * as All from "../src/Submodule.res.mjs"
    console.log(All.Inner.nested)
    //- host/Deleted.mjs
    import "../src/Deleted.res.mjs"
"#;

#[rustfmt::skip]
fn wrong_effects() -> Vec<Case> {
    vec![
        case("Callback", value("results"), "would no longer run", "
            let h = x => { Js.log(x); x }
            [[let results = [3]->Js.Array2.map(h)]]"),
        case("Imported", value("relayed"), "`Lib.relay(1)` would no longer run", "
            Js.log(Lib.quiet(1))
            [[let relayed = Lib.relay(1)]]"),
        case("Getter", value("forced"), "offsetHeight` would no longer run", r#"
            @get external height: 'a => int = "offsetHeight"
            let element: unit = %raw("{get offsetHeight() { console.log('layout') }}")
            let [[forced~~_]] = element->height"#),
        case("Throws", value("checked"), "would no longer run", r#"
            let check = n => if n > 0 { raise(Not_found) } else { n }
            let run = n => { [[let checked = check(n);]] Js.log(n) }
            try run(%raw("1")) catch { | _ => () }"#),
        case("Counter", value("ticket"), "would no longer run", "
            let count = ref(0)
            let next = () => { count := count.contents + 1; count.contents }
            [[let ticket = next()]]
            Js.log(count.contents)"),
        case("Shadowing", value("limit"), "would change", "
            let limit = [1]
            [[let limit = [2] ]]
            Js.log(limit)"),
        case("Precedence", Claim::Rewrite, "", "
            let test = (a, b, c) => Js.log(a && [[if b || c {true} else {false}~~b || c]])
            Js.Array2.forEach([true], c => test(!c, c, c))"),
    ]
}

#[rustfmt::skip]
fn wrong_references() -> Vec<Case> {
    vec![
        case("Raw", value("helper"), "`helper` is no longer defined", r#"
            [[let helper = () => 1]]
            Js.log(%raw("helper()"))"#),
        case("Export", value("taken"), "host/Export.mjs still uses `taken`", "
            [[let taken = () => 1]]
            let other = 2"),
        case("Submodule", value("nested"), "still uses `Inner.nested`", "
            module Inner = { [[let nested = 1;]] let other = 2 }"),
        case("Deleted", Claim::Nothing, "host/Deleted.mjs still imports it", ""),
    ]
}

#[rustfmt::skip]
fn wrong_members() -> Vec<Case> {
    let other = vec![CaseForm::Untagged(Some("string"))];
    vec![
        case("Logged", field("event"), "would no longer get `event`", r#"
            @val external window: {..} = "globalThis"
            type t = {[[event: string,]] n: int}
            let () = window["console"]["log"]({[[event: "e",]] n: 2})"#),
        case("Result", field("body"), "host/Result.mjs", r#"
            type t = {[[body: string,]] status: int}
            let handler = () => {[[body: "hi",]] status: 200}"#),
        case("RawField", field("hidden"), "would change", r#"
            type t = {[[hidden: int,]] shown: int}
            let peek: t => int = %raw("r => r.hidden")
            Js.log(peek({[[hidden: 1,]] shown: 2}))"#),
        case("FieldEffect", field("idle"), "would no longer run", "
            type t = {[[idle: array<int>,]] used: array<int>}
            let t = {[[idle: Lib.noisy(1),]] used: Lib.quiet(2)}"),
        case("Parsed", cases("B", &["A"]), "a case that JavaScript makes", r#"
            @val external parse: string => 'a = "JSON.parse"
            type t = A [[| B]]
            Js.log(switch parse(`"B"`) { | A => 1 [[| B => 2]] })"#),
        case("Untagged", Claim::Cases { removed: vec![constant("GET")], kept: other }, "would", r#"
            @unboxed type t = [[| @as("GET") Get]] | Other(string)
            let show = t => switch t { [[| Get => "get"]] | Other(text) => text }
            Js.log([Other("GET")]->Js.Array2.map(show))"#),
        case("LiveBranch", cases("Z", &["X", "Y"]), "would", "
            type t = X | Y [[| Z]]
            let show = t => switch t { | X => 1 [[| Y => 2 | Z => 3]] | _ => 4 }
            Js.log([Y]->Js.Array2.map(show))"),
    ]
}

/// They share a file with nothing, and must get through the same rounds.
#[rustfmt::skip]
fn right() -> Vec<Case> {
    vec![
        case("Pure", value("unused"), "", "
            [[let unused = Lib.quiet(1)->Js.Array2.map(n => n + 1)]]
            Js.log(Lib.quiet(2))"),
        case("Unbuilt", cases("R", &["P", "Q"]), "", "
            type t = P | Q [[| R]]
            let show = t => switch t { | P => Js.log(1) | Q => Js.log(2) [[| R => Js.log(3)]] }
            [P, Q]->Js.Array2.forEach(show)"),
    ]
}

impl Case {
    fn file(&self) -> String {
        format!("src/{}.res", self.module)
    }

    /// The text before the repair, and each edit's bytes and new text.
    fn edits(&self) -> (String, Vec<(std::ops::Range<usize>, &'static str)>) {
        let mut parts = self.source.split("[[");
        let (mut text, mut edits) = (parts.next().unwrap().to_owned(), Vec::new());
        for part in parts {
            let (edit, rest) = part.split_once("]]").unwrap();
            let (old, new) = edit.split_once("~~").unwrap_or((edit, ""));
            edits.push((text.len()..text.len() + old.len(), new));
            text += &[old, rest].concat();
        }
        (text + "\n", edits)
    }

    /// `None` once it is applied.
    fn repair(&self, root: &Utf8Path) -> Option<Repair> {
        let (file, (text, edits)) = (root.join(self.file()), self.edits());
        std::fs::read_to_string(&file).ok().filter(|now| *now == text)?;
        let texts = Texts::default();
        let source = texts.get(&file).unwrap();
        let (package, name) = (String::new(), self.module.to_owned());
        let target = RepairTarget {
            package,
            rule: "dead-value".into(),
            name,
            location: Location::file(&file),
        };
        let deleted_files = Vec::from_iter(edits.is_empty().then(|| file.clone()));
        let edits = edits.into_iter().map(|(bytes, new)| source.edit(bytes, new)).collect();
        let change = SourceChange { title: String::new(), edits, deleted_files };
        let repair = Repair::new(target, change, self.claim.clone(), &texts).unwrap();
        Some(Repair { removes_code: true, ..repair })
    }

    fn run(&self, project: &Project) -> (bool, String) {
        let host = project.path(&format!("host/{}.mjs", self.module));
        let entry = if host.exists() { host } else { project.path(&(self.file() + ".mjs")) };
        let run = project.run(Command::new("node").arg(entry));
        (run.success(), run.stdout)
    }
}

/// Builds with the real binary, and offers the cases' repairs in place of the analysis's.
struct Host<'b> {
    project: &'b Project,
    root: Utf8PathBuf,
    cases: &'b [Case],
    builds: usize,
}

impl Host<'_> {
    fn repairs(&self) -> Vec<Repair> {
        self.cases.iter().filter_map(|case| case.repair(&self.root)).collect()
    }
}

impl FixHost for Host<'_> {
    fn build(&mut self) -> Result<Built> {
        self.builds += 1;
        self.project.resbuild(&["build", "--no-analyze"]).assert_success();
        let project = resbuild_project::Project::load(&self.root, &Selection::default())?;
        let removals = Removals { repairs: self.repairs(), ..Removals::default() };
        let policy = Policy { rules: Vec::new(), packages: Vec::new(), mark: None };
        Candidates::new(&project, &[], removals, &policy, |_, _| false)
            .map(|it| Built::Passed(Box::new(it)))
    }

    fn reformat(&mut self, _: &Patch) -> Result<Patch> {
        Ok(Patch::default())
    }
}

fn check(wrong: fn() -> Vec<Case>) {
    let cases = Vec::from_iter(wrong().into_iter().chain(right()));
    for compiler in Compiler::BOTH {
        let project =
            Project::new(compiler, SUPPORT).with_config(r#"{"warnings": {"number": "-a"}}"#);
        cases.iter().for_each(|case| project.write(&case.file(), &case.edits().0));
        let root = Utf8PathBuf::try_from(project.root().to_owned()).unwrap();
        let mut host = Host { project: &project, root: root.clone(), cases: &cases, builds: 0 };
        let Ok(Built::Passed(candidates)) = host.build() else { panic!("no candidates") };
        let printed: Vec<_> = cases.iter().map(|case| case.run(&project)).collect();

        let outcome = FixLoop::run(&mut host, &mut (), &root, *candidates).unwrap();
        let stopped = &outcome.changed_javascript;
        let stopped: Vec<_> = stopped.iter().map(|(it, why)| (&it.name, &why.message)).collect();
        let left: Vec<_> = host.repairs().into_iter().map(|it| it.target.name).collect();
        assert_eq!(
            left,
            Vec::from_iter(wrong().iter().map(|it| it.module)),
            "on {compiler}: {stopped:#?}"
        );
        for Case { module, difference, .. } in wrong().iter().filter(|it| !it.difference.is_empty())
        {
            let is_named = stopped.iter().any(|it| it.0 == module && it.1.contains(difference));
            assert!(is_named, "{module} on {compiler}: {stopped:#?}");
        }
        assert_eq!(host.builds, 3, "one round must find every culprit");

        assert_are_wrong(&host, &printed);
    }
}

/// Applies the repairs that are left, and has Node show that just those change what is printed.
fn assert_are_wrong(host: &Host, printed: &[(bool, String)]) {
    let (project, left) = (host.project, host.repairs());
    for (file, change) in Patch::of(&Vec::from_iter(&left), &[], &Texts::default()).unwrap().0 {
        match change.after {
            Some(text) => std::fs::write(file, text).unwrap(),
            None => std::fs::remove_file(file).unwrap(),
        }
    }
    project.build();
    for (case, before) in host.cases.iter().zip(printed) {
        let is_left = left.iter().any(|repair| repair.target.name == case.module);
        assert!(before.0, "{} fails from the start", case.module);
        assert_eq!(case.run(project) != *before, is_left, "{}: {before:?}", case.module);
    }
}

#[test]
fn a_lost_effect_or_a_changed_meaning_is_stopped() {
    check(wrong_effects);
}

#[test]
fn a_reference_to_what_went_is_stopped() {
    check(wrong_references);
}

#[test]
fn a_field_or_a_case_that_the_javascript_needs_is_stopped() {
    check(wrong_members);
}
