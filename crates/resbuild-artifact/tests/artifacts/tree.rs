//! Typed trees: the same for both compilers, at any depth.

use resbuild_artifact::tree::*;
use resbuild_artifact::{Error, Exports, Layout, Uses};
use resbuild_testkit::Compiler;

use crate::folder::{Folder, layout};

fn bindings<'a>(tree: &TypedTree<'a>) -> Vec<&'a Binding<'a>> {
    let Root::Implementation(structure) = tree.root else { panic!("an interface") };
    let of_item = |item: &Item<'a>| match item.kind {
        ItemKind::Let { bindings, .. } => bindings,
        _ => &[],
    };
    structure.items.iter().flat_map(of_item).collect()
}

fn sketch(expr: &Expr<'_>) -> String {
    let label = |label: ArgLabel<'_>| match label {
        ArgLabel::Positional => String::new(),
        ArgLabel::Labelled(name) => format!("~{name}:"),
        ArgLabel::Optional(name) => format!("?{name}:"),
    };
    let parameter = |it: &Parameter<'_>| {
        let default = it.default.map(|value| format!("={}", sketch(value))).unwrap_or_default();
        format!("{}{}{default}", label(it.label), it.pattern.binders()[0].ident.name)
    };
    let argument = |it: &Argument<'_>| label(it.label) + &sketch(it.value.unwrap());
    let join = |parts: Vec<String>| parts.join(", ");
    match expr.kind {
        ExprKind::Ident(reference, _) => reference.path.to_string(),
        ExprKind::Constant(constant) => format!("{constant:?}"),
        ExprKind::Function(function) => format!(
            "{}({}) => {}",
            if function.is_async { "async " } else { "" },
            join(function.parameters.iter().map(parameter).collect()),
            sketch(function.body)
        ),
        ExprKind::Apply { callee, arguments, partial } => {
            let arguments = join(arguments.iter().map(argument).collect());
            format!("{}({arguments}{})", sketch(callee), if partial { ", ..." } else { "" })
        }
        ExprKind::Await(promise) => format!("await {}", sketch(promise)),
        ExprKind::Construct { constructor, .. } => {
            format!("{}.{}", constructor.owner, constructor.name)
        }
        ExprKind::Field { field, .. } => format!("{}.{}", field.owner, field.name),
        ExprKind::Assert(_) => "assert".into(),
        ExprKind::Pack(_) => "pack".into(),
        ExprKind::LetException { body, .. } => format!("exception; {}", sketch(body)),
        ExprKind::Property(_, name) => format!("[{name}]"),
        ExprKind::Switch { cases: [case], exhaustive, .. } => {
            format!("{exhaustive} {}", sketch(case.body))
        }
        other => panic!("{other:?}"),
    }
}

#[test]
fn both_compilers_give_one_tree() {
    let cases = [
        (
            "let f = async (~a=1, ~b=?, ~c, x: promise<int>) => await x",
            "async (?a:a=Int(1), ?b:b, ~c:c, x) => await x",
        ),
        (
            "let call = y => y->f(~c=2.5)",
            "(y) => f(?a:option.None, ?b:option.None, ~c:Float(\"2.5\"), y)",
        ),
        ("let two = a => b => a", "(a) => (b) => a"),
        ("let pair = (a: int, b: int): int => a", "(a, b) => a"),
        ("let part = pair(1, ...)", "pair(Int(1), ...)"),
        ("let case = A.Dot", "A.shape.Dot"),
        (
            "let inline = s => switch s { | A.Circle(c) => c.radius }",
            "(s) => false A.shape.Circle.radius",
        ),
        ("let check = x => assert(x)", "(x) => assert"),
        ("let packed = module(A: S)", "pack"),
        ("let local = x => { exception E; x[\"k\"] }", "(x) => exception; [k]"),
        ("let big = -12n", "BigInt { negative: true, digits: \"12\" }"),
    ];
    let source = format!("module type S = {{}}\n{}", cases.map(|(source, _)| source).join("\n"));
    for folder in Compiler::ALL.map(Folder::new) {
        folder
            .compile("A.res", "type shape = Dot | Circle({radius: int})")
            .compile("B.res", &source);
        let (bytes, arena) = (folder.read("B.cmt"), Arena::default());
        let tree = TypedTree::read(&bytes, folder.layout, &arena).unwrap();
        let sketches: Vec<_> = bindings(&tree).iter().map(|it| sketch(it.value)).collect();
        assert_eq!(sketches, cases.map(|(_, sketch)| sketch));
        assert!(matches!(
            tree[bindings(&tree)[0].value.ty],
            Type::Arrow { label: ArgLabel::Optional("a"), .. }
        ));
    }
}

