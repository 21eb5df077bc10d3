//! The command line: its commands, flags and help.

mod settings;
mod simulation;
mod values;

use std::path::PathBuf;

use clap::{Parser, Subcommand, ValueHint, value_parser};
use clap_complete::Shell;

pub(super) use self::settings::Settings;
pub(super) use self::simulation::{Characterize, Margins, Simulate};
use self::values::{effort, flow, flow_or_all, shape, target_ghz, weight};
use crate::flow::{Effort, Flow, Options};
use crate::generate::Shape;
use crate::import;
use crate::tech::{Function, MappedLayer, MappedPin, Um};

/// A language server, placer and router for AQFP superconducting circuits
#[derive(Debug, Parser)]
#[command(
    version,
    after_help = "\
Research tools:
  bench        Run the paper's flows and ours over a folder of netlists, and tabulate them
  generate     Write a test circuit of any size

Examples:
  riverplace place alu.v --out build    Repair, place, route and time a netlist
  riverplace check build/alu.v          Show what an editor would show
  riverplace help place                 Explain one command

The exit status is 0 on success, 1 when the design has errors, and 2 when the call or a file is
unusable."
)]
pub(super) struct Args {
    #[command(subcommand)]
    pub command: Command,
    /// Print one JSON document on standard output, also on failure
    #[arg(long, global = true, display_order = 100)]
    pub json: bool,
    /// Show on standard error where the time went
    #[arg(long, global = true, display_order = 101)]
    pub profile: bool,
}

#[derive(Debug, Subcommand)]
pub(super) enum Command {
    /// Repair, place, route and time a netlist
    #[command(after_help = "\
Examples:
  riverplace place alu.v --out build
  riverplace place rtl/alu.sv rtl/adder.sv -I rtl/include --optimize --out build
  riverplace place alu.v --out build --effort 5 --max-width 4000 --tech foundry.toml")]
    Place(Place),

    /// Print the diagnostics that an editor would show
    #[command(after_help = "\
Examples:
  riverplace check alu.v
  riverplace check alu.v --short | grep wire-too-long")]
    Check(Check),

    /// Simulate a placed netlist junction by junction, and compare it with its logic
    #[command(after_help = "\
Examples:
  riverplace simulate build/alu.v
  riverplace simulate build/alu.v --spice foundry.cir --ghz 4 --vectors 32 --plot alu.svg
  riverplace simulate build/alu.v --vectors 1000 --kelvin 4.2 --spread 0.02")]
    Simulate(Simulate),

    /// Find the clock, bias, frequency and spread at which a placed netlist stops working
    #[command(after_help = "\
Examples:
  riverplace margins build/alu.v --plot region.svg
  riverplace margins build/alu.v --spice foundry.cir --vectors 64 --spread 0.02 --trials 100")]
    #[command(mut_arg("plot", |arg| arg.help("Draw the operating region into this file")))]
    #[command(mut_arg("simulator", |arg| arg.hide(true)), mut_arg("probe", |arg| arg.hide(true)))]
    Margins(Margins),

    /// Derive a technology's budgets and timing window from its cells' circuits
    #[command(after_help = "\
Examples:
  riverplace characterize --spice foundry.cir --least-current 5 --out tech.toml
  riverplace characterize --spice foundry.cir --tech base.toml --error-rate 1e-9 --worst-case --out tech.toml")]
    Characterize(Characterize),

    /// Re-place and report at each change on disk, until Ctrl-C
    #[command(after_help = "\
Example:
  riverplace watch gates alu.v")]
    Watch(Watch),

    /// Run the language server on standard input and output
    #[command(after_help = "\
Example, as an editor starts it:
  riverplace lsp --stdio")]
    Lsp {
        /// Accepted because editors pass it; there is no other transport
        #[arg(long)]
        stdio: bool,
        #[command(flatten)]
        settings: Settings,
    },

    /// Add the buffers and splitters that make plain logic legal
    #[command(after_help = "\
Example:
  riverplace legalize gates.v --out balanced.v")]
    Legalize(Legalize),

