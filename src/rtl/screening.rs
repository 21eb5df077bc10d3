//! Screens BLIF and AIGER for what Yosys would refuse though it is valid, misread, or hang on.

use rustc_hash::FxHashSet;

/// The text without comments and external don't-cares, which a result need not use. Lines keep their
/// numbers. A fault comes with its line, counted from 1.
pub(super) fn screened_blif(text: &str) -> Result<String, (usize, String)> {
    let (mut screened, mut statement) = (String::new(), String::new());
    let (mut model, mut is_skipping) = (Model::default(), false);
    for (number, line) in (1..).zip(text.lines()) {
        let line = line.split('#').next().unwrap_or_default().trim();
        is_skipping = line == ".exdc" || is_skipping && line != ".end";
        let line = if is_skipping { "" } else { line };
        screened.extend([line, "\n"]);
        match line.strip_suffix('\\') {
            Some(start) => statement.push_str(start),
            None => {
                let whole = std::mem::take(&mut statement) + line;
                let words: Vec<_> = whole.split_whitespace().collect();
                model.read(&words).map_err(|cause| (number, cause))?;
            }
        }
    }
    Ok(screened)
}

/// What has been read of one model.
#[derive(Default)]
struct Model {
    ports: FxHashSet<String>,
    /// The number of inputs of the table at hand, and the value that its rows give.
    table: Option<(usize, Option<String>)>,
}

impl Model {
    fn read(&mut self, words: &[&str]) -> Result<(), String> {
        match words {
            [] => {}
            [".model", ..] => *self = Model::default(),
            [".inputs" | ".outputs", names @ ..] => {
                if let Some(name) = names.iter().find(|&&name| !self.ports.insert(name.to_owned()))
                {
                    return Err(format!("two ports are called `{name}`; give each its own name"));
                }
            }
            [".names", inputs @ .., _] => self.table = Some((inputs.len(), None)),
            [first, ..] if first.starts_with('.') => self.table = None,
            [cube @ .., value] => {
                let (cube, row) = (cube.concat(), words.join(" "));
                let Some((inputs, first_value)) = &mut self.table else {
                    return Err(format!("`{row}` belongs to no `.names`"));
                };
                let is_cube = cube.len() == *inputs && cube.chars().all(|c| "01-".contains(c));
                if !is_cube || !matches!(*value, "0" | "1") {
                    return Err(format!(
                        "the row `{row}` must have {inputs} of `0`, `1` and `-`, and then `0` or `1`"
                    ));
                }
                if first_value.get_or_insert_with(|| (*value).to_owned()) != value {
                    return Err("the rows of one table must all give `1`, or all `0`".to_owned());
                }
            }
        }
        Ok(())
    }
}

/// Whether binary AIGER has as many gates as its header says.
pub(super) fn is_whole_aiger(bytes: &[u8]) -> bool {
    let header = bytes.split(|&byte| byte == b'\n').next().unwrap_or_default();
    let header = String::from_utf8_lossy(header);
    let counts: Result<Vec<u32>, _> = header.split_whitespace().skip(1).map(str::parse).collect();
    let Ok(&[_, _, latches, outputs, gates, ref properties @ ..]) = counts.as_deref() else {
        return false;
    };
    let lines: usize = [latches, outputs].iter().chain(properties).map(|&it| it as usize).sum();
    let Some(end) = memchr::memchr_iter(b'\n', bytes).nth(lines) else { return false };
    // A gate is two numbers, and each ends in a byte without the high bit.
    bytes[end + 1..].iter().filter(|&&byte| byte < 0x80).count() / 2 >= gates as usize
}
