//! Chosen damage: each kind gives the error that names it, soon, and harms nothing else.

mod ext;
mod fat;
mod tables;

use cardfs::{Damage, ErrorKind};

fn damaged<T>(damage: Damage) -> Result<T, ErrorKind> {
    Err(ErrorKind::Damaged(damage))
}
