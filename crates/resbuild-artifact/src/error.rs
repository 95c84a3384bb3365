//! Why an artifact could not be read.

pub type Result<T> = std::result::Result<T, Error>;

#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    #[error("the file is cut short")]
    Truncated,
    #[error("the file does not start like a {0} file")]
    WrongKind(&'static str),
    #[error("the file is damaged: {0}")]
    Damaged(&'static str),
    #[error("the file is damaged or from another compiler version: expected {0}")]
    Unexpected(&'static str),
    #[error("the file was written by a compilation that failed")]
    Incomplete,
    #[error("the file is larger than 1 GB")]
    TooLarge,
}
