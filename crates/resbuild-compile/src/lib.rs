//! The steps that run the ReScript compiler.
