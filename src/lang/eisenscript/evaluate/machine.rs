//! Runs one call: picks a definition, counts its depth, and does its actions or draws its shape.

use std::rc::Rc;

use glam::{DAffine3, DMat3, DVec3};

use super::copies::Scratch;
use super::ending::Seen;
use super::queue::{self, Entry, Heritage, Queue, State};
use super::{Flow, Order, Stop};
use crate::expr::{Number, Variable};
use crate::lang::Steps;
use crate::lang::eisenscript::block::{Block, Effect};
use crate::lang::eisenscript::color::Hsva;
use crate::lang::eisenscript::program::{
    Action, Branch, Call, Definition, DepthLimit, Figure, Key, Program, Repeat, Rule, Target,
};
use crate::lang::eisenscript::random::Generator;
use crate::lang::eisenscript::settings::Settings;
use crate::options::{Limit, Options};
use crate::scene::{Class, Item, Primitive, Shape, Sink};
use crate::source::Diagnostic;

/// So many retirements in one call can only be a cycle, unless there are as many rules.
const MANY_RETIREMENTS: usize = 10_000;

pub(super) struct Machine<'p, 's, 'k> {
    pub program: &'p Program,
    pub options: &'p Options,
    pub order: Order,
    /// None while objects are only counted.
    sink: Option<&'s mut Sink<'k>>,
    pub settings: Settings,
    pub geometry: Generator,
    pub color: Generator,
    /// What `syncrandom` reseeds with in this generation.
    pub sync_seed: Option<u32>,
    initial_seed: u32,
    /// Whether a shape waits for its turn in the queue, instead of being drawn when it is reached.
    shapes_wait: bool,
    /// The most objects that may be drawn.
    pub cap: u64,
    pub objects: u64,
    /// Calls of rules and of shapes.
    pub calls: u64,
    pub steps: Steps<'p>,
    pub seen: Seen,
    /// The running call's variables: its arguments, then what it passes on.
    pub scope: Vec<Variable>,
    pub scratch: Scratch,
}

/// The running call.
pub(super) struct Frame<'f> {
    state: &'f State,
    heritage: Heritage,
    /// How many of the variables in scope are its arguments.
    arguments: usize,
}

impl<'p, 's, 'k> Machine<'p, 's, 'k> {
    pub(super) fn new(
        program: &'p Program,
        options: &'p Options,
        order: Order,
        sink: Option<&'s mut Sink<'k>>,
    ) -> Self {
        let seed = options.seed.unwrap_or(0);
        let uses = program.uses;
        let turns_matter = program.habits.limits_by_generation || uses.turns_of_primitives || uses.sets_in_rules;
        let mut machine = Self {
            program,
            options,
            order,
            sink,
            settings: program.settings.clone(),
            geometry: Generator::new(seed),
            color: Generator::new(seed),
            sync_seed: None,
            initial_seed: 0,
            shapes_wait: order == Order::Depth || order == Order::Breadth && turns_matter,
            cap: u64::MAX,
            objects: 0,
            calls: 0,
            steps: Steps::new(options),
            seen: Seen::default(),
            scope: Vec::new(),
            scratch: Scratch::default(),
        };
        machine.update_cap();
        machine
    }

    /// Whether `maxobjects` is tested only between generations.
    pub(super) fn has_soft_limit(&self) -> bool {
        let is_the_scripts = self.options.max_objects.is_none() && self.settings.max_objects > 0;
        is_the_scripts && self.program.habits.limits_by_generation && self.order != Order::Depth
    }

    fn update_cap(&mut self) {
        self.cap =
            if self.has_soft_limit() || self.settings.max_objects == 0 { u64::MAX } else { self.settings.max_objects };
    }

    /// Whether states need not be worked out, because objects are only counted and none is dropped for its size.
    #[inline]
    fn only_counts(&self) -> bool {
        self.sink.is_none() && !self.settings.limits_size()
    }

