//! The tokens of JSPiM and SPiCO, and a place among them.

use logos::Logos;

use crate::limits::{Limit, Limits};
use crate::source::{Diagnostic, Error, Result, Source, Span};

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"\s+")]
#[logos(skip(r"//[^\n]*", allow_greedy = true))]
#[logos(skip r"/\*([^*]|\*+[^*/])*\*+/")]
pub(crate) enum Token {
    /// Keywords too.
    #[regex(r"[\p{L}_][\p{L}\p{N}_']*")]
    Name,
    #[regex(r"[0-9]+(\.[0-9]+)?([eE][+-]?[0-9]+)?|∞")]
    Number,
    #[regex(r#""[^"\n]*""#)]
    Text,
    /// A module's name. It may end in a primed word, if a space follows that.
    #[regex(r"'[^'\n]*'( ')?")]
    Quoted,
    #[regex(r"[(){}\[\]<>,;:.|+#@=!?~/≜]|!~|->|-\|")]
    Symbol,
    Illegal,
    End,
}

pub(crate) struct Cursor<'s> {
    source: &'s Source,
    /// The last is [`Token::End`].
    tokens: Vec<(Token, std::ops::Range<u32>)>,
    position: usize,
    keywords: &'static [&'static str],
    depth: usize,
    limits: Limits,
}

impl<'s> Cursor<'s> {
    pub fn new(source: &'s Source, keywords: &'static [&'static str], limits: &Limits) -> Self {
        let mut tokens: Vec<_> = Token::lexer(source.text())
            .spanned()
            .map(|(token, at)| {
                (
                    token.unwrap_or(Token::Illegal),
                    at.start as u32..at.end as u32,
                )
            })
            .collect();
        let end = tokens.last().map_or(0, |(_, at)| at.end);
        tokens.push((Token::End, end..end));
        Self {
            source,
            tokens,
            position: 0,
            keywords,
            depth: 0,
            limits: *limits,
        }
    }

    fn token(&self, index: usize) -> (Token, std::ops::Range<usize>) {
        let (token, at) = &self.tokens[index.min(self.tokens.len() - 1)];
        (*token, at.start as usize..at.end as usize)
    }

    /// The kind of the token so many `ahead` of the next one.
    pub fn kind(&self, ahead: usize) -> Token {
        self.token(self.position + ahead).0
    }

    /// The text of the token so many `ahead` of the next one.
    pub fn peek(&self, ahead: usize) -> &'s str {
        let range = self.token(self.position + ahead).1;
        self.source.text().get(range).unwrap_or("")
    }

    pub fn at(&self, text: &str) -> bool {
        self.peek(0) == text
    }

    pub fn at_end(&self) -> bool {
        self.kind(0) == Token::End
    }

    /// Whether a name that is no keyword comes next.
    pub fn at_name(&self) -> bool {
        self.kind(0) == Token::Name && !self.keywords.contains(&self.peek(0))
    }

    /// Whether the next token is the first on its line.
    pub fn at_line_start(&self) -> bool {
        let gap = self.last().range().end..self.here().range().start;
        let gap = self.source.text().get(gap);
        gap.is_none_or(|gap| gap.contains('\n'))
    }

    pub fn here(&self) -> Span {
        self.source.span(self.token(self.position).1)
    }

    fn last(&self) -> Span {
        self.source
            .span(self.token(self.position.saturating_sub(1)).1)
    }

    /// From `start` to the last token taken.
    pub fn since(&self, start: &Span) -> Span {
        start.to(&self.last())
    }

    pub fn advance(&mut self) -> Span {
        let span = self.here();
        self.position += usize::from(!self.at_end());
        span
    }

    pub fn eat(&mut self, text: &str) -> bool {
        let found = self.at(text);
        self.position += usize::from(found);
        found
    }

    /// Takes `text`. `hint` shows the form of which it is a part.
    pub fn expect(&mut self, text: &str, hint: &str) -> Result<()> {
        if self.eat(text) {
            return Ok(());
        }
        Err(self.expected(&format!("`{text}`"), hint))
    }

