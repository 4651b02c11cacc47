//! The conservation laws, the bounds and the control automata.

use indexmap::IndexMap;
use itertools::Itertools;

use super::table;
use crate::analysis::conservation::{Conservation, Law};
use crate::analysis::control::{ControlAutomata, ControlAutomaton};
use crate::limits::Limit;
use crate::network::{Network, SpeciesId};
use crate::render::number::counted;

pub(crate) fn conservation(
    network: &Network,
    conservation: &Conservation,
    automata: &ControlAutomata,
) -> String {
    let sections = [
        network.extent().caveat().map(|caveat| caveat + "\n"),
        Some(laws(network, conservation)),
        Some(bounds(network, conservation)),
        Some(control(network, automata)),
    ];
    sections.into_iter().flatten().join("\n")
}

/// As in `E + 2 C = 10`.
pub(crate) fn equation(network: &Network, law: &Law) -> String {
    let terms = law.terms().map(|(id, weight)| {
        let sign = if weight.is_negative() { '-' } else { '+' };
        match weight.to_string().trim_start_matches('-') {
            "1" => format!(" {sign} {}", network[id].name),
            size => format!(" {sign} {size} {}", network[id].name),
        }
    });
    let sum = terms.collect::<String>();
    format!("{} = {}", sum.trim_start_matches(" + "), law.total())
}

/// As in `GeneA, free or bound`, if the law counts one part across the complexes that hold it.
pub(crate) fn meaning(network: &Network, law: &Law) -> Option<String> {
    let without_location = |id: SpeciesId| {
        let species = &network[id];
        let split = species.location.and(species.name.rsplit_once('@'));
        split.map_or(species.name.as_str(), |(name, _)| name)
    };
    let forms = law.free_forms(network)?.into_iter().map(without_location);
    let forms = forms.unique().collect_vec();
    Some(match forms[..] {
        [first, _, _, _, ..] => {
            format!("{first} in any of its {} forms, free or bound", forms.len())
        }
        _ => format!("{}, free or bound", forms.join(" or ")),
    })
}

/// The equation with its meaning, on one line.
pub(crate) fn law(network: &Network, law: &Law) -> String {
    let meaning = meaning(network, law).map(|meaning| format!("   ({meaning})"));
    equation(network, law) + &meaning.unwrap_or_default()
}

/// As in `{G, Gb}, starting in G`.
pub(crate) fn automaton(network: &Network, automaton: &ControlAutomaton) -> String {
    format!(
        "{{{}}}, starting in {}{}",
        names(network, &automaton.states),
        network[automaton.initial].name,
        if automaton.pseudo { " (pseudo)" } else { "" }
    )
}

fn names(network: &Network, ids: &[SpeciesId]) -> String {
    ids.iter().map(|&id| &network[id].name).join(", ")
}

fn laws(network: &Network, conservation: &Conservation) -> String {
    let all = conservation.laws();
    if all.is_empty() {
        return "No conservation law: the reactions change every weighted sum of species.\n".into();
    }
    let count = counted(all.len(), "conservation law", "conservation laws");
    let mut text = format!(
        "{count}, spanning a space of dimension {}\n",
        conservation.dimension()
    );
    if !conservation.is_complete() {
        text += &capped("minimal non-negative laws", "those that give the bounds");
    }
    let (signed, plain): (Vec<_>, Vec<_>) = all.iter().partition(|law| law.is_signed());
    let lines = |laws: Vec<&Law>| table(laws.into_iter().map(|one| vec![law(network, one)]));
    text += &lines(plain);
    if !signed.is_empty() {
        text += "With signs, so that they bound nothing:\n";
        text += &lines(signed);
    }
    text
}

fn capped(what: &str, shown: &str) -> String {
    let flag = Limit::Listed.flag();
    format!("The {what} are too many to list (--{flag} raises the limit).\nShown are {shown}.\n")
}

fn bounds(network: &Network, conservation: &Conservation) -> String {
    let mut groups = IndexMap::<_, Vec<_>>::new();
    for id in network.ids() {
        // A process model counts whole copies; an SBML amount may be a concentration.
        let bound = conservation
            .bound(id)
            .map(|bound| match network[id].makeup {
                Some(_) => bound.floor().to_string(),
                None => bound.to_string(),
            });
        groups.entry(bound).or_default().push(id);
    }
    groups.sort_by_cached_key(|bound, _| bound.is_none());
    let rows = groups.into_iter().map(|(bound, ids)| {
        let bound = bound.map_or("none from the laws".into(), |b| format!("at most {b}"));
        vec![bound, names(network, &ids)]
    });
    format!("Bounds\n{}", table(rows))
}

fn control(network: &Network, automata: &ControlAutomata) -> String {
    let list = automata.list();
    if list.is_empty() {
        return "No control automaton: no set of species always holds exactly one molecule.\n"
            .into();
    }
    let pseudo = list.iter().filter(|automaton| automaton.pseudo).count();
    let proper = list.len() - pseudo;
    let mut text = counted(proper, "control automaton", "control automata");
    if proper > 1 {
        let not = |holds| if holds { "" } else { "not " };
        let non = if automata.non_interacting() {
            "non-"
        } else {
            ""
        };
        text += &format!(
            " ({}independent, {non}interacting)",
            not(automata.independent())
        );
    }
    if pseudo > 0 {
        text += &format!(
            " and {}",
            counted(pseudo, "pseudo-automaton", "pseudo-automata")
        );
    }
    text += "\n";
    if !automata.is_complete() {
        text += &capped("automata", "enough to hold every state of the others");
    }
    for (index, one) in list.iter().enumerate() {
        text += &format!("  {}. {}\n", index + 1, automaton(network, one));
        text += &table(one.edges.iter().map(|edge| {
            vec![
                format!(
                    "     {} -> {}",
                    network[edge.from].name, network[edge.to].name
                ),
                format!(
                    "by {}",
                    network.equation(&network.reactions()[edge.reaction])
                ),
            ]
        }));
    }
    if pseudo > 0 {
        text += "A reaction takes two states of a pseudo-automaton, so it is one only while there \
                 is a single copy.\n";
    }
    text + &relations(network, automata)
}

/// Which automata overlap or synchronise, with one line for each group of them.
fn relations(network: &Network, automata: &ControlAutomata) -> String {
    let overlaps = automata.overlaps().iter();
    let shared = overlaps.map(|(id, group)| (group, "share", network[*id].name.clone()));
    let joint = automata.synchronisations().iter().map(|(reaction, group)| {
        (
            group,
            "synchronise on",
            network.equation(&network.reactions()[*reaction]),
        )
    });
    let mut lines = IndexMap::<_, Vec<_>>::new();
    for (group, verb, what) in shared.chain(joint) {
        lines.entry((group, verb)).or_default().push(what);
    }
    let line = |((group, verb), what): ((&Vec<usize>, &str), Vec<String>)| {
        format!("Automata {} {verb} {}\n", numbers(group), what.join("; "))
    };
    lines.into_iter().map(line).collect()
}

/// As in `1, 2 and 5`.
fn numbers(group: &[usize]) -> String {
    const SHOWN: usize = 6;
    let mut numbers = group
        .iter()
        .map(|index| (index + 1).to_string())
        .take(SHOWN)
        .collect_vec();
    let last = match group.len().saturating_sub(SHOWN) {
        0 => numbers.pop().unwrap_or_default(),
        more => format!("{more} more"),
    };
    format!("{} and {last}", numbers.join(", "))
}
