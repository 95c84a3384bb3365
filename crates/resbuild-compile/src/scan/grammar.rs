//! Random sources that put module names wherever the syntax has room for one. They need not type
//! check. No name comes twice, so that one mention cannot cover for another.

use fastrand::Rng;

/// `$` and a letter stand for a form of the rule with that letter. `$N` is a new name, and `~` a
/// place for white space or a comment. The first two forms of a rule lead to no deeper ones.
const RULES: [(char, &[&str]); 9] = [
    ('~', &[" ", " ", " ", " ", "  ", " /* No.x */ ", " /* /* \" */ ' */ ", " // No.x `\n"]),
    // The path of a module.
    ('M', &["$N", "$N.$N", "$N", "$N.$N.$N", "$N~.~$N"]),
    ('S', STRUCTURE_ITEMS),
    ('G', SIGNATURE_ITEMS),
    ('E', EXPRESSIONS),
    ('P', PATTERNS),
    ('T', TYPES),
    ('X', MODULES),
    ('Y', MODULE_TYPES),
];

#[rustfmt::skip]
const STRUCTURE_ITEMS: &[&str] = &[
    "open~$M", "let x = $M.x", "open!~$M", "include~$X", "let $P =~$E", "let x: $T = $E",
    "let rec f = x => $E and g = y => $E", "let f: 'a '$N. $T = $E", "let f: type a. $T = $E",
    "type t = $T", "type t<'$N> = {f: '$N.~$T, mutable g?: $T}", "type t = {...$M.t, a: $T}",
    "type t = | ...$M.t | $N($T) | $N({a: $T})", "type rec t<_> = $N($T): $T and u = $T",
    "type t = $M.t = $N | $N", "type t = private $T", "type $M.t += $N($T) | $N = $M.$N",
    "type t<'a> = $T constraint 'a = $T", "type t = ..", "exception $N($T)", "exception $N = $M.$N",
    "@val external x: $T = \"No.x\"", "module $N =~$X", "module $N: $Y = $X",
    "module rec $N: $Y = $X and $N: $Y = $X", "module type $N = $Y", "module type s = $Y",
    "$E->ignore", "@attribute($E) let x = $E", "@@attribute(: $T)", "%%private(let x = $E)",
    "%%raw(`No.x`)", "@deriving(accessors) type t = {a: $T}", "module $N = await $M",
    "@jsx.component let make = (~a: $T, ~b=$E) => $E", "/** No.x */ let x = $E",
    "include $X\n$N->ignore", "module $N = $X; module $N = $X", "open $M; $E",
];

#[rustfmt::skip]
const SIGNATURE_ITEMS: &[&str] = &[
    "open $M", "let x: $M.t", "let x: $T", "type t = $T", "include~$Y", "module $N: $Y",
    "module $N = $M", "module rec $N: $Y and $N: $Y", "module type $N = $Y", "module type $N",
    "exception $N($T)", "type $M.t += $N($T)", "external x: $T = \"x\"", "let f: '$N => $T",
];

#[rustfmt::skip]
const EXPRESSIONS: &[&str] = &[
    "$M.x", "1", "$M.$N", "$M.$N($E)", "$M.\\\"x y\"", "f($E,~$E)", "$M.f(~a=$E, ~b=?$E, _)",
    "x->$M.f", "x->$M.$N", "x.$M.field", "x.$M.field = $E", "{$M.a: $E, b: ?$E}", "{$M.a, b}",
    "{...$E, $M.a: 1}", "{\"a\": $E}", "x[\"a\"]", "x[$E]", "[$E, ...$E]", "list{$E, ...$E}",
    "($E, $E)", "($E: $T)", "(x :> $T)", "((x: $T) :> $T)", "(($P) => $E)", "((x): $T => $E)",
    "(async (~a: $T=$E, type t) => await $M.x)", "(#$N($E))", "#\"No.x\"", "(x ? $E : $E)",
    "(if $M.x {$E} else if y {$E} else {$E})", "(switch $M.x {| $P if $M.y => $E | $P => $E})",
    "(try $E catch {| $P => $E})", "{for i in $M.x to $M.y {$E}}", "{while $M.x {$E}}",
    "{let x = $E\n$M.y}", "{open $M\n$M.y}", "{module $N = $X\n$M.y}", "{exception $N($T)\n1}",
    "module($X)", "module($X: $M)", "module($M: $M with type t = $T and type u = $T)",
    "`No.x ${$E} \\${No.x} \\` ${$E}`", "$M.tag`No.x ${$E}`", "\"No.x \\\" \\\\\"", "'\"'",
    "('\\'', $E)", "('`', '{', $E)", "(1. +. $M.x)", "(1.->$M.f)", "(1e3, 0x1f, 1n, $E)",
    "(x / $M.x / 2)", "(x /. $M.x /. y)", "(f() / $M.x / 2)", "(x' / $M.x / 2)", "(x < $M.y)",
    "(x > $M.y)", "(-$M.x)", "(!$M.x)", "assert($E)", "%raw(\"No.x\")", "@attribute $M.x",
    "(<$M />)", "(<Tag a={$E} b=$M.x ?c d=?$M.y> {$E} $M.x </Tag>)", "(<$M.lower />)",
    "(<div a=$M.x> <$M /> <$M /> </div>)", "(<> {$E} <$M /> </>)", "(<$M {...$M.x} a=1 />)",
    "(<a b=\"/\" />, $M.x / 2)", "import($M.x)", "(x => x->$M.f->$M.g($E))", "(/[/'\"]No.x/g, $E)",
    "dict{\"a\": $E}", "(<$M a=x/>, $E)", "{let module($N) = $E\n1}", "(#\"a\" / $M.x / 2)",
];

