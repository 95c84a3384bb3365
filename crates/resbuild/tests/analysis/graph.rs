//! `resbuild graph`.

use std::process::Command;

use resbuild_testkit::{Compiler, Project, Run};
use serde_json::json;

const FIXTURE: &str = r#"
    //- rescript.json
    {"name": "a \"b\" <c>", "sources": "src", "bs-dependencies": ["lib"]}
    //- node_modules/lib/package.json
    {"name": "lib", "version": "1.0.0"}
    //- node_modules/lib/rescript.json
    {"name": "lib", "namespace": true, "sources": "src"}
    //- node_modules/lib/src/Used.res
    let one = 1
    //- node_modules/lib/src/Spare.res
    let two = 2
    //- src/Main.res
    Js.log(Middle.value)
    //- src/Middle.res
    let value = Leaf.value
    //- src/Leaf.res
    let value = Lib.Used.one
    //- src/Orphan.res
    let value = Leaf.value
"#;

/// The nodes, with `!` for dead and `*` for a cycle, and then the edges.
fn sketch(project: &Project, flags: &[&str]) -> String {
    let graph =
        project.resbuild(&[&["graph", "--format", "json"], flags].concat()).assert_success().json();
    let all = |key: &str| graph[key].as_array().unwrap().iter();
    let name = |id: &serde_json::Value| id.as_str().unwrap().rsplit(':').next().unwrap().to_owned();
    let mark = |is_on: &serde_json::Value, mark| if *is_on == true { mark } else { "" };
    let mut nodes: Vec<_> = all("nodes")
        .map(|it| name(&it["id"]) + mark(&it["dead"], "!") + mark(&it["cycle"], "*"))
        .collect();
    let mut edges: Vec<_> = all("edges")
        .map(|it| format!("{}>{}{}", name(&it["from"]), name(&it["to"]), mark(&it["cycle"], "*")))
        .collect();
    nodes.sort();
    edges.sort();
    format!("{} | {}", nodes.join(" "), edges.join(" "))
}

#[test]
fn modules_are_cut_down_and_marked() {
    for compiler in Compiler::BOTH {
        let project = Project::new(compiler, &FIXTURE.replace(r#"a \"b\" <c>"#, "app"));
        assert_eq!(
            sketch(&project, &[]),
            "Leaf Main Middle Orphan! | Main>Middle Middle>Leaf Orphan>Leaf"
        );
        assert_eq!(
            sketch(&project, &["--focus", "Main", "--depth", "1"]),
            "Main Middle | Main>Middle"
        );
        assert_eq!(
            sketch(&project, &["--focus", "Middle", "--dependents"]),
            "Main Middle | Main>Middle"
        );
        assert_eq!(
            sketch(&project, &["--focus", "app:Leaf", "--installed"]),
            "Leaf Used | Leaf>Used"
        );
        assert_eq!(sketch(&project, &["--packages"]), "app lib | app>lib");
        project
            .resbuild(&["graph", "--focus", "Midle"])
            .assert_code(2)
            .assert_stderr("did you mean `Middle`");

        project.write("src/Leaf.res", "let value = Middle.value");
        let cyclic =
            "Leaf* Main Middle* Orphan | Leaf>Middle* Main>Middle Middle>Leaf* Orphan>Leaf";
        assert_eq!(sketch(&project, &[]), cyclic);
    }
}

#[test]
fn names_are_escaped() {
    let project = Project::new(Compiler::V12, FIXTURE);
    project.resbuild(&["graph", "--packages"]).assert_stdout(r#"["a #34;b#34; #60;c#62;"]"#);
    project
        .resbuild(&["graph", "--packages", "--format", "dot"])
        .assert_stdout(r#"[label="a \"b\" <c>"]"#);
}

fn draw(project: &Project, diagram: &str) -> Run {
    project.write("draw.mjs", include_str!("draw.mjs"));
    project.run_with_stdin(Command::new("node").arg("draw.mjs"), diagram)
}

fn with_mermaid(fixture: &str) -> Project {
    let project = Project::new(Compiler::V12, fixture);
    // Later releases read less of a label as Markdown.
    project.link_package("mermaid@11.4.1");
    project.link_package("jsdom@26.1.0");
    project
}

#[test]
fn mermaid_draws_each_name_as_it_is() {
    const NAMES: [&str; 16] = [
        "a \"b\" <i>c</i>",
        "__init__",
        "1. x",
        "2) x",
        "- x",
        "---",
        "www.example.com",
        "a@example.com",
        "@acme/ui-kit",
        "end",
        "direction TB",
        "$$x$$",
        "`code`",
        "fa:fa-car",
        "#35; &amp;",
        "é中🦀",
    ];
    let project = with_mermaid("//- package.json\n{\"workspaces\": [\"packages/*\"]}");
    project.remove("rescript.json");
    let mut expected = Vec::new();
    for (number, name) in NAMES.into_iter().enumerate() {
        let config = json!({"name": name, "sources": "."});
        project.write(&format!("packages/p{number}/rescript.json"), &config.to_string());
        project.write(&format!("packages/p{number}/Main.res"), "Console.log(Old_.a)\n");
        project.write(&format!("packages/p{number}/Old_.res"), "let a = 1\n");
        expected.extend([name, "Main", "Old_"]);
    }
    project.write("packages/p0/Unused.res", "let a = 1\n");
    expected.push("Unused (dead)");

    let drawn = draw(&project, &project.resbuild(&["graph"]).assert_success().stdout);
    let drawn = drawn.assert_success().json();
    let labels = drawn["labels"].as_array().unwrap().iter().map(|it| it.as_str().unwrap());
    let mut labels: Vec<_> = labels.collect();
    labels.sort_unstable();
    expected.sort_unstable();
    assert_eq!((labels, &drawn["arrows"]), (expected, &json!(NAMES.len())));
}

#[test]
fn a_graph_that_mermaid_refuses_comes_with_a_warning() {
    let project = with_mermaid("");
    for module in 0..33 {
        let uses: String = (0..module).map(|used| format!("module U{used} = M{used}\n")).collect();
        project.write(&format!("src/M{module}.res"), &uses);
    }
    let whole = project.resbuild(&["graph"]);
    whole.assert_success().assert_stderr("larger than Mermaid draws");
    draw(&project, &whole.stdout).assert_code(1).assert_stderr("Edge limit exceeded");
    project.resbuild(&["graph", "--focus", "M31"]).assert_success().assert_silent_on("Mermaid");
    project.resbuild(&["graph", "--format", "dot"]).assert_success().assert_silent_on("Mermaid");
}
