//! The keys of a spec, read as the flags that they are named after.

use std::error::Error as _;
use std::ffi::OsString;
use std::path::PathBuf;

use clap::error::{ContextKind, ContextValue};
use clap::{ArgAction, CommandFactory, Parser, ValueEnum};
use itertools::Itertools;

use super::Overrides;
use super::work::Work;
use crate::cli::commands::{compare, simulate};
use crate::cli::input::ModelArgs;
use crate::cli::limits::LimitArgs;
use crate::cli::output::format_of;
use crate::cli::sampling::{CompareArgs, SimulateArgs};
use crate::experiment::spec::{Entry, Scalar, Spec};
use crate::limits::{Limit, Limits};
use crate::simulate::Settings;
use crate::source::{Error, Result, did_you_mean};
use crate::syntax::ReadOptions;

/// All that a spec and the command line ask for together, but for the scan.
pub(super) struct Request {
    pub options: ReadOptions,
    pub work: Work,
    /// Without one, standard output.
    pub output: Option<PathBuf>,
    pub plot: Option<PathBuf>,
}

/// A spec repeats exactly, also if it names no seed.
const SEED: u64 = 1;

/// Flags that are no keys: a spec has a `set` of its own, and the limits hold before it is read.
const NO_KEYS: [&str; 3] = ["set", Limit::FileSize.flag(), Limit::Nesting.flag()];

#[derive(Parser)]
#[command(no_binary_name = true, disable_help_flag = true)]
struct Keys<A: clap::Args, F: ValueEnum + Send + Sync + 'static> {
    #[command(flatten)]
    work: A,
    #[command(flatten)]
    model: ModelArgs,
    #[arg(long)]
    output: Option<PathBuf>,
    #[arg(long)]
    format: Option<F>,
    #[arg(long)]
    plot: Option<PathBuf>,
    #[command(flatten)]
    limits: LimitArgs,
}

#[derive(clap::Args)]
struct SimulateKeys {
    #[command(flatten)]
    simulate: SimulateArgs,
    #[arg(long)]
    each: bool,
}

/// `options` and `flags` are from the command line, and win.
pub(super) fn read(spec: &Spec, options: ReadOptions, flags: &Overrides) -> Result<Request> {
    let mut request = if spec.command.text == "simulate" {
        let work = |keys: SimulateKeys, format: simulate::Format| Work::Simulate {
            settings: Settings {
                distributions: format == simulate::Format::Json,
                ..keys.simulate.settings()
            },
            each: keys.each,
            format,
        };
        Keys::read(spec)?.request(spec, options, flags, work)?
    } else {
        let work = |keys: CompareArgs, format: compare::Format| Work::Compare {
            options: keys.options(),
            format,
        };
        Keys::read(spec)?.request(spec, options, flags, work)?
    };
    let settings = request.work.settings_mut();
    flags.apply(settings);
    settings.seed.get_or_insert(SEED);
    Ok(request)
}

impl<A: clap::Args, F: ValueEnum + Default + Send + Sync> Keys<A, F> {
    fn read(spec: &Spec) -> Result<Self> {
        let command = Self::command();
        let arguments = command.get_arguments();
        let known = arguments.filter_map(|arg| Some((arg.get_long()?, arg.get_action())));
        let known = known.filter(|key| !NO_KEYS.contains(&key.0)).collect_vec();
        let mut words = Vec::new();
        for entry in &spec.flags {
            words.extend(flag_words(entry, &known)?);
        }
        let parse = |words: &[(&Entry, &Scalar, String)]| {
            let words = words.iter().map(|word| OsString::from(&word.2));
            Self::try_parse_from(words.chain(["model".into()]))
        };
        parse(&words).map_err(|error| {
            let fails = |count| parse(&words[..count]).is_err_and(|e| e.kind() == error.kind());
            let counts = (1..=words.len()).collect_vec();
            match words.get(counts.partition_point(|&count| !fails(count))) {
                Some((entry, value, _)) => refusal(&entry.key, value, &error),
                None => refusal(&spec.command, &spec.command, &error),
            }
        })
    }

