//! Types.

use super::Parser;
use crate::source::{Diagnostic, Result};
use crate::syntax::spim::ast::{Type, TypeKind};
use crate::syntax::spim::lexer::Token;

impl Parser<'_> {
    /// The type that ends a declaration. In `(new c:chan (P() | Q()))` it is only `chan`.
    pub(super) fn type_before_process(&mut self) -> Result<Type> {
        let start = self.position;
        let kind = match self.peek() {
            Token::Chan | Token::Proc | Token::Name if !self.is_process(start + 1) => {
                return self.type_();
            }
            Token::Name => TypeKind::Named(self.name()?),
            _ if self.eat(Token::Chan) => TypeKind::Chan,
            _ if self.eat(Token::Proc) => TypeKind::Proc,
            _ => return self.type_(),
        };
        Ok(self.finish_type(kind, Vec::new(), start))
    }

    /// Whether parentheses start at `opener` that cannot be a list of types.
    fn is_process(&self, opener: usize) -> bool {
        use Token::*;
        let only_in_types = |token| {
            matches!(
                token,
                IntType | FloatType | BoolType | CharType | StringType
            ) || matches!(token, Chan | Proc | List | Tick)
        };
        let in_types =
            |token| only_in_types(token) || matches!(token, Name | Open | Close | Comma | Bar);
        let Some(closer) = self.closer_of(opener) else {
            return false;
        };
        // A block cannot end without a process. Only after a constructor does `|` go on with a type.
        let ends_block = match self.token_at(closer + 1) {
            Bar => self.token_at(opener - 1) != Name,
            next => next == Close,
        };
        !only_in_types(self.token_at(opener + 1))
            && ((self.depth > 0 && ends_block)
                || !(opener..closer).all(|position| in_types(self.token_at(position))))
    }

    pub(super) fn type_(&mut self) -> Result<Type> {
        self.nested(|parser| {
            let start = parser.position;
            let (kind, parts) = match (parser.peek(), parser.peek_second()) {
                (Token::Name, Token::Open) => (TypeKind::Data, parser.constructors()?),
                (Token::Name, _) => (TypeKind::Named(parser.name()?), Vec::new()),
                (Token::Open, second) if second != Token::Close => {
                    match <[Type; 1]>::try_from(parser.list(Self::type_)?) {
                        Ok([inner]) => return Ok(inner),
                        Err(parts) => (TypeKind::Tuple, parts),
                    }
                }
                _ if parser.eat(Token::Tick) => (TypeKind::Variable(parser.name()?), Vec::new()),
                _ => parser.built_in_type()?,
            };
            Ok(parser.finish_type(kind, parts, start))
        })
    }

    fn built_in_type(&mut self) -> Result<(TypeKind, Vec<Type>)> {
        let start = self.position;
        let kind = match self.peek() {
            Token::IntType => TypeKind::Int,
            Token::FloatType => TypeKind::Float,
            Token::BoolType => TypeKind::Bool,
            Token::CharType => TypeKind::Char,
            Token::StringType => TypeKind::String,
            Token::Chan => TypeKind::Chan,
            Token::Proc => TypeKind::Proc,
            Token::List => TypeKind::List,
            _ => {
                let hint = "some types are `int`, `float`, `chan` and `chan(int)`";
                return Err(self.unexpected("a type", hint).into());
            }
        };
        self.advance();
        let parts = match kind {
            TypeKind::Chan | TypeKind::Proc | TypeKind::List => self.optional_list(Self::type_)?,
            _ => Vec::new(),
        };
        if matches!(kind, TypeKind::List) && parts.len() != 1 {
            let error = Diagnostic::error("`list` takes one type").at(&self.span_from(start));
            return Err(error.hint("write `list(int)` or `list((int,int))`").into());
        }
        Ok((kind, parts))
    }

    fn constructors(&mut self) -> Result<Vec<Type>> {
        let mut constructors = Vec::new();
        while constructors.is_empty() || self.eat(Token::Bar) {
            let (start, kind) = (self.position, TypeKind::Constructor(self.name()?));
            let fields = self.list(Self::type_)?;
            constructors.push(self.finish_type(kind, fields, start));
        }
        Ok(constructors)
    }

    fn finish_type(&self, kind: TypeKind, parts: Vec<Type>, start: usize) -> Type {
        let span = self.span_from(start);
        Type { kind, parts, span }
    }
}
