//! A trajectory as lines on a map.

use std::ops::Range;

use crate::{Coordinates, GraphView, Result};

pub type Point = (f64, f64);

/// What a pen draws on its way through some points.
pub struct Path<'a> {
    graph: GraphView<'a>,
    pub lines: Vec<Vec<Point>>,
    /// Where the pen is, if it is down.
    last: Option<Point>,
    /// Whether `x` is a longitude.
    wraps: bool,
    /// From the first visit's start to the last one's end.
    pub span: Option<Range<i64>>,
}

impl<'a> Path<'a> {
    /// The way through some visits, along the roads, and broken at each gap in time.
    pub fn of<'v>(graph: GraphView<'a>, visits: impl Iterator<Item = (&'v str, Range<i64>)>) -> Result<Self> {
        let wraps = graph.coordinates() == Some(Coordinates::Geographic);
        let (mut path, mut last) = (Self { graph, lines: Vec::new(), last: None, wraps, span: None }, None);
        for (vertex, time) in visits {
            if path.span.as_ref().is_some_and(|span| span.end < time.start) {
                path.lift();
                last = None;
            }
            path.follow(last.replace(vertex), vertex)?;
            path.span = Some(path.span.map_or(time.start, |span| span.start)..time.end);
        }
        Ok(path)
    }

    /// Goes to a vertex, along the road from the `last` one if there is any.
    fn follow(&mut self, last: Option<&str>, vertex: &str) -> Result<()> {
        for bend in last.map_or(Ok(Vec::new()), |last| self.graph.shape(last, vertex))? {
            self.go_to(Some(bend));
        }
        self.go_to(self.graph.position(vertex)?);
        Ok(())
    }

    fn lift(&mut self) {
        self.last = None;
    }

    /// Goes the shorter way round. A line is cut at the antimeridian, or maps would draw it across the world.
    fn go_to(&mut self, position: Option<Point>) {
        let Some((mut x, y)) = position else { return self.lift() };
        if self.wraps && x.abs() > 180.0 {
            x = (x + 180.0).rem_euclid(360.0) - 180.0;
        }
        if let Some((last_x, last_y)) = self.last.filter(|last| self.wraps && (x - last.0).abs() > 180.0) {
            let edge = 180.0_f64.copysign(last_x);
            let (before, after) = (180.0 - last_x.abs(), 180.0 - x.abs());
            let crossing = if before > 0.0 { last_y + (y - last_y) * before / (before + after) } else { last_y };
            self.draw((edge, crossing));
            self.lift();
            self.draw((-edge, crossing));
        }
        self.draw((x, y));
    }

    fn draw(&mut self, point: Point) {
        match (self.last.replace(point), self.lines.last_mut()) {
            (Some(last), _) if last == point => {}
            (Some(_), Some(line)) => line.push(point),
            _ => self.lines.push(vec![point]),
        }
    }
}