    pub(super) fn start(&mut self, out: &mut Queue<'p>) -> Flow {
        let state = &State { matrix: DAffine3::from_translation(self.program.pivot), ..State::START };
        self.act(
            &self.program.start,
            Frame { state, heritage: Heritage { seed: 0, copies: 1, previous: None }, arguments: 0 },
            out,
        )
    }

    /// Gives `entry` its turn. The calls that it makes go to `out`.
    #[inline]
    pub(super) fn step(&mut self, entry: &Entry<'p>, scope: &[Variable], out: &mut Queue<'p>) -> Flow {
        self.calls += u64::from(entry.heritage.copies);
        self.steps.take(1 + scope.len() as u64 / 8).map_err(|error| error.at(entry.call.span))?;
        let mut heritage = entry.heritage.clone();
        if heritage.seed != 0 {
            self.reseed(heritage.seed);
            heritage.seed = self.geometry.next();
        }
        if let Some(seed) = self.sync_seed.filter(|_| self.settings.sync_random) {
            self.reseed(seed);
        }
        if !self.admits(&entry.state) {
            return Ok(());
        }
        if let Target::Figure(figure, class) = entry.call.target {
            return self.draw(figure, class, &entry.state, &heritage, scope);
        }
        self.scope.clear();
        self.scope.extend(scope.iter().copied());
        self.call(entry.call, Frame { state: &entry.state, heritage, arguments: entry.call.arguments.len() }, out)
    }

    fn reseed(&mut self, seed: u32) {
        self.geometry.reseed(seed);
        self.color.reseed(seed);
    }

    #[inline]
    fn admits(&mut self, state: &State) -> bool {
        let admits = self.settings.admits(&state.matrix);
        self.seen.size_limit |= !admits;
        admits
    }

    /// Runs a rule, or in its place the successors that it retires to.
    #[inline]
    fn call(&mut self, first: &'p Call, mut frame: Frame<'_>, out: &mut Queue<'p>) -> Flow {
        let mut call = first;
        for _ in 0..MANY_RETIREMENTS + 2 * self.program.rules.len() {
            let index = match call.target {
                Target::Rule(index) => index,
                Target::Figure(figure, class) => {
                    let scope = std::mem::take(&mut self.scope);
                    let outcome = self.draw(figure, class, frame.state, &frame.heritage, &scope);
                    self.scope = scope;
                    return outcome;
                }
            };
            // `out` is one deeper than the running call.
            if out.depth - 1 > self.settings.max_depth && !self.program.habits.limits_by_generation {
                self.seen.depth_limit = true;
                return Ok(());
            }
            let definition = self.choose(&self.program.rules[index])?;
            for &(place, name) in &definition.bequests {
                let value = self.scope[place].value;
                queue::set(&mut self.scope, frame.arguments, Key::Inherited(name), value);
            }
            let Some(retired) = self.count_run(index, definition, frame.arguments)? else {
                return self.act(&definition.actions, frame, out);
            };
            let Some(successor) = &retired.successor else { return Ok(()) };
            if frame.arguments + successor.arguments.len() > 0 {
                let end = self.scope.len();
                for argument in &successor.arguments {
                    self.scope.push(Variable { key: Key::NONE, value: argument.get(&self.scope[..end])? });
                }
                self.scope.drain(..frame.arguments);
                self.scope.rotate_right(successor.arguments.len());
                frame.arguments = successor.arguments.len();
            }
            call = successor;
        }
        let cycle = Diagnostic::error("these rules retire to each other in a cycle, and none ever runs");
        Err(cycle.help("give one of them a depth above 0, or another successor").at(call.span).into())
    }

