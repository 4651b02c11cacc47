//! A model that has been read and checked, in any language.

use std::path::Path;
use std::sync::{Arc, OnceLock};

use crate::calculus::Program;
use crate::limits::Limits;
use crate::network::{Network, sbml};
use crate::source::{Diagnostic, Error, ErrorKind, Result, Source};
use crate::syntax::{self, Dialect, Lowered, ReadOptions};

/// A checked model: the start of all work.
#[derive(Clone, Debug)]
pub struct Model {
    source: Source,
    options: ReadOptions,
    dialect: Dialect,
    /// Absent if the model was given as reactions.
    processes: Option<Lowered>,
    warnings: Vec<Diagnostic>,
    network: OnceLock<Result<Arc<Network>>>,
}

impl Model {
    /// Reads and checks a file.
    pub fn load(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self> {
        Self::parse(&Source::read(path, &options.limits)?, options)
    }

    /// Checks a text.
    pub fn parse(source: &Source, options: &ReadOptions) -> Result<Self> {
        let named = options.dialect.or_else(|| Dialect::from_extension(source));
        let dialect = named.unwrap_or_else(|| Dialect::from_content(source));
        Self::parse_as(dialect, source, options).map_err(|error| {
            let likely = Dialect::from_content(source);
            if error.kind() != ErrorKind::Input
                || likely == dialect
                || Self::parse_as(likely, source, options).is_err()
            {
                return error;
            }
            error.hint(format!(
                "the file is in another language; read it with --dialect {}",
                likely.flag_value()
            ))
        })
    }

    fn parse_as(dialect: Dialect, source: &Source, options: &ReadOptions) -> Result<Self> {
        let (processes, warnings, network) = match dialect.front_end() {
            Some(front_end) => {
                let mut lowered = syntax::lower(front_end, source, options)?;
                let warnings = std::mem::take(&mut lowered.warnings);
                (Some(lowered), warnings, OnceLock::new())
            }
            None => {
                let (network, warnings) = sbml::read(source, options)?;
                (None, warnings, Ok(Arc::new(network)).into())
            }
        };
        Ok(Self {
            source: source.clone(),
            options: options.clone(),
            dialect,
            processes,
            warnings,
            network,
        })
    }

    /// A model with these reactions in the place of its own, such as a scaled copy.
    pub(crate) fn with_network(&self, network: Network) -> Self {
        Self {
            processes: None,
            network: Ok(Arc::new(network)).into(),
            ..self.clone()
        }
    }

    #[cfg(test)]
    pub(crate) fn from_network(network: Network) -> Self {
        Self {
            source: Source::new("test", ""),
            options: ReadOptions::default(),
            dialect: Dialect::Sbml,
            processes: None,
            warnings: Vec::new(),
            network: Ok(Arc::new(network)).into(),
        }
    }

    /// The text that was read.
    pub fn source(&self) -> &Source {
        &self.source
    }

    /// The language that it is in.
    pub fn dialect(&self) -> Dialect {
        self.dialect
    }

    /// What is legal but probably not meant.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// The species and reactions, which are found on the first call.
    ///
    /// Fails if the species are infinitely many, or more than the limits allow.
    pub fn network(&self) -> Result<&Network> {
        let built = self.network.get_or_init(|| {
            let program = Program::default();
            let mut reactor =
                crate::network::Reactor::new(self.program().unwrap_or(&program), self.limits());
            let mut closure = crate::network::Closure::new(reactor.initial_state()?);
            while !closure.is_closed() {
                closure.expand(&mut reactor, |_, _, _| true)?;
            }
            closure
                .network(&reactor, crate::network::Extent::Complete)
                .map(Arc::new)
        });
        built.as_deref().map_err(Error::clone)
    }

    /// The network, if it is known or a brief search finds it. `None` says nothing of the model.
    pub(crate) fn small_network(&self) -> Option<&Network> {
        self.network().ok()
    }

    /// Unfolds the initial state, to find the errors that only evaluation shows.
    pub(crate) fn check_start(&self) -> Result<()> {
        let Some(program) = self.program() else {
            return Ok(());
        };
        let mut reactor = crate::network::Reactor::new(program, self.limits());
        for (species, _) in reactor.initial_state()? {
            reactor.public_ends(species)?;
        }
        Ok(())
    }

    /// The file's name without its folder and extension.
    pub(crate) fn name(&self) -> String {
        self.source
            .path()
            .file_stem()
            .unwrap_or_default()
            .to_string_lossy()
            .into_owned()
    }

    pub(crate) fn options(&self) -> &ReadOptions {
        &self.options
    }

    pub(crate) fn limits(&self) -> &Limits {
        &self.options.limits
    }

    /// The processes and all that the file says about them. An SBML model has none.
    pub(crate) fn lowered(&self) -> Option<&Lowered> {
        self.processes.as_ref()
    }

    pub(crate) fn program(&self) -> Option<&Program> {
        self.lowered().map(|lowered| &lowered.program)
    }
}