    /// Restructure logic for few junctions, and write it as a legal netlist
    #[command(after_help = "\
Examples:
  riverplace optimize gates.v --out small.v
  riverplace optimize alu.sv adder.sv --top alu -D WIDTH=8 --out small.v
  riverplace optimize gates.v --out small.v --effort 5 --tech foundry.toml")]
    Optimize(Optimize),

    /// Write a technology file for a foundry's cells, from their LEF and GDSII
    #[command(after_help = "\
Examples:
  riverplace import process.tlef cells.lef --gds cells.gds --tech base.toml --out foundry.toml
  riverplace import x.lef --gds x.gds --out x.toml --cell bfr=BUFX1 --pin a=IN --layer SIG1=M1:34/0")]
    Import(Import),

    /// Write a small invented cell library, to try `import` on
    #[command(after_help = "\
Example:
  riverplace sample --out lib")]
    Sample(Sample),

    /// Run flows over a folder of netlists, and tabulate them
    #[command(
        hide = true,
        after_help = "\
Examples:
  riverplace bench circuits --flow all --no-route --out results
  riverplace bench circuits --flow paper --lambda-m 0,0.1,0.5,1"
    )]
    Bench(Bench),

    /// Write a test circuit of any size
    #[command(
        hide = true,
        after_help = "\
Example:
  riverplace generate rom --size 3000 --out rom.v"
    )]
    Generate(Generate),

    /// Print a completion script for a shell
    #[command(after_help = "\
Examples:
  source <(riverplace completions bash)
  riverplace completions fish > ~/.config/fish/completions/riverplace.fish")]
    Completions {
        /// The shell
        shell: Shell,
    },
}

#[derive(Debug, clap::Args)]
pub(super) struct Place {
    /// The netlist, in structural Verilog; with --optimize also RTL, BLIF or AIGER
    #[arg(value_hint = ValueHint::FilePath)]
    pub file: PathBuf,
    /// The folder for the repaired netlist, its layout and its report
    #[arg(short, long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub out: PathBuf,
    /// Take the paper's flow or one of its baselines, for comparison
    #[arg(long, value_parser = flow(), default_value = Flow::default().name())]
    #[arg(help_heading = "Research")]
    pub flow: Flow,
    /// Keep the placement file beside the netlist, and repair only what edits have broken
    #[arg(long, conflicts_with_all = ["flow", "effort"])]
    pub incremental: bool,
    /// Restructure the logic for few junctions, and prove the result equal to it; with
    /// --incremental, patch the stored logic instead
    #[arg(long)]
    pub optimize: bool,
    /// Chain the clock and bias pins in the written netlist as they are drawn, for sign-off
    #[arg(long)]
    pub with_clock: bool,
    /// Take the die and the pins' positions from this DEF [default: `floorplan` of riverplace.toml]
    #[arg(long, value_name = "FILE.def", value_hint = ValueHint::FilePath)]
    pub floorplan: Option<PathBuf>,
    #[command(flatten)]
    pub rtl: Rtl,
    #[command(flatten)]
    pub tuning: Tuning,
    #[command(flatten)]
    pub settings: Settings,
}

impl Place {
    /// As `place FILE --incremental --out DIR` with these settings.
    pub fn incremental(file: PathBuf, out: PathBuf, settings: Settings) -> Place {
        let Options { flow, effort, seed, .. } = Options::default();
        let (no_route, max_width, target_ghz, skip_rows) = (false, None, None, false);
        let tuning = Tuning { no_route, effort, max_width, target_ghz, skip_rows, seed };
        let (incremental, optimize, with_clock, floorplan) = (true, false, false, None);
        let rtl = Rtl::default();
        Place {
            file,
            out,
            flow,
            incremental,
            optimize,
            with_clock,
            floorplan,
            rtl,
            tuning,
            settings,
        }
    }
}

#[derive(Debug, clap::Args)]
pub(super) struct Check {
    /// The netlist; the placement file beside it is used if there is one
    #[arg(value_hint = ValueHint::FilePath)]
    pub file: PathBuf,
    /// Print each diagnostic on one line, without an excerpt
    #[arg(long)]
    pub short: bool,
    #[command(flatten)]
    pub settings: Settings,
}

