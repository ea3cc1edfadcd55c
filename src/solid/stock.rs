//! A scene as closed pieces in the script's units, which can be made into bodies of any size and thickness.

use glam::{DAffine3, DMat3, DVec3};
use rayon::prelude::*;

use super::body::Body;
use super::form::Form;
use super::skin::Paint;

/// What a piece takes, with the body that is made of it and its place in the lists of the voxel grid.
const BYTES_PER_PIECE: u64 = 320;
const BYTES_PER_FORM_TRIANGLE: u64 = 64;

/// An index into a [`Stock`]'s forms.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct FormId(usize);

impl FormId {
    pub(super) const BLOCK: Self = Self(0);
    /// A block along Z that overshoots by half its thickness at both ends, to fill a corner.
    pub(super) const BAR: Self = Self(1);
    /// A cylinder along Z.
    pub(super) const ROD: Self = Self(2);
    pub(super) const BALL: Self = Self(3);
    const SHEET: Self = Self(4);
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Piece {
    pub form: FormId,
    pub matrix: DAffine3,
    pub paint: Paint,
}

impl Piece {
    /// A rod or a bar. One of its sides faces `side`, as far as that is not along it.
    pub(super) fn between(form: FormId, [from, to]: [DVec3; 2], side: DVec3, thickness: f64, paint: Paint) -> Self {
        let along = (to - from).normalize_or(DVec3::Z);
        let across = along.cross(side.normalize_or_zero());
        let across = if across.length() > 1e-3 { across.normalize() } else { along.any_orthonormal_vector() };
        let axes = DMat3::from_cols(across * thickness, along.cross(across) * thickness, to - from);
        Self { form, matrix: DAffine3::from_mat3_translation(axes, from.midpoint(to)), paint }
    }

    pub(super) fn ball(centre: DVec3, diameter: f64, paint: Paint) -> Self {
        Self { form: FormId::BALL, matrix: DAffine3::from_mat3_translation(DMat3::IDENTITY * diameter, centre), paint }
    }

    /// A triangle, thickened to both sides.
    pub(super) fn sheet([a, b, c]: [DVec3; 3], thickness: f64, paint: Paint) -> Self {
        let centre = (a + b + c) / 3.0;
        let (x, y) = ((a - centre) * 1.5, (b - c) * 0.75_f64.sqrt());
        let axes = DMat3::from_cols(x, y, x.cross(y).normalize_or_zero() * thickness);
        Self { form: FormId::SHEET, matrix: DAffine3::from_mat3_translation(axes, centre), paint }
    }
}

pub(super) struct Stock {
    forms: Vec<Form>,
    form_triangles: u64,
    pub pieces: Vec<Piece>,
}

impl Stock {
    pub(super) fn new(detail: u32) -> Self {
        let (rod, sheet) = (Form::prism(detail, 0.5), Form::prism(3, 2.0 / 3.0));
        Self {
            forms: vec![Form::block(), Form::block(), rod, Form::ball(detail), sheet],
            form_triangles: 0,
            pieces: vec![],
        }
    }

    pub(super) fn add_form(&mut self, form: Form) -> FormId {
        self.form_triangles += form.skin.triangles.len() as u64;
        self.forms.push(form);
        FormId(self.forms.len() - 1)
    }

    pub(super) fn form(&self, id: FormId) -> &Form {
        &self.forms[id.0]
    }

    /// About how much memory it takes to work with the stock.
    pub(super) fn bytes(&self) -> u64 {
        self.pieces.len() as u64 * BYTES_PER_PIECE + self.form_triangles * BYTES_PER_FORM_TRIANGLE
    }

    /// A body for each piece, after `placement` and with nothing thinner than `least`.
    pub(super) fn bodies(&self, placement: DAffine3, least: f64) -> impl IndexedParallelIterator<Item = Body<'_>> {
        self.pieces.par_iter().with_min_len(1024).map(move |piece| {
            let mut matrix = placement * piece.matrix;
            if piece.form == FormId::BAR {
                let DMat3 { x_axis, z_axis, .. } = matrix.matrix3;
                matrix.matrix3.z_axis += z_axis.normalize_or_zero() * x_axis.length().max(least);
            }
            Body::new(self.form(piece.form), matrix, piece.paint).thickened(least, self.form(FormId::BLOCK))
        })
    }
}
