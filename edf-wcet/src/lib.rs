//! Upper bounds on the time of Cortex-M machine code. Only `edf` uses this crate, and pins it exactly.
//!
//! The code is run on all its inputs at once: each register holds a sum of unknowns with ranges, each
//! branch is followed wherever it can go, and paths are merged where they meet. So loops are simply
//! run to their end, and calls are followed with their arguments.
//!
//! | Stage | Files |
//! |---|---|
//! | From the ELF to functions | `elf`, `marks`, `lines` |
//! | From bytes to blocks and loops | `decode`, `cores`, `flow`, `program` |
//! | What is known at one point | `range`, `value`, `state` |
//! | What one instruction does to that | `arithmetic`, `conditions`, `step` |
//! | The longest path | `search`, with `statements`, and `bound` or `obstacle` for its outcome |
//! | Whether code has changed | `fingerprint` |

mod arithmetic;
mod bound;
mod conditions;
mod cores;
mod decode;
mod elf;
mod fingerprint;
mod flow;
mod lines;
mod marks;
mod obstacle;
mod program;
mod range;
mod search;
mod state;
mod statements;
mod step;
mod value;

pub use bound::{Bound, Line, Loop};
pub use cores::{Chip, Core};
pub use elf::{Elf, Function};
pub use fingerprint::hash;
pub use marks::Mark;
pub use obstacle::{Hindrance, Obstacle};
pub use program::{Jobs, Program, Project};
pub use statements::Statements;