#[derive(Debug, clap::Args)]
pub(super) struct Watch {
    /// Netlists, or folders of them; their placement files are kept up to date
    #[arg(required = true, value_name = "PATH", value_hint = ValueHint::AnyPath)]
    pub paths: Vec<PathBuf>,
    /// At each change, do what `place --incremental` does, and leave the placement files alone
    #[arg(long, requires = "out")]
    pub repair: bool,
    /// The folder for the results of --repair
    #[arg(short, long, value_name = "DIR", value_hint = ValueHint::DirPath, requires = "repair")]
    pub out: Option<PathBuf>,
    /// Print each diagnostic on one line, without an excerpt
    #[arg(long)]
    pub short: bool,
    #[command(flatten)]
    pub settings: Settings,
}

#[derive(Debug, clap::Args)]
pub(super) struct Legalize {
    /// The logic, in structural Verilog
    #[arg(value_hint = ValueHint::FilePath)]
    pub file: PathBuf,
    /// The legal netlist to write
    #[arg(short, long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub out: PathBuf,
    #[command(flatten)]
    pub settings: Settings,
}

#[derive(Debug, clap::Args)]
pub(super) struct Optimize {
    /// The logic: a netlist, RTL in Verilog or SystemVerilog, BLIF or AIGER
    #[arg(value_hint = ValueHint::FilePath)]
    pub file: PathBuf,
    /// The legal netlist to write
    #[arg(short, long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub out: PathBuf,
    /// How long annealing searches, from 1 (quick) to 5 (tape-out)
    #[arg(long, value_name = "1-5", value_parser = effort, default_value_t)]
    pub effort: Effort,
    /// Chooses among results of about equal worth; the same seed gives the same file
    #[arg(long, value_name = "N", default_value_t = Options::default().seed)]
    pub seed: u64,
    #[command(flatten)]
    pub rtl: Rtl,
    #[command(flatten)]
    pub settings: Settings,
}

/// The flags for a design that goes through Yosys.
#[derive(Debug, Default, PartialEq, clap::Args)]
pub(super) struct Rtl {
    /// The other files of a design in RTL
    #[arg(value_name = "MORE", value_hint = ValueHint::FilePath)]
    pub more_files: Vec<PathBuf>,
    /// Look for included files in this folder too
    #[arg(short = 'I', long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub include: Vec<PathBuf>,
    /// The Yosys that reads RTL [default: `yosys` on the PATH]
    #[arg(long, value_name = "PROGRAM", value_hint = ValueHint::CommandName)]
    pub yosys: Option<PathBuf>,
}

#[derive(Debug, clap::Args)]
pub(super) struct Import {
    /// The kit's LEF files, of its layers and of its cells, in any order; these and GDSII may be gzip
    #[arg(required = true, value_name = "LIB.lef", value_hint = ValueHint::FilePath)]
    pub lef: Vec<PathBuf>,
    /// The GDSII that draws its cells, in one file or several
    #[arg(long, value_name = "LIB.gds", required = true, value_hint = ValueHint::FilePath)]
    pub gds: Vec<PathBuf>,
    /// The technology that gives the grid, budgets, junctions and timing [default: the built-in one]
    #[arg(long, value_name = "BASE", value_hint = ValueHint::FilePath)]
    pub tech: Option<PathBuf>,
    /// The technology file to write
    #[arg(short, long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub out: PathBuf,
    /// The macro that is one of our cells, such as bfr=BUFX1
    #[arg(long, value_name = "CELL=MACRO", value_parser = import::parse_cell)]
    pub cell: Vec<(Function, String)>,
    /// A name that one of our pins has, such as a=IN, or bfr.a=IN in one cell
    #[arg(long, value_name = "PIN=NAME", value_parser = import::parse_pin)]
    pub pin: Vec<MappedPin>,
    /// The LEF name and GDSII numbers of one of our layers, such as SIG1=M1:34/0
    #[arg(long, value_name = "LAYER=NAME:N/D", value_parser = import::parse_layer)]
    pub layer: Vec<MappedLayer>,
    /// A cell's budget in µm where it is not the base's, such as bfrL=1200
    #[arg(long, value_name = "CELL=UM", value_parser = import::parse_budget)]
    pub budget: Vec<(Function, Um)>,
}

