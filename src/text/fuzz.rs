//! Seeded mutations of text, for the tests of readers. `RIVERPLACE_FUZZ_SECONDS` makes each such test
//! go on for that long.

use std::time::{Duration, Instant};

use crate::rng::Rng;

const ROUNDS: u64 = 300;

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
pub(crate) fn fuzz(trial: impl Fn(&mut Rng) -> bool) {
    let mut counts = [0; 2];
    for seed in seeds(ROUNDS) {
        let outcome =
            std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| trial(&mut Rng::new(seed))));
        counts[usize::from(outcome.unwrap_or_else(|_| panic!("seed {seed}")))] += 1;
    }
    println!("{} refused, {} accepted", counts[0], counts[1]);
    assert!(counts.iter().all(|&count| count >= ROUNDS / 20), "{counts:?}");
}

fn pick(words: &'static str, rng: &mut Rng) -> &'static str {
    let words: Vec<_> = words.split(' ').collect();
    words[rng.below(words.len())]
}

impl Vocabulary {
    /// With a few words dropped, replaced, exchanged or repeated.
    pub fn mutated(&self, text: &str, rng: &mut Rng) -> String {
        let mut words: Vec<_> = text.split_inclusive([' ', '\n']).map(str::to_owned).collect();
        for _ in 0..=rng.below(4) {
            let (at, other) = (rng.below(words.len()), rng.below(words.len()));
            let is_number =
                |word: &&mut String| word.trim_end_matches([' ', '\n', ',']).parse::<f64>().is_ok();
            match rng.below(12) {
                0 => words[at].clear(),
                1 => words[at] = format!("{} ", pick(self.words, rng)),
                2 => words.swap(at, other),
                3 => words.truncate(at + 1),
                4 => {
                    _ = words
                        .splice(at..at, words[other..].iter().take(12).cloned().collect::<Vec<_>>())
                }
                _ => {
                    if let Some(word) = words[at..].iter_mut().find(is_number) {
                        word.replace_range(
                            ..word.trim_end_matches([' ', '\n', ',']).len(),
                            pick(self.numbers, rng),
                        );
                    }
                }
            }
        }
        words.concat()
    }
}
