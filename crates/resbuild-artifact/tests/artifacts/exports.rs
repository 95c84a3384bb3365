//! Which edits change which fingerprints.

use resbuild_artifact::{Declaration, DeclarationKind, Exports};

use crate::folder::Folder;

const SOURCE: &str = r#"
type t = {id: int, name?: string}
type shape = Dot | Circle({radius: float})
@unboxed type wrapped = Wrapped(int)
type rec tree = [#leaf | #node(tree)]
exception Oops(string)
let flag = true
@inline let size = 3
let add = (a, b) => a + b
let first = (a, b) => { ignore(b); a }
let labelled = (~x: int) => x
let method = (o: {"self": 'a} as 'a) => o
@deprecated("old") @val external old: int = "OLD"
@val external now: unit => float = "Date.now"
module Inner = {
  type outer = t
  external cast: int => int = "%identity"
  let one = x => x + 1
  let zero: int => int = x => x
  module Deep = { let d = 1 }
}
module Shadow = {
  type alias = t
  type t = int
}
module type S = { type t; let make: unit => t }
module Make = (X: S, Y: S) => { let made = X.make() }
module L = Belt.List
"#;

fn exports(folder: &Folder, source: &str) -> Exports {
    folder.compile("A.res", source);
    Exports::read(&folder.read("A.cmi"), Some(&folder.read("A.cmj")), folder.layout).unwrap()
}

/// The paths of the declarations that are new, gone or different.
fn changed<'a>(old: &'a Exports, new: &'a Exports) -> Vec<&'a str> {
    let only_in = |a: &'a Exports, b: &'a Exports| {
        a.declarations.iter().filter(|it| !b.declarations.contains(it)).map(|it| it.path.as_str())
    };
    let mut paths: Vec<_> = only_in(old, new).chain(only_in(new, old)).collect();
    paths.sort_unstable();
    paths.dedup();
    paths
}

#[test]
fn an_edit_changes_only_what_can_be_observed() {
    let edits: &[(&str, &str, &[&str])] = &[
        ("type t = {id", "// comment\n\n/** doc */ type t = {/** doc */ id", &[]),
        (
            "type t = {id",
            "type u = U\nmodule N = {}\nlet n = x => x\ntype t = {id",
            &["N", "n", "u"],
        ),
        ("  type outer", "  let n = (a, b) => a\n  type n\n  type outer", &["Inner.n"]),
        ("(a, b) => a + b", "(a: int, b) => if a == b { a } else { b }", &[]),
        ("ignore(b); a", "ignore(a); b", &["first"]),
        ("id: int", "mutable id: int", &["t"]),
        ("id: int", "@as(\"ID\") id: int", &["t"]),
        ("name?: string", "name: option<string>", &["t"]),
        ("radius: float", "radius: int", &["shape"]),
        ("type shape = ", "type shape = private ", &["shape"]),
        ("@unboxed ", "", &["wrapped"]),
        ("#node(tree)", "#node(tree, tree)", &["tree"]),
        ("Oops(string)", "Oops(int)", &["Oops"]),
        ("flag = true", "flag = false", &["flag"]),
        ("size = 3", "size = 4", &["size"]),
        ("(~x: int) => x", "(~y: int) => y", &["labelled"]),
        ("\"self\": 'a", "\"self\": array<'a>", &["method"]),
        ("\"old\"", "\"older\"", &["old"]),
        ("Date.now", "performance.now", &["now"]),
        ("int = x => x", "int = Obj.magic(flag)", &["Inner.zero"]),
        ("let d = 1", "let d = 1.0", &["Inner.Deep.d"]),
        ("  type alias = t\n  type t = int", "  type t = int\n  type alias = t", &["Shadow.alias"]),
        ("module Inner", "@deprecated module Inner", &["Inner"]),
        ("X.make()", "Y.make()", &["Make"]),
        ("unit => t }", "unit => t; let more: int }", &["S"]),
        ("Belt.List", "Belt.Array", &["L"]),
    ];
    for folder in Folder::each() {
        let old = exports(&folder, SOURCE);
        for (from, to, expected) in edits {
            assert!(SOURCE.contains(from), "{from}");
            let new = exports(&folder, &SOURCE.replacen(from, to, 1));
            assert_eq!(changed(&old, &new), *expected, "{to} on {:?}", folder.layout);
            assert_eq!(old.module_wide, new.module_wide, "{to}");
        }
    }
}

#[test]
fn purity_and_output_are_module_wide_and_the_folder_is_nothing() {
    for (here, mut there) in Folder::each().into_iter().zip(Folder::each()) {
        let pure = exports(&here, SOURCE);
        let moved = exports(&there, SOURCE);
        assert_eq!(
            (&pure.declarations, pure.module_wide),
            (&moved.declarations, moved.module_wide)
        );
        assert_ne!(pure.module_wide, exports(&here, &format!("{SOURCE}Js.log(1)")).module_wide);
        there.suffix = ".js";
        assert_ne!(pure.module_wide, exports(&there, SOURCE).module_wide);
    }
}

#[test]
fn a_declaration_lists_its_names_and_what_it_refers_to() {
    for folder in Folder::each() {
        let exports = exports(&folder, SOURCE);
        let find = |path| -> &Declaration {
            exports.declarations.iter().find(|it| it.path == path).unwrap()
        };
        assert_eq!(find("shape").names, ["shape", "Dot", "Circle", "radius"]);
        assert_eq!(find("Inner").kind, DeclarationKind::Submodule);
        assert_eq!(find("Inner.outer").refers_to, ["t"]);
        assert_eq!(find("Make").names, ["Make"]);
        assert_eq!(find("Make").refers_to, ["S", "X", "t"]);
        assert_eq!(find("L").alias_targets, ["Belt", "List"]);
    }
}

#[test]
fn positions_of_other_files_are_noticed() {
    let users = [
        ("let g = B.f\ntype u = B.r\nmodule M = B", false),
        ("include B", true),
        ("module M = B.F()", true),
        ("type wide = {...B.r, b: int}", true),
    ];
    for folder in Folder::each() {
        folder.compile(
            "B.res",
            "type r = {a: int}\nlet f = (~x) => x + 1\nmodule F = () => {let y = 1}",
        );
        for (source, carries) in users {
            let files = exports(&folder, source).source_files;
            assert_eq!(files.iter().any(|file| file.ends_with("B.res")), carries, "{source}");
        }
    }
}
