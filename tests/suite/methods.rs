//! Every method on the same models, each of which travels with its known answer.
//!
//! `cme` is held against closed forms, and the stochastic methods against `cme`. A new method joins
//! by a line in [`promise`].

use clap::ValueEnum;
use pitrans::Model;
use pitrans::simulate::{Distribution, Method, Settings, Simulation, simulate};

use crate::support::{Lab, assert_close, model};

const RUNS: u32 = 3000;

/// A model that observes one thing.
struct Case {
    name: &'static str,
    text: &'static str,
    until: f64,
    /// Whether no reaction has two reactants, so that the means obey the ODEs.
    linear: bool,
    /// The mean and the variance at a time.
    known: fn(f64) -> (f64, f64),
}

fn binomial(n: f64, p: f64) -> (f64, f64) {
    (n * p, n * p * (1.0 - p))
}

const CASES: [Case; 8] = [
    Case {
        name: "decay",
        text: "directive plot A() let A() = delay@0.5 run 40 of A()",
        until: 3.0,
        linear: true,
        known: |t| binomial(40.0, (-0.5 * t).exp()),
    },
    Case {
        name: "immigration",
        text: "directive plot A() let S() = delay@20.0; (S() | A()) and A() = delay@1.0 run S()",
        until: 2.0,
        linear: true,
        known: |t| (20.0 * (1.0 - (-t).exp()), 20.0 * (1.0 - (-t).exp())),
    },
    Case {
        name: "birth and death",
        text: "directive plot X() let X() = do delay@2.0; (X() | X()) or delay@1.0 run X()",
        until: 1.5,
        linear: true,
        known: |t| (t.exp(), 3.0 * t.exp() * (t.exp() - 1.0)),
    },
    Case {
        name: "switch",
        text: "directive plot On() let On() = delay@3.0; Off() and Off() = delay@1.0; On() run Off()",
        until: 0.6,
        linear: true,
        known: |t| binomial(1.0, (1.0 - (-4.0 * t).exp()) / 4.0),
    },
    Case {
        name: "bursts of three",
        text: "directive plot A() let A() = ()
               let S() = delay@2.0; (S() | 3 of A()) run S()",
        until: 4.0,
        linear: true,
        known: |t| (6.0 * t, 18.0 * t),
    },
    Case {
        name: "pairs",
        // Four become two at the rate 4·3, and two become none at the rate 2·1.
        text: "directive plot A() new x@1.0:chan let A() = do !x or ?x run 4 of A()",
        until: 0.4,
        linear: false,
        known: |t| {
            let four = (-12.0 * t).exp();
            let two = 1.2 * ((-2.0 * t).exp() - four);
            let mean = 4.0 * four + 2.0 * two;
            (mean, 16.0 * four + 4.0 * two - mean * mean)
        },
    },
    Case {
        name: "a private bond",
        text: "directive plot Bound() new bind@2.0:chan(chan)
               let E() = (new free@3.0:chan !bind(free); !free; E())
               let S() = ?bind(free); Bound(free) and Bound(free:chan) = ?free; S()
               run (E() | S())",
        until: 0.5,
        linear: false,
        known: |t| binomial(1.0, 0.4 * (1.0 - (-5.0 * t).exp())),
    },
    Case {
        name: "an immediate race",
        // Each token goes at once to one of three takers, of which one keeps it.
        text: "directive plot Kept() new take:chan let Kept() = ()
               let Keeper() = ?take; (Keeper() | Kept()) let Waster() = ?take; Waster()
               let Token() = delay@1.0; !take
               run (Keeper() | 2 of Waster() | 12 of Token())",
        until: 2.0,
        linear: false,
        known: |t| binomial(12.0, (1.0 - (-t).exp()) / 3.0),
    },
];

/// What a method gets exactly right.
#[derive(PartialEq)]
enum Promise {
    /// The probabilities, without sampling.
    Law,
    /// Runs of the Markov chain. `adaptive` makes them while there are few copies.
    Runs,
    /// The mean and the variance of a linear model.
    Moments,
    /// The mean of a linear model.
    Mean,
    /// That mean, where no species is discrete but by being constant.
    MeanOfFlows,
}

