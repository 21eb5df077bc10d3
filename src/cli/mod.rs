//! The commands, their progress bars, and diagnostics for the terminal.

mod answer;
mod args;
mod bar;
mod bench;
mod characterize;
mod check;
mod excerpt;
mod failure;
mod generate;
mod import;
mod input;
mod interrupt;
mod legalize;
mod log;
mod margins;
mod optimize;
mod panics;
mod place;
mod results;
mod rtl;
mod sample;
mod simulate;
mod simulation;
mod stored;
mod terminal;
mod watch;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};
use clap_complete::Shell;
use serde_json::json;

use crate::{files, server};
use answer::Answer;
use args::{Args, Command, Settings};
use failure::{Exit, Failure};

/// Runs the command that the process's arguments name.
pub fn run_command_line() -> ExitCode {
    let exit = match Args::try_parse() {
        Ok(Args { command, json, profile }) => {
            log::start(matches!(command, Command::Lsp { .. }), profile);
            panics::record();
            // Standard output is the protocol's in `lsp`, and a second document would spoil the first.
            let (is_lsp, is_watch) =
                (matches!(command, Command::Lsp { .. }), matches!(command, Command::Watch(_)));
            let wants_document = || json && !is_lsp && (is_watch || !terminal::began_json());
            panics::contain(|| run(command, json))
                .unwrap_or_else(|failure| failure.print(wants_document()))
        }
        Err(error) => print_usage(&error),
    };
    interrupt::end_if_stopped();
    ExitCode::from(exit as u8)
}

fn run(command: Command, json: bool) -> Result<Exit, Failure> {
    interrupt::stop_on_signals(json);
    let answer = match command {
        Command::Place(args) => place::run(&args)?,
        Command::Check(args) => check::run(&args)?,
        Command::Simulate(args) => simulate::run(&args)?,
        Command::Margins(args) => margins::run(&args)?,
        Command::Characterize(args) => characterize::run(&args)?,
        Command::Watch(args) => return watch::run(&args, json),
        Command::Lsp { settings, .. } => return Ok(serve(&settings)),
        Command::Legalize(args) => legalize::run(&args)?,
        Command::Optimize(args) => optimize::run(&args)?,
        Command::Import(args) => import::run(&args)?,
        Command::Sample(args) => sample::run(&args)?,
        Command::Bench(args) => bench::run(&args)?,
        Command::Generate(args) => generate::run(&args)?,
        Command::Completions { shell } => completions(shell),
    };
    panics::check()?;
    answer.print(json)
}

/// LSP asks for exit status 1 after any end but an orderly one. Standard output is the protocol's,
/// so the cause never goes there.
fn serve(settings: &Settings) -> Exit {
    let ending = server::run_lsp(settings.overrides());
    panics::forget();
    // An export may still be writing, on a thread that ends with the process.
    files::end_writes();
    match ending {
        Ok(()) => Exit::Success,
        Err(error) => Failure::in_design(error).print(false),
    }
}

fn completions(shell: Shell) -> Answer {
    // Into memory first, because the generator panics on a closed pipe.
    let mut script = Vec::new();
    // The research tools are hidden only from the list of commands, where they stand apart.
    let mut command = Args::command().mut_subcommands(|command| command.hide(false));
    clap_complete::generate(shell, &mut command, env!("CARGO_PKG_NAME"), &mut script);
    let script = String::from_utf8_lossy(&script);
    Answer::success(script.trim_end().to_owned(), json!({ "script": script }))
}

/// Prints the help, the version, or what is wrong with the arguments.
fn print_usage(error: &clap::Error) -> Exit {
    let _ = error.print();
    if !error.use_stderr() {
        return Exit::Success;
    }
    if std::env::args_os().any(|word| word == "--json") {
        let text = error.render().to_string();
        let cause = text.split("\n\n").next().unwrap_or_default().trim_start_matches("error: ");
        let _ = terminal::print_json(&json!({ "error": cause }));
    }
    Exit::Unusable
}
