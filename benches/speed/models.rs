//! Models of any size, as SPiM text.

use itertools::Itertools;

/// A protein whose sites are switched independently, which has 2^`sites` species.
pub fn protein(sites: usize) -> String {
    let site = |i| {
        format!(
            "new on{i}@0.01:chan new off{i}@0.01:chan\n\
             let Bare{i}(core:chan) = do ?on{i}; Marked{i}(core) or ?core\n\
             and Marked{i}(core:chan) = do ?off{i}; Bare{i}(core) or ?core\n"
        )
    };
    let enzyme = |name, verb| {
        let mut branches = (0..sites).map(|i| format!("!{verb}{i}; {name}()"));
        format!("let {name}() = do {}\n", branches.join(" or "))
    };
    format!(
        "directive sample 100.0 100\ndirective plot Marked0()\n{}{}{}\
         run (10 of Kinase() | 10 of Phosphatase() | 100 of (new core@1.0:chan() ({})))",
        (0..sites).map(site).join(""),
        enzyme("Kinase", "on"),
        enzyme("Phosphatase", "off"),
        (0..sites).map(|i| format!("Bare{i}(core)")).join(" | ")
    )
}

/// A ring of genes, each of which represses the next.
pub fn gene_ring(genes: usize) -> String {
    format!(
        "directive sample 100.0 100\ndirective plot Protein()\n{}\n\
         let Protein(out:chan) = do !out; Protein(out) or delay@0.1\n\
         let Gene(by:chan, out:chan) =\n\
         do delay@5.0; (Protein(out) | Gene(by, out)) or ?by; Blocked(by, out)\n\
         and Blocked(by:chan, out:chan) = delay@0.05; Gene(by, out)\n\
         run ({})",
        (0..genes).map(|i| format!("new g{i}@0.01:chan")).join(" "),
        (0..genes)
            .map(|i| format!("Gene(g{i}, g{})", (i + 1) % genes))
            .join(" | ")
    )
}

/// A cycle with two to the power of `count` laws and automata.
pub fn forks(count: usize) -> String {
    let channels = (0..count)
        .map(|i| format!("new join{i}@1.0:chan\n"))
        .join("");
    let stages = (0..count).map(|i| {
        let next = (i + 1) % count;
        format!("Fork{i}() = delay@1.0; (?join{i} | !join{i}; Fork{next}())")
    });
    format!("{channels} let {} run Fork0()", stages.format("\nand "))
}
