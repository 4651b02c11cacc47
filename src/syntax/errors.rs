//! The mistakes in a text. Each pass goes on after one, so that a run shows several.

use rustc_hash::FxHashMap;

use crate::source::{Diagnostic, Error, ErrorKind, Result, Span, did_you_mean};

/// The errors found so far in one reading.
#[derive(Default)]
pub(crate) struct Errors(Vec<Diagnostic>);

impl Errors {
    /// Past this many, further errors help nobody.
    pub const MOST: usize = 20;

    pub fn is_full(&self) -> bool {
        self.0.len() >= Self::MOST
    }

    /// Inherited text is lowered once for each heir, so an error may come again.
    pub fn push(&mut self, error: Diagnostic) {
        let repeats = |e: &Diagnostic| (e.span(), e.message()) == (error.span(), error.message());
        if !self.is_full() && !self.0.iter().any(repeats) {
            self.0.push(error);
        }
    }

    /// Records a mistake in the text, so that the reading goes on. Any other failure ends it.
    pub fn recover<T>(&mut self, result: Result<T>) -> Result<Option<T>> {
        match result {
            Err(error) if error.kind() == ErrorKind::Input => {
                for diagnostic in error.diagnostics() {
                    self.push(diagnostic.clone());
                }
                Ok(None)
            }
            other => other.map(Some),
        }
    }

    /// Reports that there is no `kind` called `name`, with the nearest of `known` or else `hint`.
    pub fn unknown<S: AsRef<str>>(
        &mut self,
        kind: &str,
        name: &Span,
        known: impl IntoIterator<Item = S>,
        hint: impl Into<String>,
    ) {
        if !self.is_full() {
            let error = Diagnostic::error(format!("unknown {kind} `{}`", name.text())).at(name);
            self.push(error.hint(did_you_mean(name.text(), known).unwrap_or_else(|| hint.into())));
        }
    }

    /// Reports each name that repeats an earlier one.
    pub fn distinct<'a>(&mut self, names: impl IntoIterator<Item = &'a Span>) {
        let mut seen = FxHashMap::default();
        for name in names {
            if let Some(first) = seen.insert(name.text(), name) {
                self.repeated(name, first);
            }
        }
    }

    pub fn repeated(&mut self, name: &Span, first: &Span) {
        let error = Diagnostic::error(format!("`{}` is declared twice", name.text()))
            .at(name)
            .label(first, "first here");
        self.push(error.hint("rename or remove one of the two"));
    }

    /// Fails with all the errors, in the order of the text, if there are any.
    pub fn check(&mut self) -> Result<()> {
        if self.0.is_empty() {
            return Ok(());
        }
        let place = |span: &Span| (span.source().path().to_owned(), span.range().start);
        self.0.sort_by_key(|error| error.span().map(place));
        if self.is_full() {
            let note = format!("stopped after {} errors", Self::MOST);
            self.0.push(Diagnostic::note(note));
        }
        Err(Error::new(ErrorKind::Input, self.0.drain(..)))
    }
}
