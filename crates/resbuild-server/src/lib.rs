//! Answers editors, in the protocols of the official tools.

pub mod reanalyze;
mod socket;

pub use socket::{SOCKET_NAME, SocketServer};
