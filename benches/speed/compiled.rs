//! Three of the examples, compiled to native code by rebop's `define_system!`.
//!
//! Each function makes one run in `points` stages, and gives the first observable at each.

use rebop::define_system;

pub type Compiled = fn(seed: u64, until: f64, points: usize) -> Vec<f64>;

macro_rules! course {
    ($system:ident, $observable:ident, $seed:ident, $until:ident, $points:ident) => {{
        $system.seed($seed);
        let stage = |point| {
            $system.advance_until($until * point as f64 / $points as f64);
            $system.$observable as f64
        };
        (1..=$points).map(stage).collect()
    }};
}

pub fn clock(seed: u64, until: f64, points: usize) -> Vec<f64> {
    define_system! {
        ;
        Clock { DnaA, OnA, RnaA, A, DnaR, OnR, RnaR, R, AR, LoneR, LoneA, Inert }
        slow_a: DnaA => DnaA + RnaA @ 4.0
        bind_a: DnaA + A => OnA @ 10.0
        fast_a: OnA => OnA + RnaA @ 40.0
        part_a: OnA => DnaA + A @ 10.0
        make_a: RnaA => RnaA + A @ 1.0
        lose_rna_a: RnaA => @ 1.0
        slow_r: DnaR => DnaR + RnaR @ 0.001
        bind_r: DnaR + A => OnR @ 10.0
        fast_r: OnR => OnR + RnaR @ 2.0
        part_r: OnR => DnaR + A @ 100.0
        make_r: RnaR => RnaR + R @ 0.1
        lose_rna_r: RnaR => @ 0.02
        lose_a: A => @ 0.1
        lose_r: R => @ 0.01
        capture: A + R => AR @ 100.0
        lose_captive: AR => LoneR @ 0.1
        lose_captor: AR => LoneA @ 0.01
        free_r: LoneR => R @ 1.0
        free_a: LoneA => A @ 1.0
        lose_lone_r: LoneR => Inert @ 0.01
        lose_lone_a: LoneA => Inert @ 0.1
    }
    let mut system = Clock::new();
    (system.DnaA, system.DnaR) = (1, 1);
    course!(system, A, seed, until, points)
}

pub fn cascade(seed: u64, until: f64, points: usize) -> Vec<f64> {
    define_system! {
        ;
        Cascade {
            E1, E2, KKK, KKKst, KK, KKP, KKPP, KKPase, K, KP, KPP, KPase,
            C0, C1, C2, C3, C4, C5, C6, C7, C8, C9
        }
        bind0: E1 + KKK => C0 @ 1.0
        part0: C0 => E1 + KKK @ 1.0
        react0: C0 => E1 + KKKst @ 1.0
        bind1: E2 + KKKst => C1 @ 1.0
        part1: C1 => E2 + KKKst @ 1.0
        react1: C1 => E2 + KKK @ 1.0
        bind2: KKKst + KK => C2 @ 1.0
        part2: C2 => KKKst + KK @ 1.0
        react2: C2 => KKKst + KKP @ 1.0
        bind3: KKPase + KKP => C3 @ 1.0
        part3: C3 => KKPase + KKP @ 1.0
        react3: C3 => KKPase + KK @ 1.0
        bind4: KKKst + KKP => C4 @ 1.0
        part4: C4 => KKKst + KKP @ 1.0
        react4: C4 => KKKst + KKPP @ 1.0
        bind5: KKPase + KKPP => C5 @ 1.0
        part5: C5 => KKPase + KKPP @ 1.0
        react5: C5 => KKPase + KKP @ 1.0
        bind6: KKPP + K => C6 @ 1.0
        part6: C6 => KKPP + K @ 1.0
        react6: C6 => KKPP + KP @ 1.0
        bind7: KPase + KP => C7 @ 1.0
        part7: C7 => KPase + KP @ 1.0
        react7: C7 => KPase + K @ 1.0
        bind8: KKPP + KP => C8 @ 1.0
        part8: C8 => KKPP + KP @ 1.0
        react8: C8 => KKPP + KPP @ 1.0
        bind9: KPase + KPP => C9 @ 1.0
        part9: C9 => KPase + KPP @ 1.0
        react9: C9 => KPase + KP @ 1.0
    }
    let mut system = Cascade::new();
    (system.KKK, system.KK, system.K) = (10, 100, 100);
    (system.E1, system.E2, system.KKPase, system.KPase) = (1, 1, 1, 1);
    course!(system, KKKst, seed, until, points)
}

pub fn oregonator(seed: u64, until: f64, points: usize) -> Vec<f64> {
    define_system! {
        ;
        Oregonator { Y1, Y2, Y3 }
        convert: Y2 => Y1 @ 2.0
        quench: Y1 + Y2 => @ 0.1
        amplify: Y1 => 2 Y1 + Y3 @ 104.0
        pair: 2 Y1 => @ 0.008
        reset: Y3 => Y2 @ 26.0
    }
    let mut system = Oregonator::new();
    (system.Y1, system.Y2, system.Y3) = (500, 1000, 2000);
    course!(system, Y1, seed, until, points)
}
