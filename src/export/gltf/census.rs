//! Counts each group, since glTF states every size and bound before the data.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::sorting::{Geometry, Key, Placement, sort};
use crate::export::check_vertex_count;
use crate::geometry::Bounds;
use crate::model::{Chunk, Model};
use crate::options::{Layout, Limit};
use crate::source::Result;

/// About what a node and a mesh of its own take, as values and as JSON.
const BYTES_PER_NODE: u64 = 700;
const BYTES_PER_GROUP: u64 = 4000;

/// The size of one group.
#[derive(Debug, Clone, Default)]
pub(super) struct Group {
    pub parts: u64,
    /// Of its transformed parts, like `indices` and `bounds`.
    pub vertices: u64,
    pub indices: u64,
    pub bounds: Bounds,
    /// In the layout with nodes, where its prototype stands.
    pub nodes: Vec<Placement>,
}

/// Values by key in the order of first use. Neighbouring parts mostly share a key, so the last is remembered.
pub(super) struct ByKey<T> {
    pub entries: IndexMap<Key, T, FxBuildHasher>,
    last: usize,
}

impl<T> Default for ByKey<T> {
    fn default() -> Self {
        Self { entries: IndexMap::default(), last: 0 }
    }
}

impl<T> ByKey<T> {
    #[inline]
    pub(super) fn entry(&mut self, key: &Key, new: impl FnOnce() -> T) -> &mut T {
        if self.entries.get_index(self.last).is_none_or(|(last, _)| last != key) {
            let entry = self.entries.entry(*key);
            self.last = entry.index();
            entry.or_insert_with(new);
        }
        &mut self.entries[self.last]
    }
}

/// Where one chunk's parts continue a group.
#[derive(Debug, Clone, Copy)]
pub(super) struct Start {
    pub group: usize,
    pub first_vertex: u32,
}

pub(super) struct Census {
    pub groups: IndexMap<Key, Group, FxBuildHasher>,
    /// For each chunk, a start for each of its groups in the order of first use.
    pub starts: Vec<Box<[Start]>>,
}

impl Census {
    pub(super) fn of(model: &Model<'_>) -> Result<Self> {
        let options = model.options();
        let nodes = if options.layout == Some(Layout::Nodes) { model.totals().parts } else { 0 };
        let mut census = Self { groups: IndexMap::default(), starts: Vec::new() };
        model.play(
            |chunk, groups| count(model, chunk, groups),
            |chunk, groups| {
                let starts = groups.entries.drain(..).map(|(key, group)| census.add(key, group)).collect();
                census.starts.push(starts);
                let bytes = nodes * BYTES_PER_NODE + census.groups.len() as u64 * BYTES_PER_GROUP;
                options.limits.check(Limit::Memory, bytes, "so many nodes and materials need too much memory")?;
                options.monitor.reached("laying out glTF", chunk.index + 1, model.survey.first_vertices.len())
            },
        )?;
        census.groups.values().try_for_each(|group| check_vertex_count(group.vertices, "glTF"))?;
        Ok(census)
    }

    fn add(&mut self, key: Key, mut more: Group) -> Start {
        let entry = self.groups.entry(key);
        let index = entry.index();
        let group = entry.or_default();
        let start = Start { group: index, first_vertex: group.vertices as u32 };
        group.parts += more.parts;
        group.vertices += more.vertices;
        group.indices += more.indices;
        group.bounds = group.bounds.union(more.bounds);
        group.nodes.append(&mut more.nodes);
        start
    }
}

fn count(model: &Model<'_>, chunk: Chunk<'_>, groups: &mut ByKey<Group>) {
    sort(model, chunk, |part, key, placement| {
        let group = groups.entry(key, Group::default);
        group.parts += 1;
        match key.geometry {
            Geometry::Merged | Geometry::Single(..) => {
                let shaded = part.mesh.shaded();
                group.vertices += shaded.positions.len() as u64;
                group.indices += shaded.indices.len() as u64;
                part.extend(&mut group.bounds);
            }
            Geometry::Instances(_) => {}
            Geometry::Nodes(_) => group.nodes.extend(placement),
        }
    });
}
