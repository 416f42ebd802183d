//! CPU time and peak heap of one call, in a process that the kernel ends if it takes too much of either.

use std::alloc::{GlobalAlloc, Layout, System};
use std::fmt;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use serde::{Deserialize, Serialize};

use crate::Call;

const ADDRESS_SPACE_BYTES: libc::rlim_t = 1 << 30;
const CPU_SECONDS: libc::rlim_t = 10;
const STACK_BYTES: usize = 512 * 1024;
const REPEAT_FOR_SECONDS: f64 = 0.1;

#[derive(Serialize, Deserialize)]
pub struct Cost {
    /// The least of several calls.
    pub seconds: f64,
    /// The most that the first call held at once.
    pub bytes: usize,
    pub refusal: Option<String>,
}

impl fmt::Display for Cost {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{:.3} | {}", self.seconds * 1e3, self.bytes.div_ceil(1024))
    }
}

pub fn measure(prepare: fn(usize) -> Call, size: usize) -> Cost {
    for (resource, most) in
        [(libc::RLIMIT_AS, ADDRESS_SPACE_BYTES), (libc::RLIMIT_CPU, CPU_SECONDS), (libc::RLIMIT_CORE, 0)]
    {
        // SAFETY: the pointer is to a live `rlimit`.
        assert_eq!(unsafe { libc::setrlimit(resource, &libc::rlimit { rlim_cur: most, rlim_max: most }) }, 0);
    }
    let thread = std::thread::Builder::new().stack_size(STACK_BYTES);
    thread.spawn(move || repeat(&prepare(size))).unwrap().join().unwrap()
}

/// One call's result, time and peak heap.
pub fn once<T>(call: impl FnOnce() -> T) -> (T, f64, usize) {
    let held = HELD.load(Relaxed);
    PEAK.store(held, Relaxed);
    let start = cpu_seconds();
    let result = call();
    (result, cpu_seconds() - start, PEAK.load(Relaxed) - held)
}

fn repeat(call: &Call) -> Cost {
    let start = cpu_seconds();
    let (result, mut seconds, bytes) = once(call);
    while cpu_seconds() - start < REPEAT_FOR_SECONDS {
        let before = cpu_seconds();
        assert_eq!(call().is_ok(), result.is_ok());
        seconds = seconds.min(cpu_seconds() - before);
    }
    let refusal = result.err().map(|error| format!("{}: {}", error.code().as_str(), error.message()));
    Cost { seconds, bytes, refusal }
}

pub fn cpu_seconds() -> f64 {
    let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: the pointer is to a live `timespec`.
    assert_eq!(unsafe { libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &mut time) }, 0);
    time.tv_sec as f64 + time.tv_nsec as f64 / 1e9
}

static HELD: AtomicUsize = AtomicUsize::new(0);
static PEAK: AtomicUsize = AtomicUsize::new(0);

/// Only one thread runs at a time, so this need not pay for atomic additions.
fn count(freed: usize, taken: usize) {
    let held = HELD.load(Relaxed).saturating_sub(freed) + taken;
    HELD.store(held, Relaxed);
    PEAK.store(PEAK.load(Relaxed).max(held), Relaxed);
}

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

// SAFETY: every call goes to the system's allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(0, layout.size());
        unsafe { System.alloc(layout) }
    }

    unsafe fn realloc(&self, pointer: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        count(layout.size(), size);
        unsafe { System.realloc(pointer, layout, size) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        count(layout.size(), 0);
        unsafe { System.dealloc(pointer, layout) }
    }
}
