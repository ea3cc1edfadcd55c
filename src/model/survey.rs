//! The counting pass: what writers must know before their first byte.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::atomic::{AtomicBool, Ordering};

use rustc_hash::FxHashSet;

use super::census::{Census, ChunkCensus};
use super::replay::Replay;
use super::sorting::Sorter;
use super::stream::{self, Chunk};
use crate::geometry::{Bounds, Topology};
use crate::mesh::{Mesher, Part};
use crate::options::{Colors, Limit, Up};
use crate::progress::Step;
use crate::run::Run;
use crate::scene::{Class, Drawing, Ending, Shape};
use crate::source::Result;

/// Beyond this many colours, materials are more trouble than vertex colours.
const MOST_MATERIAL_COLORS: usize = 256;
/// What a vertex with its share of faces takes in the leanest merged format.
const LEAST_BYTES_PER_VERTEX: u64 = 24;

/// Sums over some items and their parts.
#[derive(Debug, Clone, Default)]
pub(crate) struct Totals {
    /// Primitives, segments of paths, and every other shape once.
    pub objects: u64,
    /// Items that have no parts.
    pub skipped: u64,
    pub parts: u64,
    pub vertices: u64,
    pub triangles: u64,
    pub edges: u64,
    /// Vertices that belong to no face or edge.
    pub points: u64,
    pub bounds: Bounds,
    pub translucent: bool,
    /// The width of the widest path, as it is drawn, if there are paths.
    pub widest: Option<f64>,
}

impl Totals {
    #[inline(always)]
    fn count(&mut self, part: &Part<'_>) {
        let vertices = part.mesh.positions().len() as u64;
        self.parts += 1;
        self.vertices += vertices;
        self.triangles += part.mesh.triangle_count() as u64;
        self.edges += part.mesh.edges().len() as u64;
        self.points += if part.mesh.topology() == Topology::Points { vertices } else { 0 };
        self.translucent |= part.is_translucent();
        part.extend(&mut self.bounds);
    }

    fn add(&mut self, other: &Self) {
        self.objects += other.objects;
        self.skipped += other.skipped;
        self.parts += other.parts;
        self.vertices += other.vertices;
        self.triangles += other.triangles;
        self.edges += other.edges;
        self.points += other.points;
        self.bounds = self.bounds.union(other.bounds);
        self.translucent |= other.translucent;
        self.widest = self.widest.into_iter().chain(other.widest).reduce(f64::max);
    }
}

/// Everything that one play of a drawing tells.
#[derive(Debug, Clone, Default)]
pub(crate) struct Survey {
    pub totals: Totals,
    /// Objects by the name of their kind.
    pub counts: BTreeMap<String, u64>,
    /// Each class with each of its colours, unless there are too many colours for materials.
    pub palette: Option<BTreeSet<(Class, [u8; 4])>>,
    /// For each chunk, the number of vertices before it.
    pub first_vertices: Vec<u64>,
    /// Empty unless an output needs it.
    pub census: Census,
    pub ending: Ending,
}

/// The survey of one chunk.
#[derive(Default)]
struct Tally {
    totals: Totals,
    placed: Vec<u64>,
    others: BTreeMap<&'static str, u64>,
    palette: FxHashSet<(Class, [u8; 4])>,
    census: ChunkCensus,
}

impl Tally {
    fn take(&mut self, chunk: Chunk<'_>, mesher: &Mesher, wants_palette: bool, mut sorter: Option<Sorter>) {
        // Starting from the bounds of earlier chunks spares most parts a look at their vertices.
        self.totals = Totals { bounds: self.totals.bounds, ..Totals::default() };
        self.placed.resize(mesher.primitives().iter().count(), 0);
        let mut last_look = None;
        for item in chunk.items {
            let (kind, objects) = match &item.shape {
                Shape::Placed(primitive, _) => (&mut self.placed[primitive.index()], 1),
                Shape::Path(path) => (self.others.entry(item.shape.kind()).or_default(), path.object_count() as u64),
                other => (self.others.entry(other.kind()).or_default(), 1),
            };
            *kind += objects;
            if let Shape::Path(path) = &item.shape {
                self.totals.widest = Some(mesher.widest(path).max(self.totals.widest.unwrap_or(0.0)));
            }
            self.totals.objects += objects;
            let parts_before = self.totals.parts;
            mesher.parts(item, &mut |part| {
                self.totals.count(part);
                if let Some(sorter) = &mut sorter {
                    sorter.sort(part, &mut |part, key, placement| self.census.count(part, key, placement));
                }
                if wants_palette {
                    for look in part.colors().iter().map(|color| (part.class, color.bytes())) {
                        if last_look.replace(look) != Some(look) {
                            self.palette.insert(look);
                        }
                    }
                }
            });
            self.totals.skipped += u64::from(self.totals.parts == parts_before && !item.shape.is_hidden());
        }
    }
}

impl Survey {
    /// Plays `drawing` once. If it is small and will be played again, it is also kept.
    pub(super) fn of(
        drawing: &dyn Drawing,
        mesher: &Mesher,
        run: &Run<'_>,
        up: Option<Up>,
        with_census: bool,
    ) -> Result<(Self, Option<Replay>)> {
        let options = run.options;
        let most_colors = if options.colors == Some(Colors::Materials) { usize::MAX } else { MOST_MATERIAL_COLORS };
        let wants_palette = AtomicBool::new(true);
        let (mut colors, mut palette) = (FxHashSet::default(), BTreeSet::new());
        let mut replay = run.needs.replay.then(Replay::default);
        let mut survey = Self::default();

        let map = |chunk: Chunk<'_>, tally: &mut Tally| {
            tally.take(
                chunk,
                mesher,
                wants_palette.load(Ordering::Relaxed),
                with_census.then(|| Sorter::new(options, up, chunk)),
            )
        };
        let mut fold = |chunk: Chunk<'_>, tally: &mut Tally| {
            survey.first_vertices.push(survey.totals.vertices);
            survey.totals.add(&tally.totals);
            tally.totals.bounds = survey.totals.bounds;
            survey.census.add(&mut tally.census);
            options.limits.check(
                Limit::Memory,
                survey.census.bytes(),
                "so many nodes and materials need too much memory",
            )?;
            let placed = mesher.primitives().iter().map(|(_, name)| name).zip(tally.placed.drain(..));
            for (kind, count) in placed.chain(std::mem::take(&mut tally.others)).filter(|&(_, count)| count > 0) {
                *survey.counts.entry(kind.to_owned()).or_default() += count;
            }
            for look in tally.palette.drain().filter(|_| wants_palette.load(Ordering::Relaxed)) {
                colors.insert(look.1);
                palette.insert(look);
                wants_palette.store(colors.len() <= most_colors, Ordering::Relaxed);
            }
            replay = replay.take().and_then(|replay| replay.with(chunk.items));

            let Totals { objects, vertices, .. } = survey.totals;
            let least_bytes = vertices.max(8 * objects) * LEAST_BYTES_PER_VERTEX;
            let problem = format_args!("the model has {objects} objects and is still growing, too large to write");
            options.limits.check(Limit::Output, least_bytes, problem)?;
            options.monitor.advance(Step { stage: "evaluating", objects, ..Step::default() })
        };
        let ending = stream::play(drawing, &mesher.weights(), options.thread_count(), &map, &mut fold)?;

        replay.iter_mut().for_each(|replay| replay.ending = ending.clone());
        Ok((Self { ending, palette: wants_palette.into_inner().then_some(palette), ..survey }, replay))
    }
}