#[test]
fn externals_say_whether_they_only_read_and_which_global_they_use() {
    let cases = [
        (r#"@val external a: int = "a.b""#, true, Some("a")),
        (r#"@val @scope(("window", "x")) external b: int => int = "b""#, false, Some("window")),
        (r#"@new external c: int => t = "C""#, false, Some("C")),
        (r#"@module("m") external d: int = "d""#, true, None),
        (r#"@module("m") external e: int => int = "e""#, false, None),
        (r#"@module external f: int = "m""#, true, None),
        (r#"@send external g: t => int = "g""#, false, None),
        (r#"@get external h: t => int = "h""#, true, None),
        (r#"@set external i: (t, int) => unit = "i""#, false, None),
        (r#"@get_index external j: (t, int) => int = """#, true, None),
        (r#"@set_index external k: (t, int, int) => unit = """#, false, None),
    ];
    let source = format!("type t\n{}", cases.map(|(source, ..)| source).join("\n"));
    for folder in Compiler::ALL.map(Folder::new) {
        let (bytes, arena) = (folder.compile("A.res", &source).read("A.cmt"), Arena::default());
        let tree = TypedTree::read(&bytes, folder.layout, &arena).unwrap();
        let Root::Implementation(structure) = tree.root else { panic!("an interface") };
        let externals = structure.items.iter().filter_map(|item| match item.kind {
            ItemKind::Value(value) => value.description.external,
            _ => None,
        });
        let found: Vec<_> = externals.map(|it| (it.only_reads, it.global)).collect();
        assert_eq!(found, cases.map(|(_, only_reads, global)| (only_reads, global)));
    }
}

#[test]
fn only_an_open_row_has_a_variable() {
    let source = r#"
        let a = (x: {"a": int}) => x
        let b = (x: {.."a": int}) => x
        let c = (x: {..}) => x
        let d = (x: [#a | #b(int)]) => x
        let e = (x: [< #a | #b(int)]) => x
        let f = (x: [> #a]) => x"#;
    for folder in Compiler::ALL.map(Folder::new) {
        let (bytes, arena) = (folder.compile("A.res", source).read("A.cmt"), Arena::default());
        let tree = TypedTree::read(&bytes, folder.layout, &arena).unwrap();
        let is_open = |binding: &&Binding| {
            let Type::Arrow { parameter, .. } = tree[binding.value.ty] else {
                panic!("no function")
            };
            let (Type::Object { rest, .. } | Type::PolyVariant { rest, .. }) = tree[parameter]
            else {
                panic!("no row")
            };
            rest.is_some_and(|rest| matches!(tree[rest], Type::Variable))
        };
        let found: Vec<_> = bindings(&tree).iter().map(is_open).collect();
        assert_eq!(found, [false, true, true, false, false, true]);
    }
}

#[test]
fn spans_cut_text_that_is_not_ascii() {
    let source = "let a = (\"é😀\", 1); /* é */ let b = 2\r\nlet c = `😀\né`; let d = \"é😀\"";
    for folder in Folder::each() {
        let (bytes, arena) = (folder.compile("A.res", source).read("A.cmt"), Arena::default());
        let tree = TypedTree::read(&bytes, folder.layout, &arena).unwrap();
        let spans: Vec<Span> = bindings(&tree).iter().map(|binding| binding.span).collect();
        let cut = |span: &Span| {
            &source[span.start.offset(source).unwrap()..span.end.offset(source).unwrap()]
        };
        let expected = ["let a = (\"é😀\", 1)", "let b = 2", "let c = `😀\né`", "let d = \"é😀\""];
        assert_eq!(spans.iter().map(cut).collect::<Vec<_>>(), expected);
        assert_eq!((spans[1].start.line, spans[1].start.column), (1, 28));
        assert!(spans.iter().all(Span::is_written));
    }
}

#[test]
fn attributes_keep_simple_payloads() {
    let source =
        r#"@a @b("text") @c([M.E, f]) @d(list{X, 1}) @e((true, Y(1))) @f(x => x) let x = 1"#;
    use Payload::*;
    let expected = [
        Empty,
        String("text"),
        Sequence(&[Constructor(&["M", "E"]), Ident(&["f"])]),
        Sequence(&[Constructor(&["X"]), Number("1")]),
        Sequence(&[Constructor(&["true"]), Constructor(&["Y"])]),
    ];
    for folder in Folder::each() {
        let (bytes, arena) = (folder.compile("A.res", source).read("A.cmt"), Arena::default());
        let tree = TypedTree::read(&bytes, folder.layout, &arena).unwrap();
        let attributes = bindings(&tree)[0].attributes;
        assert_eq!(attributes[..5].iter().map(|it| it.payload).collect::<Vec<_>>(), expected);
        assert_eq!(attributes[5].name, "f");
    }
}

struct CountExprs(usize);

impl<'a> Visitor<'a> for CountExprs {
    fn expr(&mut self, expr: &'a Expr<'a>) {
        self.0 += 1;
        visit::walk_expr(self, expr);
    }
}

#[test]
fn deep_trees_need_no_deep_stack() {
    // An external, because compiler 11 takes exponential time on a pipeline of other functions.
    let source = format!(
        "external f: int => int = \"f\"\nlet a = list{{{}}}\nlet b = 1{}",
        "1,".repeat(2000),
        "->f".repeat(5000)
    );
    for folder in Folder::each() {
        let (bytes, layout) = (folder.compile("A.res", &source).read("A.cmt"), folder.layout);
        let count = move || {
            let arena = Arena::default();
            let mut count = CountExprs(0);
            visit::walk_root(&mut count, TypedTree::read(&bytes, layout, &arena).unwrap().root);
            assert!(Uses::read(&bytes, layout).is_ok());
            count.0
        };
        let small_stack = std::thread::Builder::new().stack_size(64 * 1024);
        assert_eq!(small_stack.spawn(count).unwrap().join().unwrap(), 4001 + 10_001);
    }
}

#[test]
fn the_standard_libraries_are_read() {
    for compiler in Compiler::ALL {
        let mut trees = 0;
        for entry in compiler.runtime().join("lib/ocaml").read_dir().unwrap() {
            let path = entry.unwrap().path();
            let bytes = || std::fs::read(&path).unwrap();
            let error = match path.extension().and_then(|it| it.to_str()) {
                Some("cmt" | "cmti") => {
                    trees += 1;
                    TypedTree::read(&bytes(), layout(compiler), &Arena::default()).err()
                }
                Some("cmi") => {
                    let cmj = std::fs::read(path.with_extension("cmj")).ok();
                    Exports::read(&bytes(), cmj.as_deref(), layout(compiler)).err()
                }
                _ => None,
            };
            assert_eq!(error, None, "{}", path.display());
        }
        assert!(trees > 200);
    }
}

#[test]
fn another_layout_and_a_failed_compilation_are_refused() {
    for folder in Folder::each() {
        let other = if folder.layout == Layout::V11 { Layout::V12 } else { Layout::V11 };
        let read = |layout| TypedTree::read(&folder.read("A.cmt"), layout, &Arena::default()).err();
        folder.compile("A.res", "let x = 1");
        assert!(matches!(read(other), Some(Error::Unexpected(_))));
        folder.try_compile("A.res", "let x: string = 1", &[]).unwrap_err();
        assert_eq!(read(folder.layout), Some(Error::Incomplete));
    }
}
