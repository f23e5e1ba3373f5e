//! The proof for one parameter tile: a finite set of orbit cells that holds 0 and maps into itself.
//!
//! At level m a cell has side h = 2^(4−m), and a tile has side h/4. For z² + c, images are computed in
//! integers, in units of h², so nothing is ever rounded.

use super::higher_degrees;
use super::plane::{ParameterTile, Plane};

/// Boards come in square pages of this side, made on first use: orbits visit little of the square.
const PAGE: usize = 32;
/// A search at a high level takes many seconds, so it looks for a stop after so many cells.
const CELLS_BETWEEN_LOOKS: u64 = 1 << 20;

/// The cells `first..=last` along one axis.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Span {
    first: i64,
    last: i64,
}

/// 8 × 8 cells, a bit each, since an image covers only a few cells each way.
#[derive(Clone, Copy, Default)]
struct Board {
    marked: u64,
    unmapped: u64,
}

/// A board's place in the square, and its index in memory.
#[derive(Clone, Copy)]
struct Address {
    column: u16,
    row: u16,
    index: u32,
}

/// The orbit cells of one level, with the scratch space of a search.
pub(crate) struct CellMap {
    plane: Plane,
    /// Cells from the origin to an edge of the square [−2, 2]².
    reach: i64,
    pages_across: usize,
    /// Where each page starts in `boards`; 0 for a page not yet made.
    pages: Vec<u32>,
    boards: Vec<Board>,
    /// The boards to wipe before the next search.
    touched: Vec<u32>,
    /// The boards with unmapped cells. Taking the newest first finds a way out soonest.
    waiting: Vec<Address>,
    /// Cells mapped so far, over all searches.
    pub(crate) mapped: u64,
}

impl CellMap {
    pub(crate) fn new(plane: Plane) -> Self {
        let reach = 1 << (plane.level - 3);
        let pages_across = (reach as usize / 4).div_ceil(PAGE);
        Self {
            plane,
            reach,
            pages_across,
            pages: vec![0; pages_across * pages_across],
            boards: vec![Board::default()],
            touched: Vec::new(),
            waiting: Vec::new(),
            mapped: 0,
        }
    }

    /// Whether the search from the origin closes inside the square, which puts all of `tile` in
    /// the set. The search is given up once it has mapped more than `budget` cells. `None` if
    /// `stopped` cut it short.
    pub(crate) fn proves(
        &mut self,
        tile: ParameterTile,
        budget: u64,
        stopped: &dyn Fn() -> bool,
    ) -> Option<bool> {
        let plane = self.plane;
        match plane.degree {
            2 => self.search(|a, b| image(plane.level, a, b, tile), Self::mark, budget, stopped),
            _ => {
                let image = |a, b| {
                    let spans = higher_degrees::image(plane, a, b, tile);
                    spans.map(|(first, last)| Span { first, last }).into()
                };
                self.search(image, Self::mark_in_pieces, budget, stopped)
            }
        }
    }

    fn search(
        &mut self,
        image: impl Fn(i64, i64) -> (Span, Span),
        mark: impl Fn(&mut Self, Span, Span),
        budget: u64,
        stopped: &dyn Fn() -> bool,
    ) -> Option<bool> {
        for index in self.touched.drain(..) {
            self.boards[index as usize] = Board::default();
        }
        self.waiting.clear();
        let give_up = self.mapped.saturating_add(budget);
        let mut next_look = give_up.min(self.mapped + CELLS_BETWEEN_LOOKS);
        let origin = Span { first: -1, last: 0 };
        self.mark(origin, origin);
        while let Some(address) = self.waiting.pop() {
            let left = i64::from(address.column) * 8 - self.reach;
            let bottom = i64::from(address.row) * 8 - self.reach;
            let mut cells = std::mem::take(&mut self.boards[address.index as usize].unmapped);
            self.mapped += u64::from(cells.count_ones());
            if self.mapped > next_look {
                if self.mapped > give_up || stopped() {
                    return (self.mapped > give_up).then_some(false);
                }
                next_look = give_up.min(self.mapped + CELLS_BETWEEN_LOOKS);
            }
            while cells != 0 {
                let bit = i64::from(cells.trailing_zeros());
                cells &= cells - 1;
                let (xs, ys) = image(left + bit % 8, bottom + bit / 8);
                if xs.first.min(ys.first) < -self.reach || xs.last.max(ys.last) >= self.reach {
                    return Some(false);
                }
                mark(self, xs, ys);
            }
        }
        Some(true)
    }

    /// Marks a box of cells in the square, of any size.
    #[inline(always)]
    fn mark_in_pieces(&mut self, mut xs: Span, ys: Span) {
        let piece = |span: Span| Span { last: span.last.min(span.first + 8), ..span };
        while xs.first <= xs.last {
            let mut ys = ys;
            while ys.first <= ys.last {
                self.mark(piece(xs), piece(ys));
                ys.first += 9;
            }
            xs.first += 9;
        }
    }

    /// The same for one of at most 9 cells each way.
    #[inline(always)]
    fn mark(&mut self, xs: Span, ys: Span) {
        let (left, right) = (xs.first + self.reach, xs.last + self.reach);
        let (bottom, top) = (ys.first + self.reach, ys.last + self.reach);
        // Under z² + c, an image in the square has |z|² < 6, so it is about 2 (|x| + |y|) + 1/4 < 8 cells wide.
        assert!(
            (right - left).max(top - bottom) <= 8,
            "an image meets at most two boards each way"
        );
        let columns = ((2_u16 << (right - left)) - 1) << (left & 7);
        let rows = ((2_u16 << (top - bottom)) - 1) << (bottom & 7);
        let (columns, rows) = (columns.to_le_bytes(), rows.to_le_bytes());
        let (column, row) = (left as usize / 8, bottom as usize / 8);
        self.mark_board(column, row, columns[0], rows[0]);
        if columns[1] != 0 {
            self.mark_board(column + 1, row, columns[1], rows[0]);
        }
        if rows[1] != 0 {
            self.mark_board(column, row + 1, columns[0], rows[1]);
            if columns[1] != 0 {
                self.mark_board(column + 1, row + 1, columns[1], rows[1]);
            }
        }
    }