    pub fn take(&mut self, kind: Token, what: &str, hint: &str) -> Result<Span> {
        if self.kind(0) == kind {
            return Ok(self.advance());
        }
        Err(self.expected(what, hint))
    }

    pub fn name(&mut self, hint: &str) -> Result<Span> {
        if self.kind(0) == Token::Name && !self.at_name() {
            let hint = format!("`{}` is a keyword, and cannot be a name", self.peek(0));
            return Err(self.expected("a name", &hint));
        }
        self.take(Token::Name, "a name", hint)
    }

    /// A number, `inf`, or the name of a number.
    pub fn number(&mut self, hint: &str) -> Result<Span> {
        if self.at_name() || self.at("inf") {
            return Ok(self.advance());
        }
        self.take(Token::Number, "a number", hint)
    }

    /// Items that commas separate, up to and with `close`.
    pub fn list<T>(
        &mut self,
        close: &str,
        hint: &str,
        mut item: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut items = Vec::new();
        while !self.eat(close) {
            items.push(item(self)?);
            if !self.eat(",") && !self.at(close) {
                return Err(self.expected(&format!("`,` or `{close}`"), hint));
            }
        }
        Ok(items)
    }

    /// The names between two brackets. Without the brackets, none.
    pub fn names(&mut self, open: &str, close: &str) -> Result<Vec<Span>> {
        if !self.eat(open) {
            return Ok(Vec::new());
        }
        let hint = format!("only channels are passed, as in {open}x, y{close}");
        self.list(close, &hint, |cursor| cursor.name(&hint))
    }

    /// Takes the bracket that closes the one at `open`.
    pub fn close(&mut self, bracket: &str, open: &Span) -> Result<()> {
        if self.eat(bracket) {
            return Ok(());
        }
        let hint = "close the bracket; `|` joins processes, `+` choices, and `.` follows an action";
        let error = self.mismatch(&format!("`{bracket}`"), hint);
        Err(error.label(open, "opened here").into())
    }

    /// Runs `parse` one level deeper.
    pub fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth >= self.limits.get(Limit::Nesting) {
            let error = Error::limit(Limit::Nesting, &self.limits, "this process is too deep");
            return Err(error.at(&self.here()));
        }
        self.depth += 1;
        let parsed = parse(self);
        self.depth -= 1;
        parsed
    }

    pub fn expected(&self, what: &str, hint: &str) -> Error {
        self.mismatch(what, hint).into()
    }

    fn mismatch(&self, what: &str, hint: &str) -> Diagnostic {
        let text = self.peek(0);
        let (found, hint) = match (self.kind(0), text.chars().next()) {
            (Token::End, _) => ("the end of the file".to_owned(), hint),
            (Token::Illegal, Some('"' | '\'')) => (
                "a quote that is never closed".to_owned(),
                "close it on the same line",
            ),
            (Token::Illegal, Some('“' | '”' | '‘' | '’')) => {
                (format!("`{text}`"), "use the plain quotes \" and '")
            }
            (Token::Illegal, Some('-' | '−')) => (
                format!("`{text}`"),
                "numbers are never negative, and names have `_` in the place of `-`",
            ),
            (Token::Illegal, Some(c)) => (format!("the character {c:?}"), hint),
            _ if text == "/" && self.peek(1) == "*" => (
                "a comment that is never closed".to_owned(),
                "end it with `*/`",
            ),
            _ if text == "(" && self.peek(1) == "*" => {
                ("`(*`".to_owned(), "a comment starts with `//`")
            }
            _ => (format!("`{text}`"), hint),
        };
        Diagnostic::error(format!("expected {what}, found {found}"))
            .at(&self.here())
            .hint(hint)
    }

    /// Takes the `;` that ends a statement. If a line lacks it, the error points at that line.
    pub fn semicolon(&mut self, hint: &str) -> Result<()> {
        if self.at_end() || self.kind(0) == Token::Name && self.at_line_start() {
            let error = Diagnostic::error("a `;` is missing after this").at(&self.last());
            return Err(error.hint("each statement ends with `;`").into());
        }
        self.expect(";", hint)
    }
}