#[rustfmt::skip]
const PATTERNS: &[&str] = &[
    "$M.$N", "x", "$M.$N($P)", "($P, $P)", "{$M.a: $P}", "{$M.a, _}", "{a: ?$P}", "[$P]",
    "list{$P, ...rest}", "($P | $P)", "($P as x)", "($P: $T)", "#...$M.t", "#$N($P)", "('a' .. 'z')",
    "module($N)", "module($N: $M)", "(exception $M.$N)", "\"No.x\"", "(...$M.t as x)",
];

#[rustfmt::skip]
const TYPES: &[&str] = &[
    "$M.t", "int", "'$N", "$M.t<$T>", "array<$M.t<$T,~$T>>", "($T, $T)", "(($T) => $T)",
    "((~a: $T, ~b: $T=?) => $T)", "{\"a\": $T}", "{.. \"a\": '$N. $T}", "{...$M.t, \"a\": $T}",
    "[#a($T) | $M.t]", "[> #$N($T) | $M.t]", "[< #a($T) & ($T) | #b > #a]", "module($M)",
    "module($M with type t = $T)", "module($M.s)", "($T as '$N)", "(@attribute $T)", "$M.\\\"x y\"",
];

#[rustfmt::skip]
const MODULES: &[&str] = &[
    "$M", "$N", "{$S}", "{\n$S\n$S\n}", "$M($X)", "$M($X,~$X)", "$M($X)($X)", "$M()", "($X: $Y)",
    "($N: $Y) => $X", "($N: $Y, $N: $Y): $M => $X", "() => $X", "unpack($E)", "unpack($M.x: $M)",
    "$M($M: $Y)", "(@attribute $M)", "(@attribute(let x = 1) $M)", "%extension(No.x)",
    "($N: $M with type t = $T) => $X", "unpack(switch x {| _ => module($M)})",
];

#[rustfmt::skip]
const MODULE_TYPES: &[&str] = &[
    "$M", "$M.s", "{$G}", "{\n$G\n$G\n}", "(module type of $X)", "(($N: $Y) => $Y)", "($M => $Y)",
    "($M with type t = $T)", "($M with type t := $T and type $N.u<'a> = $T)", "($M with module $N = $M)",
    "($M with module $N := $M and type t = $T and module $N = $M)", "(() => $Y)",
];

const MAX_DEPTH: usize = 4;

struct Writer {
    rng: Rng,
    text: String,
    name_count: usize,
}

/// A file's ending and its text.
pub fn source(seed: u64) -> (&'static str, String) {
    let mut writer = Writer { rng: Rng::with_seed(seed), text: String::new(), name_count: 0 };
    let (ending, items) =
        if seed.is_multiple_of(5) { ("resi", "$G\n$G\n") } else { ("res", "$S\n$S\n") };
    writer.expand(items, 0);
    (ending, writer.text)
}

impl Writer {
    fn expand(&mut self, form: &str, depth: usize) {
        let mut letters = form.chars().peekable();
        while let Some(letter) = letters.next() {
            match (letter, letters.peek().copied()) {
                ('$', Some(rule)) if rule.is_ascii_uppercase() => {
                    letters.next();
                    self.rule(rule, depth);
                }
                // Before a letter it starts the label of an argument.
                ('~', next) if !next.is_some_and(|c| c.is_lowercase()) => self.rule('~', 0),
                _ => self.text.push(letter),
            }
        }
    }

    fn rule(&mut self, letter: char, depth: usize) {
        let Some((_, forms)) = RULES.iter().find(|(name, _)| *name == letter) else {
            self.name_count += 1;
            return self.text += &format!("N{}x", self.name_count);
        };
        let choices = if depth < MAX_DEPTH { forms.len() } else { 2 };
        let form = forms[self.rng.usize(..choices)];
        self.expand(form, depth + 1);
    }
}
