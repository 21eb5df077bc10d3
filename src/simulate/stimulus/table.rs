//! Reads a table: a header that names ports, and a row for each vector.

use super::ports::{Bit, Ports, Role};
use super::vectors::{Expectation, Fault, Stimulus, quoted};

/// The first of these that the header has is the separator. Without any it is white space.
const SEPARATORS: [char; 4] = [',', ';', '|', '\t'];
/// Without their `#`.
const SPREADSHEET_ERRORS: [&str; 7] = ["DIV/0!", "N/A", "NAME?", "NULL!", "NUM!", "REF!", "VALUE!"];
/// How many lines a title above the header may have.
const MAX_TITLE_LINES: usize = 100;
/// How many columns a note names.
const NAMED: usize = 5;

struct Column {
    label: String,
    /// None if it names no port.
    bits: Option<Vec<Bit>>,
    /// Whether its plain digits are binary, once a value has shown that.
    is_binary: Option<bool>,
}

struct Header {
    separator: Option<char>,
    columns: Vec<Column>,
}

/// Stops after `first` vectors.
pub(super) fn read(text: &str, ports: &Ports, first: usize) -> Result<Stimulus, Fault> {
    let is_filler = |c: char| c.is_whitespace() || SEPARATORS.contains(&c) || "-=+:\"".contains(c);
    let lines = (1..).zip(text.lines().map(without_comment));
    let mut lines = lines.filter(|(_, line)| !line.chars().all(is_filler));
    let mut header = find_header(&mut lines, ports)?;
    let mut stimulus = Stimulus::default();
    let others = header.columns.iter().filter(|it| it.bits.is_none() && !it.label.is_empty());
    let others: Vec<_> = others.take(NAMED).map(|column| quoted(&column.label)).collect();
    if !others.is_empty() {
        stimulus
            .notes
            .push(format!("columns that name no port are left out: {}", others.join(", ")));
    }
    for (line, text) in lines.take(first) {
        let cells = cells(text, header.separator);
        let wanted = header.columns.len();
        let is_short = header.separator.is_none() && cells.len() < wanted;
        if is_short || cells.iter().skip(wanted).any(|cell| !cell.is_empty()) {
            return Err((
                line,
                format!("the header has {wanted} columns, and this row {}", cells.len()),
            ));
        }
        let (vector, mut inputs) = (stimulus.vectors.len(), vec![false; ports.inputs]);
        for (at, column) in header.columns.iter_mut().enumerate() {
            let cell = cells.get(at).map_or("", String::as_str);
            let values = column.values(cell).map_err(|cause| (line, cause))?;
            for (&bit, value) in column.bits.iter().flatten().zip(values) {
                match (&ports.bits[bit], value) {
                    (&(_, Role::Input(input)), Some(value)) => inputs[input] = value,
                    ((name, Role::Input(_)), None) => {
                        return Err((line, format!("the input `{name}` has no value")));
                    }
                    (&(_, Role::Output(output)), Some(value)) => {
                        stimulus.expectations.push(Expectation { line, vector, output, value });
                    }
                    _ => {}
                }
            }
        }
        stimulus.push(inputs, line)?;
    }
    Ok(stimulus)
}

/// `#` or `//` begins one at the start of a word. But `#` may also head a column of numbers, and a
/// spreadsheet's error in the first column must not hide its row.
fn without_comment(line: &str) -> &str {
    let is_comment = |&at: &usize| {
        let rest = &line[at + 1..];
        let is_heading = at == 0 && rest.starts_with(SEPARATORS);
        let is_error = SPREADSHEET_ERRORS.iter().any(|error| rest.starts_with(error));
        (at == 0 || line[..at].ends_with(char::is_whitespace)) && !is_heading && !is_error
    };
    let marks = line.match_indices('#').chain(line.match_indices("//")).map(|(at, _)| at);
    &line[..marks.filter(is_comment).min().unwrap_or(line.len())]
}

/// The first line that names every input. Those before it are a title.
fn find_header<'a>(
    lines: &mut impl Iterator<Item = (usize, &'a str)>,
    ports: &Ports,
) -> Result<Header, Fault> {
    let mut nearest = (0, 1, ports.lacking(|_| false));
    for (line, text) in lines.take(MAX_TITLE_LINES) {
        let separator = SEPARATORS.into_iter().find(|&separator| text.trim().contains(separator));
        let (mut columns, mut named, mut twice) = (Vec::new(), vec![false; ports.bits.len()], None);
        for label in cells(text, separator) {
            let bits = ports.find(&label).filter(|_| twice.is_none());
            for &bit in bits.iter().flatten() {
                twice = twice.or(std::mem::replace(&mut named[bit], true).then_some(bit));
            }
            columns.push(Column { label, bits, is_binary: None });
        }
        let count = named.iter().filter(|&&named| named).count();
        match (ports.lacking(|bit| named[bit]), twice) {
            (_, Some(bit)) if separator.is_some() || count > 1 => {
                return Err((line, format!("two columns have `{}`", ports.bits[bit].0)));
            }
            (None, None) if count > 0 => return Ok(Header { separator, columns }),
            (lacking, _) if count > nearest.0 => nearest = (count, line, lacking),
            _ => {}
        }
    }
    let (count, line, lacking) = nearest;
    let lacking = lacking.unwrap_or_else(|| "a port".to_owned());
    Err(match count {
        0 => (line, format!("a table needs a header that names {lacking}")),
        _ => (line, format!("the header lacks {lacking}")),
    })
}

