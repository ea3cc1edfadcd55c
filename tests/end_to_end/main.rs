//! Runs the binary as a user would, and reads what it writes with other people's readers.

mod as_saved;
mod batch;
mod commands;
mod eisenscript;
mod examples;
mod expressions;
mod formats;
mod grove;
mod lilac;
mod linden;
mod lsdl;
mod lsdl_mistakes;
mod lsdl_turtle;
mod mistakes;
mod pictures;
mod primitives;
mod print_formats;
mod readers;
mod rewriting;
mod solid;
mod support;
mod svg;
mod tubes;
