//! Which language a file is in.

use crate::source::Source;

/// A model language.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Dialect {
    /// SPiM 0.05 (`.spi`).
    Spim,
    /// JSPiM, with locations (`.jspim`).
    Jspim,
    /// SPiCO (`.spico`).
    Spico,
    /// SBML Levels 2 and 3 (`.xml`, `.sbml`).
    Sbml,
}

impl Dialect {
    pub(crate) fn from_extension(source: &Source) -> Option<Self> {
        match source.path().extension()?.to_str()?.to_lowercase().as_str() {
            "spi" => Some(Self::Spim),
            "jspim" => Some(Self::Jspim),
            "spico" => Some(Self::Spico),
            "xml" | "sbml" => Some(Self::Sbml),
            _ => None,
        }
    }

    /// The dialect that the text looks like.
    pub(crate) fn from_content(source: &Source) -> Self {
        if source.text().trim_start().starts_with('<') {
            Self::Sbml
        } else {
            Self::Spim
        }
    }

    /// As `--dialect` spells it.
    pub(crate) fn flag_value(self) -> String {
        format!("{self:?}").to_lowercase()
    }
}
