//! SPiCO's rates, inheritance and modules.

use super::alike::shape;
use super::examples::assert_mean;
use crate::support::{Lab, last, model};

#[track_caller]
fn assert_same_network(short: &str, long: &str) {
    let [short, long] = [short, long].map(|text| shape(model("m.spico", text).network().unwrap()));
    assert_eq!(short.species, long.species);
    assert_eq!(short.reactions, long.reactions);
}

const BASE: &str = "
    public d:{open:1.0, shut:2.0, lock:3.0, unlock:4.0, slam:5.0}
    Hand() = d!open().Hand() + d!shut().Hand() + d!lock().Hand() + d!unlock().Hand() + d!slam().Hand()
    Door(me) = Door_shut(me)
    Door_shut(me) = me?open().Door_open(me)
    Door_open(me) = me?shut().Door_shut(me)\n";

#[test]
fn an_heir_of_two_parents_has_their_common_ancestor_once() {
    let heirs = "
        Lock extends Door
        Lock_shut(it) extended by it?lock().Lock_locked(it)
        Lock_locked(it) = it?unlock().Lock_shut(it)
        Spring extends Door
        Spring_open(me) extended by me?slam().Spring(me)
        Safe extends Lock, Spring
        Safe_locked(x) extended by delay@6.0.Safe_open(x)
        run Safe(d) | Hand()";
    let written_out = "
        Safe_shut(me) = me?open().Safe_open(me) + me?lock().Safe_locked(me)
        Safe_open(me) = me?shut().Safe_shut(me) + me?slam().Safe_shut(me)
        Safe_locked(me) = me?unlock().Safe_shut(me) + delay@6.0.Safe_open(me)
        run Safe_shut(d) | Hand()";
    assert_same_network(&format!("{BASE}{heirs}"), &format!("{BASE}{written_out}"));
}

#[test]
fn an_heirs_own_profile_replaces_its_parents() {
    let heir = "Stuck_open(me) = me?slam().Stuck_shut(me)\n run Stuck_shut(d) | Hand()";
    let written_out = "Stuck_shut(me) = me?open().Stuck_open(me)";
    assert_same_network(
        &format!("{BASE}Stuck extends Door\n{heir}"),
        &format!("{BASE}{written_out}\n{heir}"),
    );
}

#[test]
fn a_class_that_serves_as_a_parent_need_not_start() {
    let text = format!("{BASE}Gate extends Door\nUnused() = 0\nrun Gate_shut(d) | Hand()");
    let model = model("m.spico", &text);
    let messages: Vec<_> = model.warnings().iter().map(|w| w.message()).collect();
    assert_eq!(messages, ["`Unused` is never started"]);
}

#[test]
fn modules_are_found_beside_the_file_that_imports_them() {
    let lab = Lab::new();
    // Each module has a `Helper` of its own, and only the main file's `run` counts.
    lab.write(
        "lib/timers.spico",
        "export Timer\npublic ring\nTimer() = Helper()\nHelper() = ring!now()\nrun 9 of Timer()",
    );
    lab.write(
        "lib/alarms.spico",
        "import Timer from 'timers'\nexport Alarm\nAlarm() = 2 of Timer()",
    );
    let main = "import Alarm from 'alarms'\npublic ring:{now:inf}\nHelper() = ring?now().Woken()\nWoken() = 0\nrun Alarm() | 5 of Helper()";
    let table = lab
        .write("lib/main.spico", main)
        .table("simulate lib/main.spico --until 1");
    assert_eq!(
        ["Woken", "Helper", "timers_Helper"].map(|name| last(&table, name)),
        [2.0, 3.0, 0.0]
    );

    lab.write(
        "lib/timers.spico",
        "import Alarm from 'alarms'\nexport Timer\nTimer() = 0",
    );
    let message = lab.fails(1, "check lib/main.spico");
    assert!(
        message.contains("'alarms' imports 'timers' imports 'alarms'"),
        "{message}"
    );
    assert!(message.contains("timers.spico:1:19"), "{message}");
}

#[test]
fn immediate_pairs_are_drawn_uniformly() {
    // The example of the paper's Section 6.1: two of the three pairs lead to `P`.
    let text =
        "public x:{f:inf}\nP() = 0\nQ() = 0\nrun x?f().P() + x?f().P() | x?f().Q() | x!f().0";
    for method in ["ssa", "machine"] {
        let line =
            format!("simulate m.spico --method {method} --until 1 --points 1 --runs 2000 --seed 1");
        assert_mean(
            &Lab::new().write("m.spico", text).table(&line),
            "P",
            2000,
            2.0 / 3.0,
        );
    }
}

#[test]
fn a_missing_rate_is_an_error_only_if_the_pair_meets() {
    let lab = Lab::new();
    lab.write("m.spico", "public x:{f:1.0}\nrun x!f().x!g() | x?f().x?g()");
    for command in [
        "check",
        "network",
        "simulate --until 100 --seed 1",
        "simulate --until 100 --seed 1 --method machine",
    ] {
        let message = lab.fails(1, &format!("{command} m.spico"));
        assert!(
            message.contains("no rate for `g`") && message.contains("m.spico:1:8"),
            "{message}"
        );
    }
    lab.write("m.spico", "public x:{f:1.0}\nrun x!g() + x?g()");
    for command in [
        "check",
        "simulate --until 1",
        "simulate --until 1 --method machine",
    ] {
        lab.ok(&format!("{command} m.spico"));
    }
}
