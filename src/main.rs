//! The `meltfront` command.

fn main() -> std::process::ExitCode {
    meltfront::command_line()
}
