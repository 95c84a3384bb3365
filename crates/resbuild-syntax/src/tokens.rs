//! Splits ReScript source into names and punctuation, leaving out comments and literals.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Token<'a> {
    /// An identifier or keyword.
    Word(&'a str),
    /// `\"any text"`.
    Exotic(&'a str),
    /// A number, string, character, regular expression or polymorphic variant.
    Literal,
    /// `..` and `...`.
    Dots,
    /// Only [`comments`] sees these.
    Comment,
    Symbol(u8),
}

pub struct Tokens<'a> {
    text: &'a str,
    /// The offset of the next byte to read.
    offset: usize,
    /// Where the last token began.
    pub start: usize,
    previous: Token<'a>,
    /// For each open brace, whether it is the `${` of a template.
    braces: Vec<bool>,
    /// A string or comment was unterminated, so the tokens after its start may be wrong.
    pub is_doubtful: bool,
}

impl<'a> Tokens<'a> {
    pub fn new(text: &'a str) -> Self {
        let previous = Token::Symbol(b';');
        Self { text, offset: 0, start: 0, previous, braces: Vec::new(), is_doubtful: false }
    }

    /// The bytes of the last token.
    pub fn bytes(&self) -> std::ops::Range<usize> {
        self.start..self.offset
    }

    fn peek(&self, ahead: usize) -> Option<u8> {
        self.text.as_bytes().get(self.offset + ahead).copied()
    }

    fn bump(&mut self) -> Option<u8> {
        self.peek(0).inspect(|_| self.offset += 1)
    }

    fn skip_while(&mut self, accepts: impl Fn(u8) -> bool) {
        while self.peek(0).is_some_and(&accepts) {
            self.offset += 1;
        }
    }

    fn read(&mut self) -> Option<Token<'a>> {
        self.skip_while(|byte| byte.is_ascii_whitespace());
        self.start = self.offset;
        let token = match (self.bump()?, self.peek(0)) {
            (b'/', Some(b'/')) => {
                self.skip_while(|byte| byte != b'\n');
                Token::Comment
            }
            (b'/', Some(b'*')) => {
                self.block_comment();
                Token::Comment
            }
            (b'/', next) if next != Some(b'>') && self.expects_operand() => self.regex(),
            (b'a'..=b'z' | b'A'..=b'Z' | b'_', _) => self.word(),
            (b'0'..=b'9', _) => self.number(),
            (b'#', Some(b'A'..=b'Z')) => self.number(),
            (b'"', _) => self.string(),
            (b'\\', Some(b'"')) => self.exotic(),
            (b'\'', _) => self.character(),
            (b'`', _) => self.template(),
            (b'{', _) => self.open_brace(false),
            (b'}', _) => self.close_brace(),
            (b'.', Some(b'.')) => {
                self.skip_while(|byte| byte == b'.');
                Token::Dots
            }
            (byte, _) => Token::Symbol(byte),
        };
        if token != Token::Comment {
            self.previous = token;
        }
        Some(token)
    }

    fn word(&mut self) -> Token<'a> {
        self.skip_while(|byte| byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'\'');
        Token::Word(&self.text[self.start..self.offset])
    }

    fn number(&mut self) -> Token<'a> {
        self.skip_while(|byte| byte.is_ascii_alphanumeric() || byte == b'_' || byte == b'.');
        Token::Literal
    }

    fn block_comment(&mut self) {
        self.offset += 1;
        let mut depth = 1;
        while depth > 0 {
            match (self.bump(), self.peek(0)) {
                (Some(b'/'), Some(b'*')) => (depth, self.offset) = (depth + 1, self.offset + 1),
                (Some(b'*'), Some(b'/')) => (depth, self.offset) = (depth - 1, self.offset + 1),
                (Some(_), _) => {}
                (None, _) => return self.is_doubtful = true,
            }
        }
    }

    /// Reads up to and including the first unescaped byte that `ends` accepts.
    fn until(&mut self, mut ends: impl FnMut(u8, Option<u8>) -> bool) -> Option<u8> {
        while let Some(byte) = self.bump() {
            if byte == b'\\' {
                self.bump();
            } else if ends(byte, self.peek(0)) {
                return Some(byte);
            }
        }
        self.is_doubtful = true;
        None
    }

    fn string(&mut self) -> Token<'a> {
        self.until(|byte, _| byte == b'"');
        Token::Literal
    }

    fn exotic(&mut self) -> Token<'a> {
        self.offset += 1;
        self.skip_while(|byte| byte != b'"' && byte != b'\n');
        let name = &self.text[self.start + 2..self.offset];
        self.is_doubtful |= self.bump() != Some(b'"');
        Token::Exotic(name)
    }

    /// `'x'`, `'\n'`, or the quote that starts a type variable.
    fn character(&mut self) -> Token<'a> {
        let width = self.text[self.offset..].chars().next().map_or(0, char::len_utf8);
        if self.peek(0) == Some(b'\\') {
            self.until(|byte, _| byte == b'\'');
        } else if self.peek(width) == Some(b'\'') {
            self.offset += width + 1;
        } else {
            return Token::Symbol(b'\'');
        }
        Token::Literal
    }

    /// Reads up to the closing backtick or the next `${`.
    fn template(&mut self) -> Token<'a> {
        match self.until(|byte, next| byte == b'`' || (byte == b'$' && next == Some(b'{'))) {
            Some(b'$') => {
                self.offset += 1;
                self.open_brace(true);
                Token::Symbol(b'$')
            }
            _ => Token::Literal,
        }
    }

    fn open_brace(&mut self, in_template: bool) -> Token<'a> {
        self.braces.push(in_template);
        Token::Symbol(b'{')
    }

    fn close_brace(&mut self) -> Token<'a> {
        if self.braces.pop() == Some(true) { self.template() } else { Token::Symbol(b'}') }
    }

    /// After an operand, and in JSX's `</`, a slash is no regular expression.
    fn expects_operand(&self) -> bool {
        match self.previous {
            Token::Word(word) => {
                ["switch", "if", "else", "await", "assert", "try", "when"].contains(&word)
            }
            Token::Symbol(symbol) => !b")]}<".contains(&symbol),
            Token::Dots | Token::Comment => true,
            Token::Exotic(_) | Token::Literal => false,
        }
    }

    fn regex(&mut self) -> Token<'a> {
        let mut in_class = false;
        let end = self.until(|byte, _| {
            in_class = (in_class || byte == b'[') && byte != b']';
            byte == b'\n' || (byte == b'/' && !in_class)
        });
        self.is_doubtful |= end != Some(b'/');
        Token::Literal
    }
}

impl<'a> Iterator for Tokens<'a> {
    type Item = Token<'a>;

    fn next(&mut self) -> Option<Token<'a>> {
        std::iter::from_fn(|| self.read()).find(|token| *token != Token::Comment)
    }
}

/// The bytes of each comment in `text`, with its delimiters.
pub fn comments(text: &str) -> impl Iterator<Item = std::ops::Range<usize>> {
    let mut tokens = Tokens::new(text);
    let all = std::iter::from_fn(move || Some((tokens.read()?, tokens.bytes())));
    all.filter_map(|(token, bytes)| (token == Token::Comment).then_some(bytes))
}

/// `GET` for `\"GET"`. Compiler 12 keeps the quotes in the name of such a value, and 11 does not.
pub fn unquoted(name: &str) -> &str {
    name.strip_prefix("\\\"").and_then(|it| it.strip_suffix('"')).unwrap_or(name)
}
