//! Dead-code, exception and termination analysis over module summaries.
