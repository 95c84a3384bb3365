//! The names a file mentions, and the modules it uses whole.

use resbuild_artifact::Uses;

use crate::folder::Folder;

const LIBRARY: &str = r#"
type colour = Red | Green
type point = {x: int}
type tags = [#a]
let used = 1
let unused = 2
let \"odd name" = 3
module Sub = { let inner = 1 }
module type S = {}
module F = (X: S) => {}
"#;

#[test]
fn whole_modules() {
    let cases: &[(&str, &[&str])] = &[
        ("open A\nmodule M = A\nmodule N = { module O = M.Sub }\nlet x = N.O.inner", &[]),
        ("let f = () => { module M = A; M.used }", &[]),
        ("include A", &["A"]),
        ("open A\ninclude Sub", &["A", "Sub"]),
        ("module M = A.F(A.Sub)", &["A", "F", "Sub"]),
        ("module M: A.S = A", &["A"]),
        ("let m = module(A: A.S)", &["A"]),
        ("module type T = module type of A", &["A"]),
        ("module type T = {module M: {}}\nmodule type U = T with module M = A", &["A"]),
        ("let f = () => Js.import(A.used)", &["A"]),
        ("module M = A\nmodule N = M\ninclude N", &["A", "M", "N"]),
        ("module N = { module M = A }\nmodule O: {module M: {}} = N", &["A", "N"]),
        ("module O: {module M: {}} = { module M = A }", &["A"]),
        ("let f = () => { module M = A; module(M: A.S) }", &["A", "M"]),
    ];
    for folder in Folder::each() {
        folder.compile("A.res", LIBRARY);
        for (source, expected) in cases {
            let bytes = folder.compile("B.res", source).read("B.cmt");
            assert_eq!(Uses::read(&bytes, folder.layout).unwrap().whole, *expected, "{source}");
        }
        folder.compile("C.resi", "module M: {let used: int}\nmodule N = A.Sub");
        folder.compile("C.res", "module M = A\nmodule N = A.Sub");
        assert!(Uses::read(&folder.read("C.cmti"), folder.layout).unwrap().whole.is_empty());
        assert_eq!(Uses::read(&folder.read("C.cmt"), folder.layout).unwrap().whole, ["A", "Sub"]);
    }
}

#[test]
fn names_are_those_mentioned_and_not_those_merely_in_scope() {
    let cases = [
        ("let y = used", "used"),
        ("let y = \\\"odd name\"", "odd name"),
        ("let y = Red", "Red"),
        ("let f = p => p.x", "x"),
        ("type wide = {...point, y: int}", "point"),
        ("let f = t => switch t { | #...tags => 1 }", "tags"),
    ];
    for folder in Folder::each() {
        folder.compile("A.res", LIBRARY);
        for (source, name) in cases {
            let source =
                format!("open A\nmodule M = A\n{source}\nlet g = () => {{ module N = A; 1 }}");
            let bytes = folder.compile("B.res", &source).read("B.cmt");
            let uses = Uses::read(&bytes, folder.layout).unwrap();
            assert!(uses.names.contains(&name), "{source} on {:?}", folder.layout);
            assert!(!uses.names.contains(&"unused"), "{source}");
            assert!(uses.loaded.contains(&"A".to_owned()));
        }
    }
}
