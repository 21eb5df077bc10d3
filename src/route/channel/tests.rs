//! Routes seeded random channels, and checks the routes point by point.

use rustc_hash::FxHashMap;

use super::*;
use crate::layout::testing::shipped_techs;
use crate::rng::Rng;

/// Joins the pins in order, but for moves of up to `stray` places.
fn connect(rng: &mut Rng, tops: &[Um], bottoms: &[Um], stray: usize, track: Um) -> Vec<Span> {
    let mut order: Vec<_> =
        (0..).zip(bottoms).map(|(at, &x)| (at + rng.below(stray + 1), x)).collect();
    order.sort_by_key(|&(at, x)| (at, -x));
    let span =
        |(&top, (_, bottom))| Span { top, bottom, stub: track * rng.below(3) as Um, budget: 0 };
    tops.iter().zip(order).map(span).collect()
}

/// Two rows of random cells, which touch except where a gap keeps one row abreast of the other.
fn between_cells(rng: &mut Rng, tech: &Tech, wires: usize) -> Vec<Span> {
    let (mut pins, mut edges) = ([Vec::new(), Vec::new()], [0, 0]);
    while pins.iter().any(|row| row.len() < wires) {
        let row = usize::from(pins[1].len() < pins[0].len());
        let spec = tech.footprints().nth(rng.below(tech.footprints().count())).unwrap();
        let x = edges[row].max(edges[1 - row] - 8 * tech.site);
        pins[row].extend([&spec.outputs, &spec.inputs][row].iter().map(|pin| x + pin));
        edges[row] = x + spec.width;
    }
    let stray = rng.below(40);
    connect(rng, &pins[0][..wires], &pins[1][..wires], stray, tech.track)
}

/// Both rows have a pin in every column, or in every second one, so every bent wire is on a cycle.
fn full_rows(rng: &mut Rng, tech: &Tech, wires: usize, pitch: Um) -> Vec<Span> {
    let pins: Vec<_> = (0..wires as Um).map(|pin| pin * pitch * tech.track).collect();
    let stray = 1 + rng.below(wires.min(16));
    connect(rng, &pins, &pins, stray, tech.track)
}

/// Checks for opens, shorts, detours and wires over cells, in a channel from `height` down to 0.
fn check(tech: &Tech, spans: &[Span], height: Um, routes: &[Vec<Point>]) {
    let mut owners = FxHashMap::default();
    for (wire, route) in routes.iter().enumerate() {
        let span = spans[wire];
        let mut at = Point { x: span.top, y: height + span.stub, layer: Layer::Down };
        assert_eq!(route[0], at);
        let mut length = 0;
        for &corner in &route[1..] {
            let changes = [corner.x != at.x, corner.y != at.y, corner.layer != at.layer];
            assert_eq!(changes.iter().filter(|&&changed| changed).count(), 1, "{route:?}");
            assert!(corner.x == at.x || (0 < at.y && at.y < height), "over a cell: {route:?}");
            while at != corner {
                let [dx, dy] = [corner.x - at.x, corner.y - at.y].map(|d| d.signum() * tech.track);
                at = Point { x: at.x + dx, y: at.y + dy, layer: corner.layer };
                length += dx.abs() + dy.abs();
                assert_eq!(owners.insert(at, wire), None, "a short at {at:?} in {spans:?}");
            }
        }
        assert_eq!(at, Point { x: span.bottom, y: 0, layer: Layer::Down });
        assert_eq!(length, span.length(height));
    }
}

/// Returns the tracks beyond the density.
fn route_and_check(tech: &Tech, spans: &[Span]) -> Um {
    let height = Router.height(tech, spans);
    check(tech, spans, height, &routes(tech, spans, height));
    let extra = (height - Estimate.height(tech, spans)) / tech.track;
    assert!(extra >= 0);
    extra
}

#[test]
fn channels_between_cells_take_only_their_density() {
    let mut rng = Rng::new(1);
    for tech in shipped_techs() {
        for _ in 0..400 {
            let wires = rng.below(150);
            assert_eq!(route_and_check(&tech, &between_cells(&mut rng, &tech, wires)), 0);
        }
        assert_eq!(route_and_check(&tech, &between_cells(&mut rng, &tech, 3000)), 0);
    }
}

#[test]
fn cycles_cost_no_track_where_every_second_column_is_free() {
    let (mut rng, tech) = (Rng::new(2), Tech::reference());
    for _ in 0..400 {
        let wires = 2 + rng.below(80);
        assert_eq!(route_and_check(&tech, &full_rows(&mut rng, &tech, wires, 2)), 0);
    }
}

#[test]
fn full_rows_without_a_free_column_are_routed() {
    let (mut rng, tech) = (Rng::new(3), Tech::reference());
    for _ in 0..100 {
        let wires = 2 + rng.below(40);
        route_and_check(&tech, &full_rows(&mut rng, &tech, wires, 1));
    }
}

#[test]
fn the_last_resort_has_no_open_and_no_short() {
    let (mut rng, tech) = (Rng::new(4), Tech::reference());
    for round in 0..200 {
        let wires = 2 + rng.below(30);
        let spans = match round % 2 {
            0 => full_rows(&mut rng, &tech, wires, 1),
            _ => between_cells(&mut rng, &tech, wires),
        };
        let problem = Problem::new(tech.track, &spans).unwrap();
        let routing = serial::route(&problem);
        assert_eq!(routing.tracks, serial::tracks(&problem));
        let height = tech.channel_height(routing.tracks as usize);
        check(&tech, &spans, height, &routing.draw(&problem, &spans, &tech, height));
    }
}

#[test]
fn routes_depend_on_neither_order_nor_offset() {
    let mut rng = Rng::new(5);
    for tech in shipped_techs() {
        for _ in 0..30 {
            for spans in [between_cells(&mut rng, &tech, 60), full_rows(&mut rng, &tech, 12, 1)] {
                let by = 7 * tech.track;
                let shift =
                    |span: &Span| Span { top: span.top + by, bottom: span.bottom + by, ..*span };
                let mut moved =
                    routes(&tech, &spans.iter().rev().map(shift).collect::<Vec<_>>(), 0);
                moved.reverse();
                moved.iter_mut().flatten().for_each(|point| point.x -= by);
                assert_eq!(moved, routes(&tech, &spans, 0));
            }
        }
    }
}

#[test]
fn wires_that_share_a_pin_get_the_estimate() {
    let tech = Tech::reference();
    let spans =
        [1, 5].map(|column| Span { top: 0, bottom: column * tech.track, stub: 0, budget: 0 });
    assert_eq!(Router.height(&tech, &spans), Estimate.height(&tech, &spans));
    assert_eq!(routes(&tech, &spans, 0), [[], []]);
}
