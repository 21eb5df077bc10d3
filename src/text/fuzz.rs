//! Seeded mutations of text, for the tests of readers. `RIVERPLACE_FUZZ_SECONDS` makes each such test
//! go on for that long.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::{Duration, Instant};

use crate::rng::Rng;

/// What a mutation may put into a text, separated by spaces.
pub(crate) struct Vocabulary {
    pub words: &'static str,
    pub numbers: &'static str,
}

/// So many seeds from `RIVERPLACE_SEED` on, and more until the time is up.
pub(crate) fn seeds(least: u64) -> impl Iterator<Item = u64> {
    let setting = |name| std::env::var(name).map_or(0, |word| word.parse().unwrap());
    let end = Instant::now() + Duration::from_secs(setting("RIVERPLACE_FUZZ_SECONDS"));
    let first = setting("RIVERPLACE_SEED");
    (first..).take_while(move |&seed| seed < first + least || Instant::now() < end)
}

/// Runs a trial for each seed. It tells whether its input was accepted, and both must happen.
pub(crate) fn fuzz(cases: u64, trial: impl Fn(&mut Rng) -> bool) {
    let mut counts = [0; 2];
    for seed in seeds(cases) {
        let outcome = catch_unwind(AssertUnwindSafe(|| trial(&mut Rng::new(seed))));
        counts[usize::from(outcome.unwrap_or_else(|_| panic!("seed {seed}")))] += 1;
    }
    println!("{} refused, {} accepted", counts[0], counts[1]);
    assert!(counts.iter().all(|&count| count >= cases / 20), "{counts:?}");
}

impl Vocabulary {
    /// With a few bytes, words, numbers or lines dropped, replaced or repeated.
    pub fn mutated(&self, text: &str, rng: &mut Rng) -> String {
        let mut bytes = text.as_bytes().to_vec();
        (0..1 << rng.below(4)).for_each(|_| self.mutate(&mut bytes, rng));
        String::from_utf8_lossy(&bytes).into_owned()
    }

    fn mutate(&self, bytes: &mut Vec<u8>, rng: &mut Rng) {
        let around = |at: usize, is_part: fn(&u8) -> bool| {
            let start = at - bytes[..at].iter().rev().take_while(|byte| is_part(byte)).count();
            start..at + bytes[at..].iter().take_while(|byte| is_part(byte)).count()
        };
        let [at, other] = [(); 2].map(|()| rng.below(bytes.len() + 1));
        let is_word = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_';
        let (word, line) = (around(at, is_word), around(at, |&byte| byte != b'\n'));
        let [keyword, number] = [self.words, self.numbers].map(|words| {
            let words: Vec<_> = words.split(' ').collect();
            words[rng.below(words.len())].as_bytes().to_vec()
        });
        let numbers = (at..bytes.len()).map(|at| around(at, |byte| !b" \n,:[]".contains(byte)));
        let is_number = |word: &[u8]| String::from_utf8_lossy(word).parse::<f64>().is_ok();
        let next_number = || numbers.clone().find(|word| is_number(&bytes[word.clone()]));
        let (range, new) = match rng.below(20) {
            0 => (word.start..word.start, vec![rng.next() as u8]),
            1 => (word.start..line.end.min(word.start + 20), Vec::new()),
            2 => (word.end..word.end, keyword),
            3 | 4 => (word, keyword),
            5 => (line, Vec::new()),
            6 => (line.end..line.end, bytes[around(other, |&byte| byte != b'\n')].to_vec()),
            7 => (word.start..word.start, b"~".to_vec()),
            8 if rng.below(8) == 0 => (word.start..bytes.len(), Vec::new()),
            12.. if let Some(old) = next_number() => (old, number),
            _ => (word, bytes[around(other, is_word)].to_vec()),
        };
        bytes.splice(range, new);
    }
}
