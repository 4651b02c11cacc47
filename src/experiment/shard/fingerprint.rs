//! What tells the shards of one ensemble from those of another.

use itertools::Itertools;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::simulate::Plan;
use crate::source::Source;
use crate::syntax::ReadOptions;

/// A digest of all that the runs depend on, and of nothing else: no path, limit or thread count.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Fingerprint {
    pub(super) model: [u8; 32],
    pub(super) options: [u8; 32],
    pub(super) release: [u8; 32],
}

pub(crate) fn fingerprint(plan: &Plan) -> Fingerprint {
    let (model, outline) = (plan.model, &plan.outline);
    let spans = model.program().into_iter().flat_map(|program| {
        let definitions = program.definitions().filter_map(|(_, it)| it.span.as_ref());
        definitions.chain(program.channels().map(|(_, channel)| &channel.span))
    });
    // The model's own file, and those that it imports from.
    let files = std::iter::once(model.source()).chain(spans.map(|span| span.source()));
    let reading = ReadOptions {
        dialect: Some(model.dialect()),
        set: (model.options().set.iter().cloned())
            .sorted_by(|a, b| a.0.cmp(&b.0))
            .collect(),
        limits: Default::default(),
        ..model.options().clone()
    };
    let options = (reading, outline, plan.on_machine, &plan.settings.continuous);
    Fingerprint {
        model: digest(files.unique_by(|file| file.path()).map(Source::text)),
        options: digest([format!("{options:?}").as_str()]),
        release: digest([env!("CARGO_PKG_VERSION")]),
    }
}

fn digest<'a>(texts: impl IntoIterator<Item = &'a str>) -> [u8; 32] {
    let mut hasher = Sha256::new();
    for text in texts {
        hasher.update((text.len() as u64).to_le_bytes());
        hasher.update(text);
    }
    hasher.finalize().into()
}
