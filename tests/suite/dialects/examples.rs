//! The JSPiM and SPiCO examples behave as their papers report.

use itertools::Itertools;

use crate::support::{Lab, Table, assert_close, last};

/// Asserts the mean of a column at the end of `runs` runs, to four standard errors.
#[track_caller]
pub fn assert_mean(table: &Table, column: &str, runs: u32, want: f64) {
    let error = last(table, &format!("{column}_sd")) / f64::from(runs).sqrt();
    assert_close(
        last(table, &format!("{column}_mean")),
        want,
        4.0 * error + 1e-6,
    );
}

/// The susceptible who are left solve Kermack and McKendrick's final size equation.
fn escaped(contact: f64, removal: f64) -> f64 {
    (0..200).fold(0.0, |s, _| 200.0 * (contact / removal * (s - 202.0)).exp())
}

#[test]
fn nearly_everyone_catches_the_epidemic() {
    let table = Lab::new().table("simulate examples/sir.jspim --method ode --until 1000");
    assert_close(last(&table, "S"), escaped(0.001, 0.03), 1e-4);
    assert!(last(&table, "R") > 201.0);
}

#[test]
fn quarantine_spares_about_twenty_and_not_five() {
    for (diagnose, reported) in [(0.03, 20.0), (0.0, 5.0)] {
        let line = format!(
            "simulate examples/quarantine.jspim --method ode --until 1000 --set diagnose={diagnose}"
        );
        let spared = last(&Lab::new().table(&line), "S");
        assert_close(spared, escaped(0.001, 0.05 + diagnose), 1e-3);
        assert_close(spared, reported, 1.5);
    }
}

#[test]
fn the_oregonator_slows_down_as_its_fuel_goes() {
    let table = Lab::new().table("simulate examples/oregonator2.jspim --method ode");
    let rows = table["time"].iter().zip(&table["Y1"]).tuple_windows();
    let pulses = rows.filter(|(before, after)| *before.1 < 1500.0 && *after.1 >= 1500.0);
    let periods = pulses
        .map(|(_, after)| after.0)
        .tuple_windows()
        .map(|(a, b)| b - a)
        .collect_vec();
    assert!(periods.len() >= 2 && periods.is_sorted(), "{periods:?}");
    assert!(last(&table, "Fuel") < 500.0);
}

#[test]
fn a_dose_of_aba_raises_calcium_and_drives_out_the_other_ions() {
    let run = |flags| {
        Lab::new().table(&format!(
            "simulate examples/aba.jspim --runs 100 --points 1 --seed 1 {flags}"
        ))
    };
    let (dosed, plain) = (run("--set dose=1"), run("--set dose=0"));
    assert_eq!(
        [last(&dosed, "Receptor_mean"), last(&dosed, "NO_mean")],
        [10.0, 20.0]
    );
    // Without a dose one inlet feeds calcium, which then is Poisson with mean 0.05 / 0.01.
    assert_mean(&plain, "Ca", 100, 5.0);
    assert!(last(&dosed, "Ca_mean") > 7.5);
    for ion in ["K_mean", "Cl_mean"] {
        assert!(last(&dosed, ion) < last(&plain, ion), "{ion}");
    }
}

#[test]
fn the_tissue_contains_the_virus_in_some_runs_only() {
    let table =
        Lab::new().table("simulate examples/tissue.jspim --runs 100 --each --points 1 --seed 1");
    let alive = (1..200)
        .step_by(2)
        .map(|row| table["Cell"][row] + table["Warned"][row])
        .collect_vec();
    assert!(
        alive.iter().filter(|&&cells| cells >= 14.0).count() > 10,
        "{alive:?}"
    );
    assert!(
        alive.iter().filter(|&&cells| cells <= 6.0).count() > 10,
        "{alive:?}"
    );
}

#[test]
fn overlapping_sites_are_never_bound_together() {
    for method in ["ssa", "machine"] {
        let line = format!("simulate examples/sites.spico --method {method} --seed 1 --until 20");
        let run = Lab::new().table(&format!("{line} --observe Site_bound,Site_blocked"));
        assert_eq!(run["Site_bound"], run["Site_blocked"]);
        assert_eq!(
            run["Site_bound"].iter().copied().reduce(f64::max),
            Some(1.0)
        );
        // Free, left and right have the weights 1, 2 × 1/2 and 2 × 0.5/2.
        let runs = Lab::new().table(&format!(
            "{line} --points 1 --runs 1000 --observe Protein_on(left)"
        ));
        assert_mean(&runs, "Protein_on(left)", 1000, 0.4);
    }
}

#[test]
fn the_repressor_cuts_transcription_fivefold() {
    // Free, bound and blocked have the weights 1, 1/2 and 10 × bind, and an RNA lasts 20.
    for (bind, rna) in [(0.6, 20.0 / 15.0), (0.0, 20.0 / 3.0)] {
        let line = "simulate examples/promoter.spico --until 200 --points 1 --runs 1000 --seed 1";
        assert_mean(
            &Lab::new().table(&format!("{line} --set operator.bind={bind}")),
            "Rna",
            1000,
            rna,
        );
    }
}
