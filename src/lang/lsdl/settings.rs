//! Settings: ordinary names, whose values at the end of a system say how to rewrite and draw.

use rustc_hash::FxHashMap;

use super::context::Sight;
use super::machine::Machine;
use super::value::{Text, Value};
use crate::geometry::Color;
use crate::source::{Diagnostic, Span};

pub(super) const TABLE_FUNCTION: &str = "table_func";

/// Each setting with its default, which also tells its type.
pub(super) const DEFAULTS: [(&str, Preset); 12] = [
    ("iterations", Preset::Value(Value::Int(0))),
    ("seed", Preset::Value(Value::Int(0))),
    ("ignore", Preset::String("")),
    ("context_enters_branches", Preset::Value(Value::Bool(false))),
    (TABLE_FUNCTION, Preset::Value(Value::Null)),
    ("initial_heading", Preset::Value(Value::Float(0.0))),
    ("rotation", Preset::Value(Value::Float(12.0))),
    ("line_width", Preset::Value(Value::Float(0.1))),
    ("narrowing", Preset::Value(Value::Float(0.7))),
    ("line_color", Preset::String("#000")),
    ("fill_color", Preset::String("#000")),
    ("background", Preset::String("transparent")),
];

#[derive(Clone, Copy)]
pub(super) enum Preset {
    Value(Value),
    String(&'static str),
}

pub(super) fn takes_string(name: &str) -> bool {
    DEFAULTS.iter().any(|(known, preset)| *known == name && matches!(preset, Preset::String(_)))
}

pub(super) struct Settings {
    pub iterations: i32,
    pub seed: u32,
    pub sight: Sight,
    /// With the place of its definition.
    pub table_function: Option<(u32, Span)>,
    pub style: Style,
}

/// The settings of the turtle.
#[derive(Clone, Copy)]
pub(super) struct Style {
    pub initial_heading: f64,
    pub rotation: f64,
    pub line_width: f64,
    pub narrowing: f64,
    pub line_color: Color,
    pub fill_color: Color,
    pub background: Option<Color>,
}

/// Reads the settings. One that is wrong is noted, and the rest are still read.
pub(super) struct Reader<'r, 'a> {
    pub machine: &'r Machine<'a>,
    /// Where each name got its value.
    pub origins: &'r FxHashMap<Text, Span>,
    pub messages: Vec<Diagnostic>,
}

impl<'r> Reader<'r, '_> {
    /// A system with no 3D symbol may mean something else by `narrowing`.
    pub(super) fn settings(&mut self, is_3d: bool) -> Settings {
        let int = |value| if let Value::Int(number) = value { Some(number) } else { None };
        let truth = |value| if let Value::Bool(truth) = value { Some(truth) } else { None };
        let functions = &self.machine.functions;
        let function = |value| match value {
            Value::Null => Some(None),
            Value::Function(function) if functions[function as usize].parameters.len() == 1 => Some(Some(function)),
            _ => None,
        };
        let table_function = self.read(TABLE_FUNCTION, "a function of one parameter, the iteration", function);
        Settings {
            iterations: self.read("iterations", "an int, 0 or more", |value| int(value).filter(|&count| count >= 0)),
            // LSysGen takes a negative seed as a wish for a new one each time, but runs here repeat.
            seed: self.read("seed", "an int", int).try_into().unwrap_or(0),
            sight: Sight::new(self.string("ignore"), self.read("context_enters_branches", "true or false", truth)),
            table_function: table_function.zip(self.origin(TABLE_FUNCTION)),
            style: Style {
                initial_heading: self.number("initial_heading"),
                rotation: self.number("rotation"),
                line_width: self.number("line_width"),
                narrowing: if is_3d { self.number("narrowing") } else { 1.0 },
                line_color: self.color("line_color"),
                fill_color: self.color("fill_color"),
                background: Some(self.color("background")).filter(|color| color.bytes()[3] > 0),
            },
        }
    }

    fn origin(&self, name: &str) -> Option<Span> {
        self.origins.get(&self.machine.texts.find(name)?).copied()
    }

    fn note(&mut self, name: &str, message: Diagnostic) {
        self.messages.push(self.origin(name).into_iter().fold(message, Diagnostic::at));
    }

    fn read<T: Default>(&mut self, name: &str, wanted: &str, convert: impl FnOnce(Value) -> Option<T>) -> T {
        let value = self.machine.texts.find(name).and_then(|name| self.machine.values[name.index()]);
        value.and_then(convert).unwrap_or_else(|| {
            self.note(
                name,
                Diagnostic::error(format!("`{name}` has the wrong kind of value")).help(format!("it must be {wanted}")),
            );
            T::default()
        })
    }

    fn number(&mut self, name: &str) -> f64 {
        self.read(name, "a finite number", |value| value.number().filter(|number| number.is_finite()))
    }

    fn string(&mut self, name: &str) -> &'r str {
        let texts = &self.machine.texts;
        self.read(name, "a string", |value| if let Value::Text(text) = value { Some(texts.get(text)) } else { None })
    }

    fn color(&mut self, name: &str) -> Color {
        Color::parse(self.string(name)).unwrap_or_else(|| {
            let warning = Diagnostic::warning(format!("`{name}` is not a colour, so it is black"));
            self.note(name, warning.help("write it like \"#f80\", \"rgb(255, 128, 0)\" or \"orange\""));
            Color::BLACK
        })
    }
}