    /// Marks the cells of one board that lie in one of `columns` and one of `rows`.
    #[inline(always)]
    fn mark_board(&mut self, column: usize, row: usize, columns: u8, rows: u8) {
        let page = &mut self.pages[row / PAGE * self.pages_across + column / PAGE];
        if *page == 0 {
            *page = self.boards.len() as u32;
            self.boards.resize(self.boards.len() + PAGE * PAGE, Board::default());
        }
        let index = *page + (row % PAGE * PAGE + column % PAGE) as u32;
        let board = &mut self.boards[index as usize];
        let new = (ROW_STARTS[usize::from(rows)] * u64::from(columns)) & !board.marked;
        // One rare branch, where "is any cell new?" would be a common and unpredictable one.
        if board.unmapped < u64::from(new != 0) {
            let (column, row) = (column as u16, row as u16);
            self.waiting.push(Address { column, row, index });
            self.touched.push(index);
        }
        board.marked |= new;
        board.unmapped |= new;
    }
}

/// For each set of a board's rows, the first cell of each.
const ROW_STARTS: [u64; 256] = {
    let mut table = [0; 256];
    let mut rows = 1;
    while rows < 256 {
        table[rows] = table[rows / 2] << 8 | rows as u64 & 1;
        rows += 1;
    }
    table
};

/// Cells that cover z² + c for every z in cell (a, b) and every c in `tile`.
#[inline(always)]
fn image(level: u32, a: i64, b: i64, tile: ParameterTile) -> (Span, Span) {
    // No cell straddles an axis, so |x| runs over [p, p + 1] and |y| over [q, q + 1].
    let (p, q) = (a.max(!a), b.max(!b));
    let (least, most) = (2 * p * q, 2 * (p + 1) * (q + 1));
    let product = if (a < 0) == (b < 0) { (least, most) } else { (-most, -least) };
    let difference = (p * p - (q + 1) * (q + 1), (p + 1) * (p + 1) - q * q);
    let cover = |(low, high): (i64, i64), corner: i64| Span {
        first: (low + (corner << (level - 6))) >> (level - 4),
        last: (high + ((corner + 1) << (level - 6)) - 1) >> (level - 4),
    };
    (cover(difference, tile.0), cover(product, tile.1))
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::{Rng, SeedableRng};
    use std::collections::HashSet;

    #[test]
    fn an_image_is_the_least_box_of_cells_around_the_images_of_the_corners() {
        let mut random = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
        for _ in 0..20_000 {
            let level = random.random_range(6..=20);
            let reach = 1_i64 << random.random_range(1..=level - 3);
            let [a, b, x, y] = [(); 4].map(|()| random.random_range(-reach..reach));
            // These doubles are exact, and both parts of z² + c are extreme at corners.
            let h = 16.0 / f64::from(1 << level);
            let corners = (0..16).map(|bits| {
                let (re, im) = ((a + bits % 2) as f64 * h, (b + bits / 2 % 2) as f64 * h);
                let c = [x + bits / 4 % 2, y + bits / 8].map(|part| part as f64 * h / 4.0);
                [(re * re - im * im + c[0]) / h, (2.0 * re * im + c[1]) / h]
            });
            let span = |part: usize| Span {
                first: corners.clone().map(|w| w[part].floor() as i64).min().unwrap(),
                last: corners.clone().map(|w| w[part].ceil() as i64 - 1).max().unwrap(),
            };
            assert_eq!(image(level, a, b, (x, y)), (span(0), span(1)));
        }
    }

    /// The size of the closed set of cells, if there is one.
    fn plain_search(level: u32, tile: ParameterTile) -> Option<u64> {
        let square = -(1 << (level - 3))..1 << (level - 3);
        let (mut waiting, mut seen) = (vec![(0, 0), (-1, 0), (0, -1), (-1, -1)], HashSet::new());
        while let Some((a, b)) = waiting.pop() {
            if !square.contains(&a) || !square.contains(&b) {
                return None;
            }
            if seen.insert((a, b)) {
                let (xs, ys) = image(level, a, b, tile);
                for a in xs.first..=xs.last {
                    waiting.extend((ys.first..=ys.last).map(|b| (a, b)));
                }
            }
        }
        Some(seen.len() as u64)
    }

    #[test]
    fn the_search_on_boards_visits_the_cells_that_a_plain_search_does() {
        let mut proven = 0;
        for (level, stride) in [(6, 1), (9, 13), (11, 83)] {
            let (mut map, one) = (CellMap::new(Plane { level, degree: 2 }), 1 << (level - 2));
            for x in (-2 * one..one / 2).step_by(stride) {
                for y in (0..5 * one / 4).step_by(stride) {
                    let before = map.mapped;
                    let cells = map
                        .proves((x, y), u64::MAX, &|| false)
                        .unwrap()
                        .then(|| map.mapped - before);
                    assert_eq!(cells, plain_search(level, (x, y)), "level {level}, ({x}, {y})");
                    proven += u32::from(cells.is_some());
                }
            }
        }
        assert!(proven > 50);
    }
}
