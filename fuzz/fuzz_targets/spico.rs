#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| pitrans_fuzz::model(pitrans::Dialect::Spico, bytes));
