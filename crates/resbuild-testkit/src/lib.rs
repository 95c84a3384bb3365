//! Scratch projects and real compilers for tests and benchmarks.
