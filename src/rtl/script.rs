//! What Yosys is told to do. Nothing that the user has named is part of it: the top module and the
//! macros are given in files of Verilog.

use super::cells::MOST_BITS;
use super::language::Language;
use super::staging::Staged;
use crate::verilog::ReadOptions;

pub(super) const SCRIPT: &str = "script.ys";
/// Simple gates, and arithmetic on whole words.
pub(super) const PLAIN: &str = "plain.json";
/// The same, with the gates restructured by ABC.
pub(super) const RESTRUCTURED: &str = "restructured.json";
/// Sums and products as Yosys's own trees of full adders. A wide multiplier can be proved equal to
/// the reference only in this form, since the two share their inner signals.
pub(super) const TREES: &str = "trees.json";
/// The same in simple gates only.
pub(super) const REFERENCE: &str = "reference.json";
/// Each assignment as a cell, so that a signal's drivers can be counted: of a constant and logic,
/// Yosys keeps the constant without a word. The cells are inverters, since `opt_clean` removes buffers.
pub(super) const ASSIGNMENTS: &str = "assignments.json";

const CELL_MODELS: [&str; 2] =
    [include_str!("../../tech/cells.v"), include_str!("../../tech/aliases.v")];
/// The module that `read_aiger` makes, since the format has no name for it.
const AIGER_MODULE: &str = "riverplace_aiger";

/// The cells that stay whole, which are those of [`super::cells::Operation`].
const WORDS: &str =
    "t:$add t:$sub t:$neg t:$mul t:$lt t:$le t:$gt t:$ge t:$eq t:$ne t:$fa t:$alu %%";

/// The passes of `synth`, without those that take arithmetic apart, and without the option that
/// takes a net with no driver for a free choice. Division becomes subtractions and comparisons.
///
/// Every `opt` is `-fast`, which leaves out `opt_muxtree`. In Yosys 0.23 that pass changes the logic
/// where one multiplexer feeds both sides of another, and our proof starts only after it.
const PASSES: &str = "\
hierarchy -check -top riverplace_top
delete riverplace_top
hierarchy -auto-top
setattr -mod -unset keep_hierarchy
setattr -unset keep_hierarchy
proc -noopt
design -save source
opt_expr -keepdc
flatten
tribuf
opt_expr -keepdc
opt_clean
opt -fast -nodffe -nosdff
opt_reduce
opt -fast -nodffe -nosdff
wreduce
peepopt
opt_clean
share
opt -fast
memory -nomap
opt -fast -mux_undef -mux_bool -fine
";

/// The rest of them. Flip-flops end as single bits without enables or synchronous resets, and are
/// kept, so that every form has the same ones.
const LATER_PASSES: &str = "\
memory_map
opt -fast -mux_undef -mux_bool -fine
opt_reduce -fine
opt -fast -mux_undef -mux_bool -fine
opt_share
techmap -max_iter 3 t:$div t:$mod
wreduce
dffunmap
simplemap t:$*dff* t:$ff
opt_clean
setattr -set keep 1 t:$_*FF*_
";

/// The files beside the staged ones, each with its name.
pub(super) fn files(
    staged: &Staged,
    options: &ReadOptions,
    sv: bool,
) -> [(&'static str, String); 4] {
    let define = |(name, text): (&String, &String)| {
        format!("`define {name} {}\n", text.replace(['\n', '\r'], " "))
    };
    let is_aiger = staged.files[0].language == Some(Language::Aiger);
    let top = if is_aiger { AIGER_MODULE } else { &staged.top };
    [
        (SCRIPT, script(staged, sv)),
        ("defines.v", options.defines.iter().map(define).collect()),
        ("cells.v", CELL_MODELS.concat()),
        ("top.v", format!("module riverplace_top; \\{top} top (); endmodule\n")),
    ]
}

fn script(staged: &Staged, sv: bool) -> String {
    let read = |language, name: &str| match language {
        Language::Verilog if sv => format!("read_verilog -defer -icells -sv {name}\n"),
        Language::Verilog => format!("read_verilog -defer -icells {name}\n"),
        Language::Blif => format!("read_blif -sop {name}\n"),
        Language::Aiger => format!("read_aiger -module_name {AIGER_MODULE} {name}\n"),
    };
    // Packages and macros must be known before their use, though the design's file is named first.
    let mut files: Vec<_> = staged.files.iter().collect();
    files.sort_by_key(|file| !file.modules.is_empty());
    let sources = files.iter().filter_map(|file| Some(read(file.language?, &file.name)));
    let sources: String = sources.collect();
    let models =
        if staged.needs_cell_models() { "read_verilog -nooverwrite cells.v\n" } else { "" };
    let memories = no_large_memory();
    // Where an operand turns out constant, `opt` makes simple operations on words again.
    let gates = format!("techmap {WORDS} %n\nopt -fast -noff\nsimplemap {WORDS} %n\n");
    format!(
        "read_verilog defines.v\n{sources}{models}read_verilog top.v\n{PASSES}{memories}{LATER_PASSES}\
         {gates}\
         write_json {PLAIN}\n\
         setundef -zero\n\
         design -save plain\n\
         alumacc\n\
         maccmap\n\
         {gates}\
         write_json {TREES}\n\
         techmap\n\
         opt -fast -noff\n\
         write_json {REFERENCE}\n\
         design -load plain\n\
         abc -g AND,OR\n\
         opt_clean\n\
         write_json {RESTRUCTURED}\n\
         design -load source\n\
         insbuf -buf $_NOT_ A Y\n\
         flatten\n\
         opt_clean\n\
         write_json {ASSIGNMENTS}\n"
    )
}

/// Fails for a memory that can be written and is plainly too large, before Yosys spends hours on it.
fn no_large_memory() -> String {
    let large = |power| {
        let (width, words) = (1 << power, MOST_BITS >> power);
        format!("select -assert-none r:WR_PORTS>0 r:WIDTH>={width} %i r:SIZE>{words} %i\n")
    };
    (0..=MOST_BITS.ilog2()).map(large).collect()
}
