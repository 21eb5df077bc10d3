//! A seeded mutation fuzzer for Verilog, which works on bytes and lines.

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::fuzz::seeds;
use crate::rng::Rng;

/// Fails if `exercise` panics on any mutation of the corpus. `words` are those of the language,
/// separated by spaces.
pub(crate) fn fuzz(corpus: &[Vec<u8>], words: &str, cases: u64, exercise: impl Fn(&str, &mut Rng)) {
    let (words, mut failures) = (words.split(' ').collect::<Vec<_>>(), 0);
    let cases = seeds(cases).inspect(|&seed| {
        let mut rng = Rng::new(seed);
        let mut bytes = corpus[rng.below(corpus.len())].clone();
        (0..1 << rng.below(4)).for_each(|_| mutate(&mut bytes, &words, &mut rng));
        let text = String::from_utf8_lossy(&bytes).into_owned();
        if catch_unwind(AssertUnwindSafe(|| exercise(&text, &mut rng))).is_err() {
            eprintln!("seed {seed} fails with this text:\n{text}");
            failures += 1;
            assert!(failures < 20, "the run stops here");
        }
    });
    println!("{} cases", cases.count());
    assert_eq!(failures, 0);
}

fn mutate(bytes: &mut Vec<u8>, words: &[&str], rng: &mut Rng) {
    let is_word = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_';
    let piece = |rng: &mut Rng, is_part: &dyn Fn(&u8) -> bool| {
        let at = rng.below(bytes.len() + 1);
        let start = at - bytes[..at].iter().rev().take_while(|byte| is_part(byte)).count();
        start..at + bytes[at..].iter().take_while(|byte| is_part(byte)).count()
    };
    let (word, other_word) = (piece(rng, &is_word), piece(rng, &is_word));
    let (line, other_line) = (piece(rng, &|&b| b != b'\n'), piece(rng, &|&b| b != b'\n'));
    let keyword = words[rng.below(words.len())].as_bytes().to_vec();
    let (range, new) = match rng.below(12) {
        0 => (word.start..word.start, vec![rng.next() as u8]),
        1 => (word.start..line.end.max(word.start).min(word.start + 20), Vec::new()),
        2 => (word.end..word.end, keyword),
        3 | 4 => (word, keyword),
        5 => (line, Vec::new()),
        6 => (line.end..line.end, bytes[other_line].to_vec()),
        7 => (word.start..word.start, b"~".to_vec()),
        8 if rng.below(8) == 0 => (word.start..bytes.len(), Vec::new()),
        _ => (word, bytes[other_word].to_vec()),
    };
    bytes.splice(range, new);
}
