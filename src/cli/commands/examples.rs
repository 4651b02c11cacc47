//! `pitrans examples`.

use crate::cli::output;
use crate::limits::Limits;
use crate::source::{Error, Result, did_you_mean};

/// List the bundled models, or print one
#[derive(clap::Args)]
#[command(after_help = "Example:\n  pitrans examples gene > gene.spi")]
pub(in crate::cli) struct Args {
    /// The model to print, with or without its extension
    name: Option<String>,
}

macro_rules! bundle {
    ($($file:literal),* $(,)?) => {
        &[$(($file, include_str!(concat!("../../../examples/", $file)))),*]
    };
}

/// Each file's name and text, the simplest first.
const EXAMPLES: &[(&str, &str)] = bundle![
    "gene.spi",
    "repressilator.spi",
    "oregonator.spi",
    "bistable.spi",
    "clock.spi",
    "cascade.spi",
    "enzymes.spi",
    "feedback.spi",
    "polymer.spi",
    "sir.jspim",
    "quarantine.jspim",
    "oregonator2.jspim",
    "aba.jspim",
    "tissue.jspim",
    "sites.spico",
    "promoter.spico",
];

impl Args {
    pub fn run(self, _limits: &Limits) -> Result<()> {
        let Some(name) = self.name else {
            let line = |&(file, text)| format!("{file:<19}{}\n", summary(text));
            return output::write(None, EXAMPLES.iter().map(line).collect::<String>());
        };
        let wanted =
            |(file, _): &&(&str, _)| [file, stem(file)].contains(&name.to_lowercase().as_str());
        let (_, text) = EXAMPLES.iter().find(wanted).ok_or_else(|| {
            let hint = did_you_mean(stem(&name), EXAMPLES.iter().map(|(file, _)| stem(file)));
            Error::usage(format!("there is no example `{name}`"))
                .hint(hint.unwrap_or_else(|| "`pitrans examples` lists them".to_owned()))
        })?;
        output::write(None, text)
    }
}

fn stem(file: &str) -> &str {
    file.split('.').next().unwrap_or(file)
}

/// The first line of the opening comment.
fn summary(text: &str) -> &str {
    let mut lines = (text.lines()).map(|line| line.trim_matches(|c: char| !c.is_alphanumeric()));
    lines.find(|line| !line.is_empty()).unwrap_or_default()
}