    #[inline]
    fn choose(&mut self, rule: &'p Rule) -> Result<&'p Definition, Diagnostic> {
        if let [only] = &rule.definitions[..] {
            return Ok(only);
        }
        let sums = match &rule.weight_sums {
            Some(sums) => sums,
            None => {
                let sums = &mut self.scratch.weight_sums;
                sums.clear();
                for definition in &rule.definitions {
                    sums.push(sums.last().unwrap_or(&0.0) + definition.weight.get(&self.scope)?);
                }
                sums
            }
        };
        let last = sums.len() - 1;
        let drawn = sums[last] * self.geometry.unit();
        Ok(&rule.definitions[sums.partition_point(|&sum| sum < drawn).min(last)])
    }

    /// Counts one run of `definition` against its depth limit. If none is left, it gives that limit.
    #[inline]
    fn count_run(
        &mut self,
        rule: usize,
        definition: &'p Definition,
        arguments: usize,
    ) -> Result<Option<&'p DepthLimit>, Diagnostic> {
        let at_call =
            self.program.rules[rule].has_call_limits.then(|| queue::find(&self.scope, Key::CallLimit(rule))).flatten();
        let (limit, key, depth) = match (at_call, &definition.limit) {
            (Some(index), _) => {
                let depth = queue::find(&self.scope, Key::CallDepth(rule)).unwrap_or(0.0);
                (&self.program.call_limits[index as usize], Key::CallCounter(rule), depth)
            }
            (None, Some(limit)) => (limit, Key::Counter(definition.id), limit.depth.get(&self.scope)?),
            (None, None) => return Ok(None),
        };
        let left = queue::find(&self.scope, key).unwrap_or(depth);
        queue::set(&mut self.scope, arguments, key, if left > 0.0 { left - 1.0 } else { depth });
        Ok((left <= 0.0).then_some(limit))
    }

    #[inline(always)]
    fn act(&mut self, actions: &'p [Action], mut frame: Frame<'_>, out: &mut Queue<'p>) -> Flow {
        for action in actions {
            match action {
                Action::Branch(branch) => match &branch.repeats[..] {
                    [Repeat { count: Number::Constant(1.0), block: Block::Fixed(effect) }]
                        if self.is_plain(branch, out) =>
                    {
                        self.plain_branch(&branch.call, effect, &frame, out)?;
                    }
                    _ => self.branch(branch, &frame, out)?,
                },
                Action::Set(setting) => {
                    self.settings.apply(setting, &self.scope, self.options)?;
                    self.update_cap();
                }
                Action::Seed(seed) => self.reseed(seed.get(&self.scope)?.round_ties_even() as i64 as u32),
                Action::InitialSeed => {
                    if self.initial_seed == 0 {
                        self.initial_seed = self.geometry.next();
                    }
                    frame.heritage.seed = self.initial_seed;
                }
            }
        }
        Ok(())
    }

    /// Whether one copy of `branch` has nothing to pass on but its state.
    #[inline(always)]
    fn is_plain(&self, branch: &Branch, out: &Queue<'p>) -> bool {
        let passes_nothing = self.scope.is_empty() && branch.call.arguments.is_empty() && branch.call.limit.is_none();
        passes_nothing
            && self.order == Order::Breadth
            && !branch.may_draw
            && !self.program.uses.lofts
            && out.load() < out.room
    }

    /// What [`Self::branch`] does for one plain copy, which is most of what random scripts consist of.
    #[inline(always)]
    fn plain_branch(&mut self, call: &'p Call, effect: &Effect, frame: &Frame<'_>, out: &mut Queue<'p>) -> Flow {
        let state = frame.state.after(effect);
        match call.target {
            Target::Figure(figure, class) if !self.shapes_wait => {
                if self.admits(&state) {
                    self.draw(figure, class, &state, &frame.heritage, &[])
                } else {
                    Ok(())
                }
            }
            _ => out.push(&state, call, &frame.heritage, [0, 0]),
        }
    }

