//! A scene that has been counted and can be meshed: all that a writer is given.

pub(crate) mod census;
mod recipe;
mod replay;
pub(crate) mod sorting;
mod stream;
mod survey;

use glam::{DAffine3, DMat3, DVec3};
pub(crate) use recipe::Recipe;
pub(crate) use stream::Chunk;
pub(crate) use survey::{Survey, Totals};

use crate::geometry::Bounds;
use crate::mesh::{Mesher, Part};
use crate::options::{Options, Up};
use crate::run::Run;
use crate::scene::{Camera, Class, Scene};
use crate::source::Result;

/// A scene with its meshes and totals.
pub(crate) struct Model<'a> {
    pub run: &'a Run<'a>,
    pub scene: Scene<'a>,
    pub mesher: Mesher,
    pub survey: Survey,
    pub recipe: Recipe,
    /// The scene's up axis, if it is to be turned to that of each format.
    pub up: Option<Up>,
}

impl<'a> Model<'a> {
    /// Plays the scene once, to count it and to find the mistakes that only running shows.
    pub(crate) fn new(scene: Scene<'a>, mesher: Mesher, recipe: Recipe, run: &'a Run<'a>) -> Result<Self> {
        let is_written = !run.options.wants_solid();
        Self::surveyed(scene, mesher, recipe, run, run.options.up, run.needs.census && is_written)
    }

    /// The model of a solid, which already stands as it is to be written.
    pub(crate) fn of_solid(scene: Scene<'a>, mesher: Mesher, recipe: Recipe, run: &'a Run<'a>) -> Result<Self> {
        Self::surveyed(scene, mesher, recipe, run, None, run.needs.census)
    }

    fn surveyed(
        mut scene: Scene<'a>,
        mesher: Mesher,
        recipe: Recipe,
        run: &'a Run<'a>,
        up: Option<Up>,
        with_census: bool,
    ) -> Result<Self> {
        let (survey, replay) = Survey::of(&*scene.drawing, &mesher, run, up, with_census)?;
        if let Some(replay) = replay {
            scene.drawing = Box::new(replay);
        }
        Ok(Self { run, scene, mesher, survey, recipe, up })
    }

    pub(crate) fn options(&self) -> &'a Options {
        self.run.options
    }

    pub(crate) fn totals(&self) -> &Totals {
        &self.survey.totals
    }

    pub(crate) fn class_name(&self, class: Class) -> Option<&str> {
        class.name(&self.scene.classes)
    }

    /// Plays the scene again. `map` runs on any thread, and `fold` gets its results in the scene's order.
    ///
    /// A `State` is reused, so one of the two must empty it.
    pub(crate) fn play<State: Default + Send>(
        &self,
        map: impl Fn(Chunk<'_>, &mut State) + Sync,
        mut fold: impl FnMut(Chunk<'_>, &mut State) -> Result<()> + Send,
    ) -> Result<()> {
        let threads = self.options().thread_count();
        stream::play(&*self.scene.drawing, &self.mesher.weights(), threads, &map, &mut fold).map(drop)
    }

    /// The share of a play that is done once `chunk` is.
    pub(crate) fn fraction(&self, chunk: Chunk<'_>) -> f64 {
        (chunk.index + 1) as f64 / self.survey.first_vertices.len() as f64
    }

    /// Visits the parts of `chunk`, stood upright for a format whose up axis is `target`.
    #[inline]
    pub(crate) fn parts(&self, chunk: Chunk<'_>, target: Up, mut visit: impl FnMut(&Part<'_>)) {
        match self.turn_to(target) {
            None => chunk.items.iter().for_each(|item| self.mesher.parts(item, &mut visit)),
            Some(turn) => {
                let mut turned = |part: &Part<'_>| visit(&Part { matrix: turn * part.matrix, ..*part });
                chunk.items.iter().for_each(|item| self.mesher.parts(item, &mut turned));
            }
        }
    }

    /// The quarter turn that takes the scene's up axis to `target`, if one is needed.
    pub(crate) fn turn_to(&self, target: Up) -> Option<DAffine3> {
        turn(self.up, target)
    }

    /// The script's own camera, unless a view or a box to frame is asked for.
    pub(crate) fn script_camera(&self, framing: Option<Bounds>) -> Option<Camera> {
        self.survey.ending.camera.filter(|_| self.options().view.is_none() && framing.is_none())
    }

    /// The axis that is up in the scene's coordinates, for choosing a view.
    pub(crate) fn view_up(&self) -> Up {
        self.up.unwrap_or(if self.options().wants_solid() { Up::Z } else { Up::Y })
    }

    /// The script's camera, or one that holds `framing` or else the model in a picture of `aspect`.
    pub(crate) fn camera(&self, aspect: f64, framing: Option<Bounds>) -> Camera {
        self.script_camera(framing).unwrap_or_else(|| {
            let bounds = framing.unwrap_or(self.totals().bounds);
            let view = self.options().view.unwrap_or_else(|| Camera::default_view(bounds, self.view_up()));
            Camera::framing(bounds, view, self.view_up(), aspect)
        })
    }
}

fn turn(from: Option<Up>, to: Up) -> Option<DAffine3> {
    let (y, z) = match (from?, to) {
        (Up::Y, Up::Z) => (DVec3::Z, DVec3::NEG_Y),
        (Up::Z, Up::Y) => (DVec3::NEG_Z, DVec3::Y),
        _ => return None,
    };
    Some(DAffine3::from_mat3(DMat3::from_cols(DVec3::X, y, z)))
}
