//! The `repok` command.

mod cli;

#[global_allocator]
static ALLOCATOR: repok::Allocator = repok::Allocator::new();

fn main() -> std::process::ExitCode {
    cli::main()
}