    #[inline(never)]
    fn branch(&mut self, branch: &'p Branch, frame: &Frame<'_>, out: &mut Queue<'p>) -> Flow {
        let call = if self.order == Order::Free { self.foresee(&branch.call, out.depth) } else { Some(&branch.call) };
        let Some(call) = call else { return Ok(()) };
        let mut heritage = frame.heritage.clone();
        if self.program.uses.lofts && !branch.repeats.is_empty() {
            heritage.previous = Some(Rc::new(frame.state.matrix));
        }
        let waits = self.shapes_wait || matches!(call.target, Target::Rule(_));
        if waits && out.overflow.is_some() {
            // Leaving out a branch that draws colours would change those of later shapes.
            return if branch.may_draw && !self.has_soft_limit() { Err(self.too_many_calls(call)) } else { Ok(()) };
        }
        let start = out.variables.len();
        self.push_scope(call, frame.arguments, &mut out.variables)?;
        if self.only_counts() {
            return self.count_copies(branch, call, heritage, start, out);
        }
        if let (Target::Figure(figure, class), false) = (call.target, waits) {
            let corners = &out.variables[start..];
            self.copies(branch, frame.state, |machine, state| {
                machine.calls += 1;
                if machine.admits(state) { machine.draw(figure, class, state, &heritage, corners) } else { Ok(()) }
            })?;
            out.variables.truncate(start);
            return Ok(());
        }
        let scope = [start as u32, out.variables.len() as u32];
        let outcome = self.copies(branch, frame.state, |_, state| out.push(state, call, &heritage, scope));
        if out.overflow.is_some() { Ok(()) } else { outcome }
    }

    /// Counts or queues all the copies of `branch` as one, since they differ only in their states.
    #[inline(never)]
    fn count_copies(
        &mut self,
        branch: &Branch,
        call: &'p Call,
        mut heritage: Heritage,
        start: usize,
        out: &mut Queue<'p>,
    ) -> Flow {
        for repeat in &branch.repeats {
            heritage.copies = heritage.copies.saturating_mul(repeat.count.get(&self.scope)? as u32);
        }
        if heritage.copies == u32::MAX {
            return Err(Stop::Full);
        }
        let twin = out
            .entries
            .last()
            .filter(|last| last.call.target == call.target && *out.scope_of(last) == out.variables[start..]);
        match (
            call.target,
            twin.and_then(|twin| twin.heritage.copies.checked_add(heritage.copies)),
            out.entries.last_mut(),
        ) {
            _ if heritage.copies == 0 => {}
            (Target::Figure(figure, class), ..) => {
                self.calls += u64::from(heritage.copies);
                self.draw(figure, class, &State::START, &heritage, &[])?;
            }
            (_, Some(copies), Some(twin)) => twin.heritage.copies = copies,
            _ => return out.push(&State::START, call, &heritage, [start as u32, out.variables.len() as u32]),
        }
        out.variables.truncate(start);
        Ok(())
    }