fn promise(method: Method) -> Promise {
    match method {
        Method::Cme => Promise::Law,
        Method::Ssa | Method::Machine | Method::Adaptive => Promise::Runs,
        Method::Lna => Promise::Moments,
        Method::Ode | Method::Pdmp => Promise::Mean,
        Method::Hybrid => Promise::MeanOfFlows,
        _ => panic!("{method} has not joined the harness"),
    }
}

fn methods(kind: &Promise) -> impl Iterator<Item = Method> {
    let all = Method::value_variants().iter().copied();
    all.filter(move |&method| promise(method) == *kind)
}

impl Case {
    fn model(&self) -> Model {
        model("case.spi", self.text)
    }

    fn run(&self, method: Method) -> Simulation {
        let mut settings = Settings::default();
        (settings.method, settings.runs, settings.seed) = (method, RUNS, Some(1));
        (settings.until, settings.points) = (Some(self.until), Some(4));
        simulate(&self.model(), &settings)
            .unwrap_or_else(|error| panic!("{method} on {}: {error}", self.name))
    }

    /// Holds the means, and the variances if `spread`, against the closed form.
    fn check_moments(&self, method: Method, spread: bool) {
        let result = self.run(method);
        let series = &result.course.series[0];
        for (row, &time) in result.course.times.iter().enumerate() {
            let (mean, variance) = (self.known)(time);
            let noise = result
                .seed
                .map_or(0.0, |_| 4.5 * (variance / f64::from(RUNS)).sqrt());
            let what = format!("{method} on {} at {time}", self.name);
            let got = series.values[row];
            assert!(
                (got - mean).abs() <= noise + 1e-5 * mean + 1e-12,
                "{what}: mean {got}, not {mean}"
            );
            if spread {
                let got = series.sd.as_ref().unwrap()[row].powi(2);
                assert!(
                    (got - variance).abs() <= 1e-5 * variance + 1e-12,
                    "{what}: variance {got}, not {variance}"
                );
            }
        }
    }
}

#[test]
fn the_master_equation_gives_the_closed_forms() {
    for method in methods(&Promise::Law) {
        CASES
            .iter()
            .for_each(|case| case.check_moments(method, true));
    }
}

#[test]
fn approximations_are_exact_on_linear_models() {
    for case in CASES.iter().filter(|case| case.linear) {
        methods(&Promise::Moments).for_each(|method| case.check_moments(method, true));
        methods(&Promise::Mean).for_each(|method| case.check_moments(method, false));
        if case.name != "switch" {
            methods(&Promise::MeanOfFlows).for_each(|method| case.check_moments(method, false));
        }
    }
}

/// The largest gap between the distribution functions of a law and of a sample of whole numbers.
fn kolmogorov(law: &Distribution, sample: &[f64]) -> f64 {
    let gap = |x: f64| {
        let atoms = law.values.iter().zip(&law.probabilities);
        let expected: f64 = atoms
            .filter(|&(&value, _)| value <= x)
            .map(|(_, p)| p)
            .sum();
        let found = sample.iter().filter(|&&value| value <= x).count();
        (expected - found as f64 / sample.len() as f64).abs()
    };
    law.values
        .iter()
        .flat_map(|&x| [gap(x), gap(x - 0.5)])
        .fold(0.0, f64::max)
}

#[test]
fn exact_runs_follow_the_master_equation() {
    // By the Dvoretzky–Kiefer–Wolfowitz inequality, a true sample passes this once in 10⁵.
    let bound = ((2e5_f64).ln() / (2.0 * f64::from(RUNS))).sqrt();
    let lab = Lab::new();
    for case in &CASES {
        lab.write("case.spi", case.text);
        let laws = case
            .run(Method::Cme)
            .projection
            .unwrap()
            .distributions
            .remove(0);
        let model = case.model();
        let species = model.network().unwrap().species().iter();
        let counted: String = species
            .map(|it| format!(" --discrete {}", it.name))
            .collect();
        let exact = methods(&Promise::Runs).map(|method| method.to_string());
        for method in exact.chain([format!("pdmp {counted}")]) {
            let flags = format!(
                "--until {} --points 4 --runs {RUNS} --seed 1 --each",
                case.until
            );
            let mut table = lab.table(&format!("simulate case.spi {flags} --method {method}"));
            table.retain(|name, _| name != "run" && name != "time");
            let values = table.into_values().next().unwrap();
            for (row, law) in laws.iter().enumerate() {
                let sample: Vec<_> = values[row..].iter().step_by(5).copied().collect();
                let gap = kolmogorov(law, &sample);
                assert!(gap < bound, "{method} on {} in row {row}: {gap}", case.name);
            }
        }
    }
}

