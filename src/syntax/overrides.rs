//! `--set`: new values for a model's constants and channel rates.

use crate::calculus::Value;
use crate::source::{Diagnostic, Error, Result, did_you_mean, listed};

/// A front end asks about each name that can be set, and then calls [`Self::finish`].
pub(super) struct Overrides<'a> {
    set: &'a [(String, String)],
    settable: Vec<String>,
}

impl<'a> Overrides<'a> {
    pub fn new(set: &'a [(String, String)]) -> Self {
        let settable = Vec::new();
        Self { set, settable }
    }

    /// The last text given for `name`.
    fn text(&mut self, name: &str) -> Option<&'a str> {
        if !self.set.is_empty() {
            self.settable.push(name.to_owned());
        }
        let (_, text) = self.set.iter().rfind(|(other, _)| other == name)?;
        Some(text)
    }

    /// The value of the constant `name`: `written`, or one of the same type that replaces it.
    pub fn value(&mut self, name: &str, written: Value) -> Result<Value> {
        let Some(text) = self.text(name) else {
            return Ok(written);
        };
        let unquoted = |quote| text.strip_prefix(quote)?.strip_suffix(quote);
        let (value, hint) = match written {
            Value::Float(_) => (number(text).map(Value::float), "give a number"),
            Value::Int(_) => (whole_number(text).map(Value::Int), "give a whole number"),
            Value::Bool(_) => (text.parse().ok().map(Value::Bool), "give true or false"),
            Value::Char(_) => {
                let character = unquoted('\'').unwrap_or(text).parse().ok();
                (character.map(Value::Char), "give one character")
            }
            Value::String(_) => return Ok(Value::String(unquoted('"').unwrap_or(text).into())),
            _ => (None, "only numbers, bools, chars and strings can be set"),
        };
        value.ok_or_else(|| unsuitable(name, text, hint))
    }

    /// The new rate of the global channel `name`, if it has one. `inf` makes it immediate.
    pub fn rate(&mut self, name: &str) -> Result<Option<f64>> {
        let rate = |text| {
            let rate = number(text).filter(|&rate| rate >= 0.0);
            rate.ok_or_else(|| unsuitable(name, text, "a rate is a number that is 0 or more"))
        };
        self.text(name).map(rate).transpose()
    }

    /// Fails if a name was set that the model does not have.
    pub fn finish(self) -> Result<()> {
        let Some((name, _)) = self.set.iter().find(|set| !self.settable.contains(&set.0)) else {
            return Ok(());
        };
        let hint = did_you_mean(name, &self.settable).unwrap_or_else(|| match self.settable[..] {
            [] => "the model has nothing that can be set".to_owned(),
            _ => format!("these can be set: {}", listed(&self.settable)),
        });
        let message =
            format!("cannot set `{name}`: no top-level constant or channel has that name");
        Err(Diagnostic::error(message).hint(hint).into())
    }
}

fn number(text: &str) -> Option<f64> {
    text.parse().ok().filter(|number: &f64| !number.is_nan())
}

/// Also one that is written as a float, such as `1e6`.
fn whole_number(text: &str) -> Option<i64> {
    let exact = |x: &f64| x.fract() == 0.0 && x.abs() <= 2f64.powi(53);
    let whole = text.parse().ok();
    let whole = whole.or_else(|| number(text).filter(exact).map(|x| x as i64));
    whole.filter(|&n| Value::int(n) == Value::Int(n))
}

fn unsuitable(name: &str, text: &str, hint: &str) -> Error {
    let error = Diagnostic::error(format!("cannot set `{name}` to `{text}`"));
    error.hint(hint).into()
}