    /// What `call` comes to at `depth`: itself, the shape that it retires to, or nothing.
    ///
    /// Most calls in a fractal are leaves. Seeing that beforehand spares them the queue, or all their work.
    #[inline]
    fn foresee(&mut self, call: &'p Call, depth: u64) -> Option<&'p Call> {
        if self.program.habits.limits_by_generation && depth >= self.settings.max_depth {
            self.seen.depth_limit = true;
            return None;
        }
        let Target::Rule(index) = call.target else { return Some(call) };
        let rule = &self.program.rules[index];
        let definition = &rule.definitions[0];
        // A count must meet every call, since even one that comes to nothing is pending for a while.
        let Some(limit) = definition.limit.as_ref().filter(|_| self.sink.is_some()) else { return Some(call) };
        let has_run_out = queue::find(&self.scope, Key::Counter(definition.id)) == Some(0.0);
        match &limit.successor {
            _ if !has_run_out || rule.has_call_limits || depth > self.settings.max_depth => Some(call),
            Some(shape @ Call { target: Target::Figure(figure, _), .. }) if *figure != Figure::Triangle => Some(shape),
            Some(_) => Some(call),
            None => None,
        }
    }

    /// Appends the variables that `call` starts with.
    #[inline]
    fn push_scope(&self, call: &Call, own_arguments: usize, variables: &mut Vec<Variable>) -> Result<(), Diagnostic> {
        for argument in &call.arguments {
            variables.push(Variable { key: Key::NONE, value: argument.get(&self.scope)? });
        }
        let Target::Rule(rule) = call.target else { return Ok(()) };
        let start = variables.len();
        variables.extend(self.scope[own_arguments..].iter().copied());
        if let Some(index) = call.limit {
            let depth = self.program.call_limits[index].depth.get(&self.scope)?;
            for (key, value) in
                [(Key::CallLimit(rule), index as f64), (Key::CallDepth(rule), depth), (Key::CallCounter(rule), depth)]
            {
                queue::set(variables, start, key, value);
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn draw(
        &mut self,
        figure: Figure,
        class: Class,
        state: &State,
        heritage: &Heritage,
        arguments: &[Variable],
    ) -> Flow {
        if matches!(figure, Figure::Template) {
            return Ok(());
        }
        if self.objects + u64::from(heritage.copies) > self.cap {
            return Err(Stop::Full);
        }
        self.objects += u64::from(heritage.copies);
        let mut color = state.color;
        if self.settings.random_color && !state.is_colored {
            color = Hsva(self.settings.pool.draw(&mut self.color).0.with_w(color.0.w));
        }
        let color = color.to_color();
        self.seen.primitive |= matches!(figure, Figure::Primitive(_));
        match (figure, &mut self.sink) {
            (_, None) => {}
            (Figure::Primitive(primitive), Some(sink)) if primitive != Primitive::SPHERE => {
                sink.push(Item { shape: Shape::Placed(primitive, state.matrix), color, class })?;
            }
            (_, Some(sink)) => {
                let Some(shape) = shape_of(figure, &state.matrix, heritage, arguments, self.program) else {
                    return Ok(());
                };
                self.seen.shape(figure, &state.matrix);
                sink.push(Item { shape, color, class })?;
            }
        }
        self.steps.reset();
        Ok(())
    }

    #[cold]
    pub(super) fn too_many_calls(&self, call: &Call) -> Stop {
        let name = if let Target::Rule(rule) = call.target { &self.program.rules[rule].name } else { "this shape" };
        let flood = self
            .options
            .limits
            .exceeded(Limit::Pending, format_args!("calls of `{name}` multiply faster than they end"));
        flood
            .help("end the recursion with `md` or `set maxdepth`, or raise the limit with --max-pending")
            .at(call.span)
            .into()
    }
}

/// The shape of `figure` under `matrix`, if it has one.
#[inline(never)]
fn shape_of(
    figure: Figure,
    matrix: &DAffine3,
    heritage: &Heritage,
    arguments: &[Variable],
    program: &Program,
) -> Option<Shape> {
    let local = |matrix: &DAffine3, point: DVec3| matrix.transform_point3(point - program.pivot);
    Some(match figure {
        Figure::Primitive(Primitive::SPHERE) if program.habits.round_spheres => {
            let size = DMat3::from_diagonal(DVec3::splat(matrix.z_axis.length()));
            Shape::Placed(Primitive::SPHERE, DAffine3::from_mat3_translation(size, matrix.translation))
        }
        Figure::Primitive(primitive) => Shape::Placed(primitive, *matrix),
        Figure::Triangle => Shape::Triangle(std::array::from_fn(|corner| {
            local(matrix, DVec3::from_array(std::array::from_fn(|axis| arguments[3 * corner + axis].value)))
        })),
        Figure::Loft => {
            let (previous, square) =
                (heritage.previous.as_deref()?, [DVec3::ZERO, DVec3::X, DVec3::X + DVec3::Y, DVec3::Y]);
            Shape::Loft(std::array::from_fn(|at| local(if at < 4 { previous } else { matrix }, square[at % 4])).into())
        }
        Figure::Template => return None,
    })
}
