//! Times the crate against its peers, and two threads against one.

mod access;
mod measure;
mod select;
mod threads;

fn main() {
    access::measure();
    select::measure();
    threads::measure();
}