#[derive(Debug, clap::Args)]
pub(super) struct Sample {
    /// The folder for sample.lef and sample.gds
    #[arg(short, long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub out: PathBuf,
}

#[derive(Debug, clap::Args)]
pub(super) struct Bench {
    /// The folder whose .v files to place
    #[arg(value_hint = ValueHint::DirPath)]
    pub dir: PathBuf,
    /// Write bench.csv and the chart bench.svg into this folder
    #[arg(short, long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub out: Option<PathBuf>,
    /// The flows to compare, with commas between them
    #[arg(long = "flow", value_name = "FLOW", value_delimiter = ',')]
    #[arg(value_parser = flow_or_all(), default_value = "anneal,paper")]
    flows: Vec<Vec<Flow>>,
    /// Run each flow with each of these weights of movement against slack in the linear programs
    #[arg(long, value_name = "WEIGHT", value_delimiter = ',', value_parser = weight)]
    pub lambda_m: Vec<f64>,
    #[command(flatten)]
    pub tuning: Tuning,
    #[command(flatten)]
    pub settings: Settings,
}

impl Bench {
    pub fn flows(&self) -> Vec<Flow> {
        self.flows.concat()
    }
}

#[derive(Debug, clap::Args)]
pub(super) struct Generate {
    /// What the circuit computes
    #[arg(value_parser = shape())]
    pub shape: Shape,
    /// About how many gates it has, before buffers and splitters
    #[arg(long, value_name = "GATES", default_value_t = 1000)]
    pub size: usize,
    /// Chooses one of many such circuits
    #[arg(long, value_name = "N", default_value_t = 1)]
    pub seed: u64,
    /// The netlist to write
    #[arg(short, long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub out: PathBuf,
}

/// The flags that every flow takes.
#[derive(Debug, clap::Args)]
pub(super) struct Tuning {
    /// Stop before routing: hold wires to their budgets by Manhattan length
    #[arg(long)]
    no_route: bool,
    /// How long annealing searches, from 1 (quick) to 5 (tape-out)
    #[arg(long, value_name = "1-5", value_parser = effort, default_value_t)]
    effort: Effort,
    /// Hold the die to this width in µm, at the cost of rows
    #[arg(long, value_name = "UM", value_parser = value_parser!(Um).range(1..))]
    max_width: Option<Um>,
    /// Reach this clock frequency, at the cost of rows, or exit with 1 [default: `target_ghz` of riverplace.toml]
    #[arg(long, value_name = "F", value_parser = target_ghz)]
    pub target_ghz: Option<f64>,
    /// Use feed-throughs in place of buffers, at no cost in frequency [default: `skip_rows` of riverplace.toml]
    #[arg(long)]
    skip_rows: bool,
    /// Chooses among placements of about equal worth; the same seed gives the same files
    #[arg(long, value_name = "N", default_value_t = Options::default().seed)]
    seed: u64,
}

impl Tuning {
    pub fn options(&self, flow: Flow) -> Options {
        let &Tuning { no_route, effort, max_width, target_ghz, skip_rows, seed } = self;
        Options {
            flow,
            route: !no_route,
            effort,
            max_width,
            target_ghz,
            skip_rows,
            seed,
            ..Options::default()
        }
    }
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    use super::*;

    #[test]
    fn every_command_has_examples_and_they_parse() {
        let command = Args::command();
        for command in command.get_subcommands().chain([&command]) {
            let help = command.get_after_help().unwrap().to_string();
            let calls: Vec<_> = help.split("riverplace ").skip(1).collect();
            assert!(!calls.is_empty(), "{} has no example", command.get_name());
            for call in calls {
                let call =
                    call.split(['\n', ')', '>', '|']).next().unwrap().split("  ").next().unwrap();
                let parsed =
                    Args::try_parse_from(["riverplace"].into_iter().chain(call.split_whitespace()));
                assert!(!parsed.is_err_and(|error| error.use_stderr()), "{call}");
            }
        }
    }
}
