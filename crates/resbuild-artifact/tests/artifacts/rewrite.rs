//! Rewritten artifacts, against those that the compiler writes and reads.

use resbuild_artifact::{ast, cmi, cmj, cmt};

use crate::folder::Folder;

#[test]
fn a_new_suffix_gives_the_file_that_the_compiler_would_write() {
    let source = r#"@inline let name = "a.mjs.tmp"
        let yes = true
        let add = (a, b) => a + b"#;
    for mut folder in Folder::each() {
        let expected = folder.compile("A.res", source).read("A.cmj");
        folder.suffix = ".mjs.tmp";
        let temporary = folder.compile("A.res", source).read("A.cmj");
        assert_ne!(temporary, expected);
        assert_eq!(cmj::replace_suffix(&temporary, ".tmp", "").unwrap(), expected);
    }
}

#[test]
fn detached_interfaces_can_be_mixed() {
    for folder in Folder::each() {
        let detach = |file| folder.write(file, cmi::detach(&folder.read(file)).unwrap());
        let user = "let z = B.y + A.x";
        folder.compile("A.res", "let x = 1").compile("B.res", "let y = A.x");
        folder.compile("A.res", "let added = 0\nlet x = 1");
        let refusal = folder.try_compile("C.res", user, &[]).unwrap_err();
        assert!(refusal.contains("inconsistent"), "{refusal}");

        detach("A.cmi");
        detach("B.cmi");
        folder.compile("C.res", user).compile("D.res", "let w = B.y");
        let loaded = cmt::loaded_interfaces(&folder.read("D.cmt")).unwrap();
        let own: Vec<_> = loaded.iter().filter(|name| name.len() == 1).collect();
        assert_eq!(own, ["B", "D"]);
    }
}

#[test]
fn artifacts_move_to_another_folder() {
    for folder in Folder::each() {
        folder.compile("A.resi", "let f: (~x: int) => int").compile("A.res", "let f = (~x) => x");
        let old = folder.path("").into_os_string().into_encoded_bytes();
        let new = "/far".repeat(100).into_bytes();
        let swap =
            |from: &[u8], to: &[u8], text: &[u8]| Some([to, text.strip_prefix(from)?].concat());
        let (there, back) =
            (|text: &[u8]| swap(&old, &new, text), |text: &[u8]| swap(&new, &old, text));

        for file in ["A.cmt", "A.cmti"] {
            let moved = cmt::replace_strings(&folder.read(file), there).unwrap();
            assert!(!moved.windows(old.len()).any(|window| window == old));
            assert_eq!(cmt::replace_strings(&moved, back).unwrap(), folder.read(file));
        }
        let moved = cmi::replace_strings(&folder.read("A.cmi"), there).unwrap();
        assert!(moved.len() > folder.read("A.cmi").len());
        folder.write("A.cmi", moved);
        folder.compile("B.res", "let y = A.f(~x=1)");
    }
}

#[test]
fn a_parse_tree_tells_its_modules_and_names() {
    for folder in Folder::each() {
        let source = "module Own = {let x = 1}\nlet y = Own.x + Left.one + Right.Inner.two";
        folder.try_compile("A.res", source, &["-bs-ast"]).unwrap();
        let bytes = folder.read("A.ast");
        assert_eq!(ast::mentioned_modules(&bytes).unwrap(), ["Left", "Right"]);
        assert!(ast::strings(&bytes).unwrap().contains(&"two"));

        let rename = |text: &[u8]| text.ends_with(b"A.res").then(|| b"Moved.res".to_vec());
        let moved = ast::replace_strings(&bytes, rename).unwrap();
        assert!(!moved.windows(5).any(|window| window == b"A.res"));
        assert!(ast::strings(&moved).unwrap().contains(&"Moved.res"));
    }
}
