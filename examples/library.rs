//! From a model's text to its network, its hybrid automaton and a time course.

use pitrans::simulate::{Method, Settings, simulate};
use pitrans::{Limits, Model, ReadOptions, Source, hybrid};

const SWITCH: &str = "
    directive plot Protein()
    let On() = do delay@10.0; (On() | Protein()) or delay@0.1; Off()
    and Off() = delay@0.1; On()
    and Protein() = delay@0.5
    run On()";

fn main() -> pitrans::Result<()> {
    let model = Model::parse(&Source::new("switch.spi", SWITCH), &ReadOptions::default())?;

    let network = model.network()?;
    for species in network.species() {
        println!("{} starts at {}", species.name, species.initial);
    }

    let automaton = hybrid::automaton(network, &hybrid::Options::default(), &Limits::default())?;
    for component in automaton.components() {
        for mode in &component.modes {
            for edge in &mode.edges {
                println!("{} jumps to {}", mode.name, component.modes[edge.to].name);
            }
        }
    }

    let mut settings = Settings::default();
    settings.method = Method::Pdmp;
    settings.until = Some(50.0);
    settings.points = Some(5);
    settings.runs = 1000;
    settings.seed = Some(1);
    let course = simulate(&model, &settings)?.course;
    for (time, mean) in course.times.iter().zip(&course.series[0].values) {
        println!("t = {time}: {mean:.1} proteins on average");
    }
    Ok(())
}
