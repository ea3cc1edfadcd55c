//! Finds the connected surfaces of a closed skin, and drops those that a print should not have.

use glam::DVec3;

use super::scan::{self, Window};
use super::skin::{Paint, Skin, cone_volume, normal};

pub(super) struct Shells {
    /// For each triangle, an index into `shells`.
    of_triangle: Vec<u32>,
    pub shells: Vec<Shell>,
}

pub(super) struct Shell {
    /// One of its vertices.
    point: DVec3,
    /// Negative for the wall of a void.
    pub volume: f64,
    area: f64,
}

impl Shells {
    pub(super) fn of(skin: &Skin) -> Self {
        let mut parents: Vec<u32> = (0..skin.positions.len() as u32).collect();
        for corners in &skin.triangles {
            let roots = corners.map(|corner| root(&mut parents, corner));
            let lowest = roots[0].min(roots[1]).min(roots[2]);
            roots.into_iter().for_each(|root| parents[root as usize] = lowest);
        }
        let mut numbers = vec![None; parents.len()];
        let (mut of_triangle, mut shells) = (Vec::with_capacity(skin.triangles.len()), Vec::new());
        for (triangle, corners) in skin.triangles.iter().zip(skin.all_corners()) {
            let number = *numbers[root(&mut parents, triangle[0]) as usize].get_or_insert_with(|| {
                shells.push(Shell { point: corners[0], volume: 0.0, area: 0.0 });
                shells.len() as u32 - 1
            });
            let shell = &mut shells[number as usize];
            shell.volume += cone_volume(shell.point, corners);
            shell.area += normal(corners).length() / 2.0;
            of_triangle.push(number);
        }
        Self { of_triangle, shells }
    }

    /// Whether each shell lies in a void: then a ray from it leaves voids more often than it enters them.
    fn enclosed(&self, skin: &Skin, is_void: impl Fn(&Shell) -> bool) -> Vec<bool> {
        let mut by_x: Vec<(usize, DVec3)> = self.shells.iter().map(|shell| shell.point).enumerate().collect();
        by_x.sort_by(|(_, a), (_, b)| a.x.total_cmp(&b.x));
        let mut windings = vec![0; self.shells.len()];
        let one_ray = Window { columns: 0..1, rows: 0..1 };
        for (&shell, corners @ [a, b, c]) in self.of_triangle.iter().zip(skin.all_corners()) {
            if !is_void(&self.shells[shell as usize]) {
                continue;
            }
            let (low, high) = (a.min(b).min(c), a.max(b).max(c));
            let reached = by_x[by_x.partition_point(|(_, point)| point.x < low.x)..].iter();
            for &(shell, point) in reached.take_while(|(_, point)| point.x <= high.x) {
                scan::triangle(corners.map(|corner| corner - point), Paint::default(), &one_ray, |hit| {
                    windings[shell] += if hit.depth > 0.0 { hit.winding } else { 0 };
                });
            }
        }
        windings.into_iter().map(|winding| winding != 0).collect()
    }
}

fn root(parents: &mut [u32], mut vertex: u32) -> u32 {
    while parents[vertex as usize] != vertex {
        parents[vertex as usize] = parents[parents[vertex as usize] as usize];
        vertex = parents[vertex as usize];
    }
    vertex
}

/// Fills sealed voids with all that is in them, and drops films less than `film` thick, which rounding left.
///
/// With `only_largest` one shell is kept. The result is the number of loose pieces that this cost.
pub(super) fn tidy(skin: &mut Skin, film: f64, only_largest: bool) -> usize {
    let all = Shells::of(skin);
    let enclosed = all.enclosed(skin, |shell| shell.volume < -film * shell.area);
    let is_piece = |(shell, enclosed): (&Shell, bool)| shell.volume > film * shell.area && !enclosed;
    let mut is_kept: Vec<bool> = all.shells.iter().zip(enclosed).map(is_piece).collect();
    let pieces = is_kept.iter().filter(|&&is_kept| is_kept).count();
    if only_largest {
        let volume = |shell: &usize| all.shells[*shell].volume;
        let largest = (0..is_kept.len()).filter(|&shell| is_kept[shell]).max_by(|a, b| volume(a).total_cmp(&volume(b)));
        is_kept = (0..is_kept.len()).map(|shell| Some(shell) == largest).collect();
    }
    skin.retain(|triangle| is_kept[all.of_triangle[triangle] as usize]);
    if only_largest { pieces.saturating_sub(1) } else { 0 }
}
