//! Benchmarks of cardfs beside its peers.

fn main() {}
