//! What keeps a text from being a netlist.

use super::options::ReadOptions;
use crate::netlist::Code;
use crate::text::Range;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Problem {
    pub code: Code,
    pub range: Range,
    pub message: String,
    pub related: Option<(Range, String)>,
    /// Whether it shows the text to be RTL, which takes synthesis.
    pub is_rtl: bool,
    yosys_helps: bool,
}

impl Problem {
    pub(crate) fn new(code: Code, range: Range, message: impl Into<String>) -> Problem {
        let message = message.into();
        Problem { code, range, message, related: None, is_rtl: false, yosys_helps: false }
    }

    /// Valid Verilog that only synthesis can judge.
    pub(crate) fn in_rtl(range: Range, message: impl Into<String>) -> Problem {
        Problem { is_rtl: true, ..Problem::new(Code::Unsupported, range, message) }
    }

    /// Valid Verilog that Yosys turns into gates.
    pub(crate) fn unplaceable(range: Range, cause: &str) -> Problem {
        Problem { yosys_helps: true, ..Problem::in_rtl(range, cause) }
    }

    /// Valid Verilog that no netlist of gates can stand for.
    pub(crate) fn holds_state(range: Range, what: &str) -> Problem {
        let message =
            format!("{what}, and state goes in through `place --optimize --clock four-phase`");
        Problem::in_rtl(range, message)
    }

    pub(crate) fn tri_state(range: Range, what: &str) -> Problem {
        let message = format!("{what}, but an AQFP cell always drives its wire; use a multiplexer");
        Problem::new(Code::Unsupported, range, message)
    }

    /// Whether statements or wires of the text are missing from the netlist on its account.
    pub(crate) fn leaves_out(&self) -> bool {
        !matches!(self.code, Code::Fanout | Code::Undriven)
    }

    pub(crate) fn with_related(self, range: Range, message: &str) -> Problem {
        Problem { related: Some((range, message.into())), ..self }
    }
}

/// Where Yosys helps, adds the command that makes plain gates of the file as it was read.
/// It avoids `synth`, whose `opt_muxtree` can change the logic in Yosys 0.23.
pub(crate) fn advise(problems: &mut [Problem], options: &ReadOptions, is_systemverilog: bool) {
    let language = if is_systemverilog { " -sv" } else { "" };
    let defines = options.defines.iter().map(|(name, text)| format!(" -D{name}={text}"));
    let top = options.top.as_ref().map_or("-auto-top".into(), |top| format!("-top {top}"));
    let script = format!(
        "read_verilog -icells{language}{} design.v; hierarchy -check {top}; proc; flatten; memory; \
         techmap; opt -fast; abc -g AND,OR; setundef -zero; opt_clean -purge; write_verilog gates.v",
        defines.collect::<String>()
    );
    let quoted = script.replace('\'', r"'\''");
    for problem in problems.iter_mut().filter(|problem| problem.yosys_helps) {
        problem.message += &format!(
            "; combinational logic goes in through `place --optimize`, or becomes gates with: yosys -p '{quoted}'"
        );
    }
}
