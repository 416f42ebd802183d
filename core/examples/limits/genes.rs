//! The choices that make one request. A choice keeps its name, so that changing one leaves the rest alone.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;

/// SplitMix64.
#[derive(Clone)]
pub struct Random(Cell<u64>);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(Cell::new(seed))
    }

    pub fn next(&self) -> u64 {
        self.0.set(self.0.get().wrapping_add(0x9e37_79b9_7f4a_7c15));
        let mix = |bits: u64, shift: u32, factor: u64| (bits ^ (bits >> shift)).wrapping_mul(factor);
        mix(mix(mix(self.0.get(), 30, 0xbf58_476d_1ce4_e5b9), 27, 0x94d0_49bb_1331_11eb), 31, 1)
    }

    pub fn below(&self, bound: usize) -> usize {
        self.next() as usize % bound
    }

    fn fraction(&self) -> f64 {
        self.below(1 << 20) as f64 / f64::from(1 << 20)
    }
}

/// Each is a fraction, drawn when it is first asked for.
#[derive(Clone)]
pub struct Genes {
    drawn: RefCell<BTreeMap<String, f64>>,
    asked: RefCell<Vec<String>>,
    random: Random,
}

impl Genes {
    pub fn new(seed: u64) -> Self {
        Self { drawn: RefCell::default(), asked: RefCell::default(), random: Random::new(seed) }
    }

    fn fraction(&self, name: &str) -> f64 {
        let mut asked = self.asked.borrow_mut();
        if !asked.iter().any(|it| it == name) {
            asked.push(name.to_owned());
        }
        *self.drawn.borrow_mut().entry(name.to_owned()).or_insert_with(|| self.random.fraction())
    }

    pub fn pick<T: Copy>(&self, name: &str, among: &[T]) -> T {
        among[((self.fraction(name) * among.len() as f64) as usize).min(among.len() - 1)]
    }

    /// From 1 to `most`, with every order of size as likely.
    pub fn count(&self, name: &str, most: usize) -> usize {
        (most as f64).powf(self.fraction(name)).round() as usize
    }

    /// With a few of the choices that were used drawn anew, or moved a little.
    pub fn mutated(&self, random: &Random) -> Self {
        let (asked, mut drawn) = (self.asked.borrow(), self.drawn.borrow().clone());
        for _ in 0..=random.below(3) {
            let fraction = drawn.get_mut(&asked[random.below(asked.len())]).unwrap();
            let nudged = *fraction + (random.fraction() - 0.4) / 5.0;
            *fraction = if random.below(2) == 0 { random.fraction() } else { nudged.clamp(0.0, 1.0) };
        }
        Self { drawn: RefCell::new(drawn), ..Self::new(random.next()) }
    }
}
