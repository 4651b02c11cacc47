//! The `pitrans` command.

fn main() -> std::process::ExitCode {
    pitrans::cli::main()
}