    fn request(
        self,
        spec: &Spec,
        given: ReadOptions,
        flags: &Overrides,
        work: impl FnOnce(A, F) -> Work,
    ) -> Result<Request> {
        let written = self.model.options(&self.limits.0);
        let limits = Limit::ALL.into_iter().fold(given.limits, |limits, limit| {
            match limits.get(limit) == Limits::default().get(limit) {
                true => limits.with(limit, written.limits.get(limit)),
                false => limits,
            }
        });
        let options = ReadOptions {
            dialect: given.dialect.or(written.dialect),
            system: given.system.or(written.system),
            max_size: given.max_size.or(written.max_size),
            molecules_per_unit: given.molecules_per_unit.or(written.molecules_per_unit),
            observe: match given.observe.is_empty() {
                true => written.observe,
                false => given.observe,
            },
            set: given.set,
            limits,
        };
        let written = self.output.filter(|path| path.as_os_str() != "-");
        let output = flags.destination(|| Ok(written.as_ref().map(|path| spec.path(path))))?;
        let by_extension = |path: &Option<PathBuf>| format_of(path.as_ref()?);
        let format = by_extension(&flags.output).or(self.format);
        let format = format.or(by_extension(&written)).unwrap_or_default();
        Ok(Request {
            options,
            work: work(self.work, format),
            output,
            plot: flags.plot.clone().or(self.plot.map(|path| spec.path(path))),
        })
    }
}

/// An entry as words of a command line, each with the value that it stands for.
fn flag_words<'s>(
    entry: &'s Entry,
    known: &[(&str, &ArgAction)],
) -> Result<Vec<(&'s Entry, &'s Scalar, String)>> {
    let Entry { key, values } = entry;
    let name = &key.text;
    let Some((_, action)) = known.iter().find(|(flag, _)| flag == name) else {
        return Err(key.unknown(&known.iter().map(|key| key.0).collect_vec()));
    };
    let word = |value: &'s Scalar| (entry, value, format!("--{name}={}", value.text));
    match (action, &values[..]) {
        (ArgAction::Append, _) | (ArgAction::Set, [_]) => Ok(values.iter().map(word).collect()),
        (_, [value]) => match value.text.as_str() {
            "true" => Ok(vec![(entry, value, format!("--{name}"))]),
            "false" => Ok(Vec::new()),
            _ => Err(unsuitable(key, value, "write true or false")),
        },
        _ => {
            let hint = "keep one; `scan` varies the model's constants and rates";
            Err(key.node.error(format!("`{name}` takes one value"), hint))
        }
    }
}

fn refusal(key: &Scalar, value: &Scalar, error: &clap::Error) -> Error {
    if error.kind() == clap::error::ErrorKind::ArgumentConflict {
        let message = format!("`{}` clashes with an earlier key", key.text);
        return key.node.error(message, "remove one of them");
    }
    let cause = error.source().map(ToString::to_string);
    let hint = match (error.get(ContextKind::ValidValue), cause) {
        (Some(ContextValue::Strings(valid)), _) if !valid.is_empty() => {
            let listed = || format!("it is one of {}", valid.join(", "));
            did_you_mean(&value.text, valid).unwrap_or_else(listed)
        }
        (_, Some(cause)) if cause.contains("digit") => "write a whole number".to_owned(),
        (_, Some(cause)) if cause.contains("not in 1..") => {
            format!("write a whole number; {cause}")
        }
        (_, Some(cause)) => cause,
        (_, None) => "give a value, or remove the key".to_owned(),
    };
    unsuitable(key, value, &hint)
}

fn unsuitable(key: &Scalar, value: &Scalar, hint: &str) -> Error {
    let message = format!("`{}` cannot be `{:.60}`", key.text, value.text);
    value.node.error(message, hint)
}
