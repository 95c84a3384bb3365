//! Damaged files and very deep code.

use resbuild_testkit::{Compiler, Project};

use crate::check::messages;

#[test]
fn damaged_state_and_artifacts_are_made_again() {
    let project = Project::new(
        Compiler::V12,
        "//- src/A.res\nlet a = 1\nlet b = 2\n//- src/B.res\nJs.log(A.a)",
    );
    assert_eq!(messages(&project, &[]), ["b is never used"]);
    let damages: [fn(&mut Vec<u8>); 3] = [
        Vec::clear,
        |bytes| bytes.truncate(bytes.len() / 2),
        |bytes| bytes.iter_mut().skip(20).step_by(7).for_each(|it| *it ^= 0x55),
    ];
    for (round, damage) in damages.into_iter().enumerate() {
        for (folder, edits) in
            [("summaries", true), ("deadcode", false), ("deadcode", true), ("../../bs/src", false)]
        {
            for entry in
                std::fs::read_dir(project.path("lib/resbuild/analysis").join(folder)).unwrap()
            {
                let path = entry.unwrap().path();
                let mut bytes = std::fs::read(&path).unwrap();
                damage(&mut bytes);
                std::fs::write(path, bytes).unwrap();
            }
            if edits {
                // The loss of the last use has the unedited module judged again.
                project.write("src/B.res", &format!("Js.log({round})\n"));
                assert_eq!(
                    messages(&project, &[]),
                    ["a is never used", "b is never used"],
                    "{folder}"
                );
                project.write("src/B.res", "Js.log(A.a)\n");
            }
            assert_eq!(messages(&project, &[]), ["b is never used"], "{folder}");
        }
    }
}

#[test]
fn long_lists_and_pipelines_do_not_overflow_the_stack() {
    // The compiler takes minutes to emit so long a list, so it is only asked for its type.
    let list = format!(
        "let last = 1\nlet unused = 2\nmodule type T = module type of {{\n@live let all = list{{{}last}}\n}}\n",
        "0,\n".repeat(50_000)
    );
    let pipeline = format!(
        "@val external step: int => int = \"step\"\nlet start = 1\n@live let end = () => start{}\n",
        "\n->step".repeat(5_000)
    );
    let project = Project::new(Compiler::V12, "");
    project.write("resbuild.toml", "[build]\ntimeout = 30\n");
    project.write("src/LongList.res", &list);
    project.write("src/Pipeline.res", &pipeline);
    assert_eq!(messages(&project, &["--all"]), ["unused is never used"]);
}