#[test]
fn pdmp_is_near_the_master_equation_where_the_protein_is_abundant() {
    let lab = Lab::new();
    let line = "simulate examples/gene.spi --until 4000 --points 4 --seed 1";
    let exact = lab.table(&format!("{line} --method cme"));
    let hybrid = lab.table(&format!("{line} --method pdmp --runs {RUNS}"));
    for name in ["P", "G"] {
        let (mean, sd) = (format!("{name}_mean"), format!("{name}_sd"));
        for row in 1..=4 {
            let noise = 4.5 * exact[&sd][row] / f64::from(RUNS).sqrt();
            assert_close(
                hybrid[&mean][row],
                exact[&mean][row],
                noise + 0.03 * exact[&mean][row],
            );
        }
    }
}

#[test]
fn no_method_goes_negative_or_breaks_a_conservation_law() {
    let lab = Lab::new();
    let enzyme = "directive sample 30.0 30 directive plot E(); S(); C(); P() new bind@0.5:chan
        let E() = !bind and S() = ?bind; C() and P() = ()
        and C() = do delay@1.0; (E() | S()) or delay@2.0; (E() | P())
        run (E() | 20 of S())";
    lab.write("m.spi", enzyme);
    for method in Method::value_variants() {
        let table = lab.table(&format!(
            "simulate m.spi --method {method} --runs 20 --seed 1"
        ));
        assert!(
            table.values().flatten().all(|&value| value >= 0.0),
            "{method}"
        );
        let mean = |name: &str, row: usize| table[&format!("{name}_mean")][row];
        for row in 0..=30 {
            assert_close(mean("E", row) + mean("C", row), 1.0, 1e-5);
            assert_close(mean("S", row) + mean("C", row) + mean("P", row), 20.0, 1e-4);
        }
    }
}

#[test]
fn a_seed_gives_the_same_bytes_on_any_number_of_threads() {
    let lab = Lab::new();
    for method in Method::value_variants() {
        let gives_runs = !matches!(promise(*method), Promise::Law | Promise::Moments);
        for each in ["", "--each"].into_iter().take(1 + usize::from(gives_runs)) {
            let line = format!(
                "simulate examples/gene.spi --until 900 --points 6 --runs 75 --seed 3 {each}"
            );
            let on = |threads| lab.ok(&format!("{line} --method {method} --threads {threads}"));
            assert_eq!(on(1), on(5), "{method} {each}");
        }
    }
}

#[test]
fn the_statistics_are_those_of_the_runs() {
    let lab = Lab::new();
    let line = "simulate examples/gene.spi --method pdmp --until 300 --points 1 --runs 50 --seed 2";
    let ends: Vec<_> = lab.table(&format!("{line} --each"))["P"][1..]
        .iter()
        .step_by(2)
        .copied()
        .collect();
    let mean = ends.iter().sum::<f64>() / 50.0;
    let variance = ends.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / 49.0;
    let table = lab.table(line);
    assert_close(table["P_mean"][1], mean, 1e-11);
    assert_close(table["P_sd"][1], variance.sqrt(), 1e-11);
}

#[test]
fn plots_come_with_the_numbers_and_leave_them_alone() {
    let lab = Lab::new();
    for (model, flags, shown) in [
        ("gene.spi", "--runs 5", "standard deviation"),
        ("gene.spi", "--runs 30 --each", "first 20 runs"),
        ("quarantine.jspim", "", "all locations"),
    ] {
        let line = format!("simulate examples/{model} --points 10 --seed 1 {flags}");
        assert_eq!(lab.ok(&format!("{line} --plot p.svg")), lab.ok(&line));
        assert!(lab.read("p.svg").contains(shown), "{line}");
    }
    assert!(
        lab.fails(2, "simulate examples/gene.spi --plot p.png")
            .contains("p.svg")
    );
}
