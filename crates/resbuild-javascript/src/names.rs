//! How the compiler spells ReScript names in JavaScript.

/// The ReScript name of what the compiler calls `name` in JavaScript.
pub fn rescript_name(name: &str) -> String {
    #[rustfmt::skip]
    const ESCAPES: [(&str, &str); 19] = [
        ("$amp", "&"), ("$bang", "!"), ("$caret", "^"), ("$eq", "="), ("$great", ">"),
        ("$hash", "#"), ("$less", "<"), ("$question", "?"), ("$tilde", "~"), ("$plus", "+"),
        ("$percent", "%"), ("$pipe", "|"), ("$p", "'"), ("$neg", "-"), ("$dot", "."),
        ("$slash", "/"), ("$at", "@"), ("$colon", ":"), ("$star", "*"),
    ];
    // Reserved words and JavaScript's globals get a prefix: `$$default`, `$$Array`.
    let name = name.strip_prefix("$$").unwrap_or(name).to_owned();
    if !name.contains('$') {
        return name;
    }
    ESCAPES.iter().fold(name, |name, (escape, character)| name.replace(escape, character))
}
