//! The `trajdb` command. Its code is in the library, where the Python package finds it too.

use std::process::ExitCode;

fn main() -> ExitCode {
    trajdb::command::run(std::env::args_os()).into()
}