/// A separator between double quotes is none.
fn cells(line: &str, separator: Option<char>) -> Vec<String> {
    let mut is_quoted = false;
    let parts = line.split(|c: char| {
        is_quoted ^= c == '"';
        !is_quoted && separator.map_or(c.is_whitespace() || c == '|', |separator| c == separator)
    });
    let cells = parts.map(|part| part.replace('"', "").trim().to_owned());
    cells.filter(|cell| separator.is_some() || !cell.is_empty()).collect()
}

impl Column {
    /// From left to right, with None for a bit that is left open.
    fn values(&mut self, cell: &str) -> Result<Vec<Option<bool>>, String> {
        let Some(width) = self.bits.as_ref().map(Vec::len) else { return Ok(Vec::new()) };
        let fault =
            |what: &str| format!("{} in column {} {what}", quoted(cell), quoted(&self.label));
        let word = cell.to_lowercase().replace('_', "").replace('\u{2212}', "-");
        // Spreadsheets write these for a bit, add a fraction, and mark text with an apostrophe.
        let word = match word.as_str() {
            "" | "x" | "-" | "?" => return Ok(vec![None; width]),
            "true" => "1",
            "false" => "0",
            word => word
                .split_once(['.', ','])
                .filter(|(_, rest)| ["0", "00"].contains(rest))
                .map_or(word, |it| it.0),
        };
        let (is_negative, word) = word.strip_prefix('-').map_or((false, word), |rest| (true, rest));
        let (radix, digits) = match with_radix(word) {
            Some(number) => number,
            None => {
                let digits = word.trim_start_matches(['\'', '+']);
                let is_binary = digits.len() == width && digits.chars().all(|c| "01x".contains(c));
                if digits.len() > 1 || digits > "1" {
                    let is_number = digits.chars().all(|c| c.is_ascii_digit() || c == 'x');
                    if is_number && *self.is_binary.get_or_insert(is_binary) != is_binary {
                        return Err(fault(&format!(
                            "may be binary or decimal; give each binary value all {width} digits, or `0b`"
                        )));
                    }
                }
                (if is_binary { 2 } else { 10 }, digits)
            }
        };
        number(digits, radix, width, is_negative).map_err(|cause| fault(&cause))
    }
}

/// Such as `0x1f`, `0b101` or Verilog's `8'h1f`.
fn with_radix(word: &str) -> Option<(u32, &str)> {
    let verilog = word.trim_start_matches(|c: char| c.is_ascii_digit()).strip_prefix('\'');
    let marked = verilog.map(|rest| rest.trim_start_matches('s'));
    let (letter, digits) = marked.or_else(|| word.strip_prefix('0'))?.split_at_checked(1)?;
    match (letter, marked.is_some()) {
        ("b", _) => Some((2, digits)),
        ("o", _) => Some((8, digits)),
        ("d", true) => Some((10, digits)),
        ("h", true) | ("x", false) => Some((16, digits)),
        _ => None,
    }
}

/// A negative number is in two's complement.
fn number(
    digits: &str,
    radix: u32,
    width: usize,
    is_negative: bool,
) -> Result<Vec<Option<bool>>, String> {
    let is_open = |c: char| c == 'x' && radix == 2 && !is_negative;
    if digits.is_empty() || !digits.chars().all(|c| c.is_digit(radix) || is_open(c)) {
        return Err("is no whole number".to_owned());
    }
    let too_large = || format!("does not fit in {}", crate::text::counted(width, "bit"));
    let digits = digits.trim_start_matches('0');
    if digits.len() > width {
        return Err(too_large());
    }
    // The least significant word first.
    let mut words = vec![0_u32; width / 32 + 1];
    for digit in digits.chars() {
        let mut carry = u64::from(digit.to_digit(radix).unwrap_or(0));
        for word in &mut words {
            carry += u64::from(*word) * u64::from(radix);
            (*word, carry) = (carry as u32, carry >> 32);
        }
        if carry != 0 || words[width / 32] >> (width % 32) != 0 {
            return Err(too_large());
        }
    }
    let mut bits: Vec<_> = (0..width).map(|at| words[at / 32] >> (at % 32) & 1 == 1).collect();
    if let Some(lowest) = bits.iter().position(|&bit| bit).filter(|_| is_negative) {
        bits[lowest + 1..].iter_mut().for_each(|bit| *bit = !*bit);
        if !bits[width - 1] {
            return Err(too_large());
        }
    }
    let open = digits.chars().rev().map(is_open).chain(std::iter::repeat(false));
    let mut values: Vec<_> =
        bits.into_iter().zip(open).map(|(bit, open)| (!open).then_some(bit)).collect();
    values.reverse();
    Ok(values)
}
