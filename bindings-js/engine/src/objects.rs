//! The core's objects that JavaScript holds by number. Each thread, and so each worker, has its own.

use std::any::Any;
use std::cell::RefCell;

use slab::Slab;

thread_local! {
    static OBJECTS: RefCell<Slab<Box<dyn Any + Send>>> = const { RefCell::new(Slab::new()) };
}

/// Numbers begin at 1, because JavaScript sends 0 for an object that it has freed.
pub fn keep(object: Box<dyn Any + Send>) -> u32 {
    OBJECTS.with_borrow_mut(|objects| objects.insert(object) as u32 + 1)
}

/// A clone, since the host's code may free the object while a call is using it.
#[inline]
pub fn get<T: Any + Clone>(number: u32) -> Option<T> {
    let index = number.checked_sub(1)? as usize;
    OBJECTS.with_borrow(|objects| objects.get(index)?.downcast_ref().cloned())
}

pub fn take(number: u32) -> Option<Box<dyn Any + Send>> {
    let index = number.checked_sub(1)? as usize;
    OBJECTS.with_borrow_mut(|objects| objects.try_remove(index))
}
