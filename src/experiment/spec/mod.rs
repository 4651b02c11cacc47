//! Specs: an experiment written down as YAML.

mod yaml;

use std::path::{Path, PathBuf};

use itertools::Itertools;
use rustc_hash::FxHashSet;

use self::yaml::Content;
pub(crate) use self::yaml::Node;
use crate::limits::{Limit, Limits};
use crate::model::Model;
use crate::source::{Diagnostic, Error, ErrorKind, Result, Source, did_you_mean};
use crate::syntax::ReadOptions;

/// A spec whose shape is right. What its `flags` mean is up to the command line.
pub(crate) struct Spec {
    pub source: Source,
    pub model: Scalar,
    set: Vec<(Scalar, Scalar)>,
    pub scan: Vec<Entry>,
    /// The key `simulate` or `compare`.
    pub command: Scalar,
    /// The entries under `command`, and those on outputs.
    pub flags: Vec<Entry>,
}

/// A key or a single value.
pub(crate) struct Scalar {
    pub text: String,
    pub node: Node,
}

/// A key with a value or a list of values.
pub(crate) struct Entry {
    pub key: Scalar,
    pub values: Vec<Scalar>,
}

const KEYS: [&str; 9] = [
    "version", "model", "set", "scan", "simulate", "compare", "output", "format", "plot",
];

impl Spec {
    pub fn read(source: &Source, limits: &Limits) -> Result<Self> {
        let root = yaml::read(source, limits)?;
        let start = root.span();
        let (mut versioned, mut model, mut command) = (false, None, None);
        let (mut set, mut scan, mut flags) = (Vec::new(), Vec::new(), Vec::new());
        for (key, value) in map(root)? {
            match key.text.as_str() {
                "version" => versioned = check_version(&Scalar::of(value)?).map(|()| true)?,
                "model" => model = Some(Scalar::of(value)?),
                "set" => {
                    let pairs = map(value)?.into_iter();
                    set = pairs.map(|(name, value)| Scalar::of(value).map(|v| (name, v))).try_collect()?;
                }
                "scan" => scan = entries(value)?,
                "output" | "format" | "plot" => flags.push(Entry::of((key, value))?),
                "simulate" | "compare" if command.is_none() => {
                    flags.extend(entries(value)?);
                    command = Some(key);
                }
                "simulate" | "compare" => {
                    let message = "a spec has `simulate` or `compare`, not both";
                    return Err(key.node.error(message, "move one to a spec of its own"));
                }
                _ => return Err(key.unknown(&KEYS)),
            }
        }
        let missing = |key: &str, example: &str| {
            let error = Diagnostic::error(format!("the spec has no {key}"));
            Error::from(error.at(&start).hint(format!("add a line such as `{example}`")))
        };
        versioned.then_some(()).ok_or_else(|| missing("`version`", "version: 1"))?;
        let spec = Self {
            source: source.clone(),
            model: model.ok_or_else(|| missing("`model`", "model: gene.spi"))?,
            command: command
                .ok_or_else(|| missing("`simulate` or `compare`", "simulate: {until: 100}"))?,
            set,
            scan,
            flags,
        };
        spec.check_scan(limits)?;
        Ok(spec)
    }

    fn check_scan(&self, limits: &Limits) -> Result<()> {
        let set: FxHashSet<_> = self.set.iter().map(|(name, _)| &name.text).collect();
        if let Some(Entry { key, .. }) = self.scan.iter().find(|e| set.contains(&e.key.text)) {
            let message = format!("`{}` is both set and scanned", key.text);
            return Err(key.node.error(message, "remove it from `set`"));
        }
        match self.scan.last() {
            Some(last) if self.point_count() > limits.get(Limit::Rows) => {
                let error = Error::limit(Limit::Rows, limits, "the scan has too many points");
                Err(error.at(&last.key.node.span()))
            }
            _ => Ok(()),
        }
    }

    /// A path that the spec gives, which is relative to its own folder.
    pub fn path(&self, written: impl AsRef<Path>) -> PathBuf {
        let folder = self.source.path().parent();
        folder.unwrap_or(Path::new("")).join(written)
    }

