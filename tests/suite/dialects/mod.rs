//! JSPiM with its locations, SPiCO, and their translation to SPiM.
//!
//! The cases of wrong input are files in `tests/language`.

mod alike;
mod examples;
mod generate;
mod jspim;
mod locations;
mod spico;
mod to_spim;

use self::alike::{behaviour, shape};
use crate::support::{Lab, model};

#[test]
fn one_model_in_three_dialects_gives_one_network() {
    let spim = "
        new bind@0.5:chan(chan, chan)
        let E() = (new off@2.0:chan new act@3.0:chan !bind(off, act); Busy(off, act))
        and Busy(off:chan, act:chan) = do ?off; E() or ?act; E()
        and S() = ?bind(off, act); Held(off, act)
        and Held(off:chan, act:chan) = do !off; S() or !act; P()
        and P() = delay@0.25; S()
        run (2 of E() | 30 of S())";
    let jspim = "
        new bind@0.5;
        E = (new off@2.0, act@3.0)(!bind<off, act>.Busy<off, act>);
        Busy(off, act) = ?off.E + ?act.E;
        S = ?bind(off, act).Held<off, act>;
        Held(off, act) = !off.S + !act.P;
        P = delay@0.25.S;
        System = #2 E | #30 S;";
    let spico = "
        public site:{bind:0.5}
        define
          E() = new bond:{off:2.0, act:3.0}. site!bind(bond).Busy(bond)
          Busy(bond) = bond?off().E() + bond?act().E()
          S() = site?bind(bond).Held(bond)
          Held(bond) = bond!off().S() + bond!act().P()
          P() = delay@0.25.S()
        run 2 of E() | 30 of S()";
    let shape_of = |name, text: &str| shape(model(name, text).network().unwrap());
    let wanted = shape_of("m.spi", spim);
    assert_eq!((wanted.species.len(), wanted.reactions.len()), (4, 4));
    assert_eq!(shape_of("m.jspim", jspim), wanted);
    assert_eq!(shape_of("m.spico", spico), wanted);

    // Both ways to compare see a change in the rate of the third step.
    let changed = spico.replace("0.25", "0.5");
    assert_ne!(shape_of("m.spico", &changed), wanted);
    let chains = [spico, &changed].map(|text| model("m.spico", text));
    let chains = chains.map(|model| behaviour(model.network().unwrap(), 3));
    assert_ne!(chains[0], chains[1]);
}

#[test]
fn a_wrong_extension_gets_a_hint() {
    let lab = Lab::new();
    for (example, dialect) in [
        ("gene.spi", "spim"),
        ("sir.jspim", "jspim"),
        ("sites.spico", "spico"),
    ] {
        let others = ["m.spi", "m.jspim", "m.spico"].into_iter();
        for name in others.filter(|name| !example.ends_with(&name[1..])) {
            lab.write(name, lab.ok(&format!("examples {example}")));
            let message = lab.fails(1, &format!("check {name}"));
            assert!(
                message.contains(&format!("--dialect {dialect}")),
                "{message}"
            );
            lab.ok(&format!("check {name} --dialect {dialect}"));
        }
    }
}
