//! One module for each command. The command line and the shell both call these.

pub mod cat;
pub mod check;
pub mod disks;
pub mod extract;
pub mod info;
pub mod inspect;
pub mod ls;
pub mod parts;
pub mod recover;
pub mod shell;
pub mod stat;
pub mod sum;
pub mod tree;
