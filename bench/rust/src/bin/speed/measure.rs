use std::hint::black_box;
use std::time::Instant;

const ROUNDS: usize = 21;
const WARM_UP_ROUNDS: usize = 2;
const TURN_NANOSECONDS: f64 = 40e6;

/// Runs one side for a while, and returns the nanoseconds of one call.
pub type Turn<'a> = Box<dyn FnMut() -> f64 + 'a>;

/// Each turn goes on through the inputs from where the last one stopped.
pub fn turn<'a, I, A>(inputs: &'a [I], side: impl Fn(&I) -> A + 'a) -> Turn<'a> {
    let (mut endless, mut count) = (inputs.iter().cycle(), 8);
    Box::new(move || {
        let start = Instant::now();
        endless.by_ref().take(count).for_each(|input| drop(black_box(side(black_box(input)))));
        let each = start.elapsed().as_nanos() as f64 / count as f64;
        count = ((TURN_NANOSECONDS / each) as usize).max(4);
        each
    })
}

/// Gives each side a turn in every round, and prints the times.
pub fn interleave<const N: usize>(work: &str, turns: [(&str, Turn<'_>); N]) {
    let mut sides = turns.map(|(name, turn)| (name, turn, Vec::new()));
    for _ in 0..WARM_UP_ROUNDS + ROUNDS {
        sides.reverse();
        sides.iter_mut().for_each(|(_, turn, samples)| samples.push(turn()));
    }
    aegis_authz_bench::report(
        work,
        sides.map(|(name, _, mut samples)| (name, samples.split_off(WARM_UP_ROUNDS))),
    );
}
