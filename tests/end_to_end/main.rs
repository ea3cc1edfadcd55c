//! Runs the binary as a user would, and reads what it writes with other people's readers.

mod print_formats;
mod solid;
mod support;
