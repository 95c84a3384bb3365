//! `resbuild graph`.

use resbuild_testkit::{Compiler, Project};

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
