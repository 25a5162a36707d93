//! One module for each command. The command line and the shell both call these.

pub mod cat;
pub mod info;
pub mod ls;
pub mod parts;
