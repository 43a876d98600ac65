//! Why a command stops, and how it says so.

use std::fmt::Display;
use std::io::{self, Write};

use crate::Error;

pub type Result<T = ()> = std::result::Result<T, Failure>;

pub const SALVAGE: &str = "restore the store from a backup, or copy what is sound with `trajdb salvage STORE NEW`";

pub struct Failure {
    kind: Kind,
    cause: String,
    hint: Option<String>,
}

#[derive(Clone, Copy)]
enum Kind {
    /// Whoever reads the output has all that they want, as `head` does.
    ReaderLeft,
    Failed,
    Usage,
}

impl Failure {
    pub fn new(cause: impl Display) -> Self {
        Self { kind: Kind::Failed, cause: cause.to_string(), hint: None }
    }

    /// The arguments are wrong in a way that shows only after they are parsed.
    pub fn usage(cause: impl Display) -> Self {
        Self { kind: Kind::Usage, ..Self::new(cause) }
    }

    pub fn hint(self, cure: impl Into<String>) -> Self {
        Self { hint: Some(cure.into()), ..self }
    }

    /// Says where the cause lies, such as in which line of a file.
    pub fn at(self, place: impl Display) -> Self {
        Self { cause: format!("{place}: {}", self.cause), ..self }
    }

    /// Tells of it, and gives the exit code.
    pub fn report(&self) -> u8 {
        let code = match self.kind {
            Kind::ReaderLeft => return 0,
            Kind::Failed => 1,
            Kind::Usage => 2,
        };
        tell(format_args!("error: {}", self.cause));
        if let Some(cure) = &self.hint {
            tell(format_args!("  hint: {cure}"));
        }
        code
    }
}

/// Writes a line to standard error. Unlike `eprintln!`, this does not panic if nobody listens.
pub fn tell(line: impl Display) {
    let _ = io::stderr().write_all(format!("{line}\n").as_bytes());
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let cure = match error {
            Error::InvalidArgument { .. } => return Self::usage(error),
            Error::NotAStore { .. } => "`trajdb import STORE FILE` makes a store, and `trajdb demo` makes one to try",
            Error::AlreadyExists { .. } => "name a folder that is new or empty",
            Error::Locked { .. } => "--wait waits for the other writer to finish",
            Error::Corrupt { .. } => SALVAGE,
            Error::Io { ref cause, .. } if cause.kind() == io::ErrorKind::StorageFull => {
                "`trajdb delete STORE --before TIME` frees room even on a full disk"
            }
            _ => return Self::new(error),
        };
        Self::new(error).hint(cure)
    }
}

/// Only writing the output is left to this conversion. Whatever reads a file names it.
impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        let kind = if error.kind() == io::ErrorKind::BrokenPipe { Kind::ReaderLeft } else { Kind::Failed };
        Self { kind, ..Self::new(format_args!("cannot write the output: {error}")) }
    }
}