    /// Without a scan there is one point.
    pub fn point_count(&self) -> usize {
        let lengths = self.scan.iter().map(|entry| entry.values.len());
        lengths.fold(1, usize::saturating_mul)
    }

    /// Each scanned name with its value at a point. The last name varies fastest.
    pub fn point(&self, mut index: usize) -> Vec<(&Scalar, &Scalar)> {
        let mut point = Vec::new();
        for Entry { key, values } in self.scan.iter().rev() {
            point.push((key, &values[index % values.len()]));
            index /= values.len();
        }
        point.reverse();
        point
    }

    /// The model at a point of the scan. Whatever `options` set wins over the spec.
    pub fn model_at(&self, index: usize, source: &Source, options: &ReadOptions) -> Result<Model> {
        let read = |settings: &[(&Scalar, &Scalar)]| {
            let texts = settings.iter().map(|(n, v)| (n.text.clone(), v.text.clone()));
            let set = texts.chain(options.set.iter().cloned()).collect();
            Model::parse(source, &ReadOptions { set, ..options.clone() })
        };
        let set = self.set.iter().map(|(name, value)| (name, value));
        let settings = set.chain(self.point(index)).collect_vec();
        read(&settings).map_err(|error| {
            // The setting to blame is the first at which a model that was sound goes wrong.
            let sound = |count| read(&settings[..count]).is_ok();
            match (0..=settings.len()).find(|&count| !sound(count)) {
                Some(count @ 1..) if error.kind() == ErrorKind::Input => {
                    let (name, value) = settings[count - 1];
                    error.at(&name.node.span()).at(&value.node.span())
                }
                _ => error,
            }
        })
    }
}

fn check_version(version: &Scalar) -> Result<()> {
    if version.text == "1" {
        return Ok(());
    }
    let message = format!("this pitrans reads specs of version 1, not {}", version.text);
    Err(version.node.error(message, "write `version: 1`, or use a newer pitrans"))
}

impl Scalar {
    fn of(node: Node) -> Result<Self> {
        match &node.content {
            Content::Text(text) => Ok(Self { text: text.trim().to_owned(), node }),
            Content::Empty => Err(node.error("a value is missing", "give one, or remove the key")),
            _ => Err(node.error("expected a single value", "write a number or a name")),
        }
    }

    /// The error for a key that is none of the `known` ones.
    pub fn unknown(&self, known: &[&str]) -> Error {
        let hint = did_you_mean(&self.text, known);
        let hint = hint.unwrap_or_else(|| match self.text.contains([':', '=']) {
            true => "write `key: value`, with a space after the colon".to_owned(),
            false => format!("the keys here are {}", known.join(", ")),
        });
        self.node.error(format!("unknown key `{}`", self.text), hint)
    }
}

impl Entry {
    fn of((key, value): (Scalar, Node)) -> Result<Self> {
        let values = match value.content {
            Content::List(items) if items.is_empty() => {
                let message = format!("`{}` has no values", key.text);
                return Err(key.node.error(message, "list some, as in `[1, 2]`"));
            }
            Content::List(items) => items.into_iter().map(Scalar::of).try_collect()?,
            _ => vec![Scalar::of(value)?],
        };
        Ok(Self { key, values })
    }
}

fn entries(node: Node) -> Result<Vec<Entry>> {
    map(node)?.into_iter().map(Entry::of).collect()
}

/// The entries of a map, whose keys must all differ.
fn map(node: Node) -> Result<Vec<(Scalar, Node)>> {
    let entries = match node.content {
        Content::Empty => Vec::new(),
        Content::Map(entries) => entries,
        _ => {
            let hint = "write `key: value` on each line, or `{key: value, key: value}`";
            return Err(node.error("expected keys with values", hint));
        }
    };
    let mut seen = FxHashSet::default();
    let entry = |(key, value)| {
        let key = Scalar::of(key)?;
        if seen.insert(key.text.clone()) {
            return Ok((key, value));
        }
        let message = format!("`{}` is given twice", key.text);
        Err(key.node.error(message, "remove one of them"))
    };
    entries.into_iter().map(entry).collect()
}
