//! What is wrong with a task, and where.

/// A line and a column, from 1.
pub type Position = (usize, usize);

#[derive(Debug)]
pub struct Mistake {
    pub at: Position,
    pub message: String,
}

pub type Result<T> = std::result::Result<T, Mistake>;

pub fn mistake<T>(at: Position, message: impl Into<String>) -> Result<T> {
    Err(Mistake { at, message: message.into() })
}

impl Mistake {
    pub fn located(&self, file: &str) -> String {
        format!("File \"{file}\", line {}, column {}:\nError: {}", self.at.0, self.at.1, self.message)
    }
}
