//! Runs the binary as a user would, and reads what it writes with other people's readers.

mod batch;
mod commands;
mod eisenscript;
mod expressions;
mod formats;
mod mistakes;
mod primitives;
mod print_formats;
mod readers;
mod solid;
mod lilac;
mod pictures;
mod support;
