//! Standard output.

use std::io::{ErrorKind, Write};

use crate::render;

/// A reader that has gone away, as `head` does, is no error.
pub fn print(text: &str) -> Result<(), String> {
    let mut out = anstream::stdout();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Err(why) if why.kind() != ErrorKind::BrokenPipe => {
            Err(render::error(&format!("cannot write the answer: {why}")))
        }
        _ => Ok(()),
    }
}
