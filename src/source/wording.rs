//! Phrases that many messages share.

use std::fmt::Display;

use itertools::Itertools;

/// The first few of some items, each once: "a, b and 3 more".
pub(crate) fn listed(items: impl IntoIterator<Item: Display>) -> String {
    const MOST: usize = 12;
    let mut items = items.into_iter().map(|item| item.to_string()).unique();
    let shown = items.by_ref().take(MOST).join(", ");
    match items.count() {
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}

/// As [`listed`], with each item in backquotes.
pub(crate) fn quoted(items: impl IntoIterator<Item: Display>) -> String {
    listed(items.into_iter().map(|item| format!("`{item}`")))
}

/// A hint that names the candidate closest to a misspelt `name`, if one is close.
pub(crate) fn did_you_mean<S: AsRef<str>>(
    name: &str,
    candidates: impl IntoIterator<Item = S>,
) -> Option<String> {
    let name = name.to_lowercase();
    let most = (name.chars().count() / 3).clamp(1, 4);
    candidates
        .into_iter()
        .filter(|candidate| {
            candidate.as_ref().len().abs_diff(name.len()) <= most && name.len() < 200
        })
        .map(|candidate| {
            (
                strsim::osa_distance(&name, &candidate.as_ref().to_lowercase()),
                candidate,
            )
        })
        .filter(|&(distance, _)| distance <= most && distance < name.len())
        .min_by_key(|(distance, _)| *distance)
        .map(|(_, candidate)| format!("did you mean `{}`?", candidate.as_ref()))
}

/// A count with its noun: `1 law`, `3 laws`.
pub(crate) fn counted(count: usize, singular: &str, plural: &str) -> String {
    format!("{count} {}", if count == 1 { singular } else { plural })
}
