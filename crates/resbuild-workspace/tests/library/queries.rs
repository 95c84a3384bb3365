//! What a session answers between builds.

use resbuild_engine::Position;
use resbuild_testkit::{Compiler, Project};
use resbuild_workspace::{AnalysisOptions, BuildOptions, Pipeline, Session};

use crate::{path, session};

const FIXTURE: &str = r#"
    //- src/Cart.resi
    type item = {price: int}
    let total: item => int
    //- src/Cart.res
    type item = {price: int}
    let total = item => item.price
    //- src/Shop.res
    include Cart
    type size = Small | Large({extra: int})
    //- src/Main.res
    module C = Cart
    let sum = C.total({price: 1}) + Shop.total({Cart.price: 2})
    let size = size => switch size { | Shop.Small => 0 | Large({extra}) => extra }
"#;

/// Each place that names what the first `word` in `file` does. A definition ends in `*`.
fn references(session: &Session, project: &Project, file: &str, word: &str) -> Vec<String> {
    let text = project.read(file);
    let (line, column) =
        (0..).zip(text.lines()).find_map(|(line, it)| Some((line, it.find(word)? as u32))).unwrap();
    let name = session.name_at(&path(project, file), Position { line, column }).unwrap();
    let describe = |found: resbuild_analysis::Occurrence| {
        let (start, mark) =
            (found.location.range.unwrap().start, if found.is_definition { "*" } else { "" });
        format!(
            "{}:{}:{}{mark}",
            found.location.file.file_name().unwrap(),
            start.line,
            start.column
        )
    };
    session.references(name.declaration).into_iter().map(describe).collect()
}

#[test]
fn references_go_through_interfaces_aliases_and_includes() {
    for compiler in Compiler::BOTH {
        let project = Project::new(compiler, FIXTURE);
        let options = BuildOptions::analysing(AnalysisOptions {
            indexes_references: true,
            ..Default::default()
        });
        // The second session finds everything stored.
        session(&project, Pipeline::default()).build(&options).unwrap();
        let mut session = session(&project, Pipeline::default());
        session.build(&options).unwrap();
        let of = |file, word| references(&session, &project, file, word);
        assert_eq!(
            of("src/Main.res", "total"),
            ["Cart.res:1:4*", "Cart.resi:1:4*", "Main.res:1:12", "Main.res:1:37"]
        );
        assert_eq!(
            of("src/Cart.resi", "price"),
            [
                "Cart.res:0:13*",
                "Cart.res:1:25",
                "Cart.resi:0:13*",
                "Main.res:1:19",
                "Main.res:1:49"
            ]
        );
        assert_eq!(of("src/Shop.res", "Small"), ["Main.res:2:40", "Shop.res:1:12*"]);
        assert_eq!(of("src/Shop.res", "extra"), ["Main.res:2:60", "Shop.res:1:27*"]);
        assert_eq!(of("src/Main.res", "size =>"), ["Main.res:2:11*", "Main.res:2:26"]);

        project.write(
            "src/Shop.res",
            "let total = (_: Cart.item) => 0\ntype size = Small | Large({extra: int})",
        );
        session.build(&options).unwrap();
        assert_eq!(
            references(&session, &project, "src/Shop.res", "total"),
            ["Main.res:1:37", "Shop.res:0:4*"]
        );

        project.write("src/Shop.res", "let");
        session.build(&options).unwrap();
        assert_eq!(
            session.name_at(&path(&project, "src/Cart.res"), Position { line: 1, column: 5 }),
            None
        );
    }
}
