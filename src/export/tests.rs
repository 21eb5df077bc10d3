//! What can be told of the files without an outside tool. tests/it/outputs/ has the rest.

use super::limits::MAX_COORDINATE;
use super::*;
use crate::geometry::Rect;
use crate::layout::testing::{shipped_techs, tech_with};
use crate::layout::{self, Written};
use crate::netlist::{Cell, CellId, Fanin, Kind, Netlist, testing};
use crate::rng::Rng;
use crate::route::{Design, Meander, timing};
use crate::tech::{ClockScheme, Nm, Tech, Um, in_um, nm};

fn packed(netlist: Netlist, tech: &Tech) -> Written {
    layout::testing::packed(netlist, tech).into_written().unwrap()
}

/// A column of buffers from an input to an output.
fn chain(names: &[&str], tech: &Tech) -> Written {
    let mut netlist = Netlist { name: "chain".into(), ..Netlist::default() };
    let mut last: CellId = netlist.push(Cell::new("a".into(), Kind::Input, []));
    for &name in names {
        last = netlist.push(Cell::new(name.into(), Kind::Buffer, [Fanin::new(last, false)]));
    }
    netlist.push(Cell::new("y".into(), Kind::Output, [Fanin::new(last, false)]));
    packed(netlist, tech)
}

/// Wide and narrow designs in both technologies, also with delay lines far longer and far shorter.
fn designs() -> impl Iterator<Item = Design> {
    let techs = shipped_techs().into_iter().flat_map(|tech| {
        [1.0, 0.09, 30.0].map(|factor| {
            let mut tech = tech.clone();
            tech.timing.min_stage *= factor;
            tech
        })
    });
    techs.flat_map(|tech| {
        let random = (0..10).map(|seed| packed(testing::random_balanced(seed, 12), &tech));
        let layouts = random.chain([chain(&["b1", "b2", "b3"], &tech)]);
        layouts.map(|layout| Design::new(layout, true)).collect::<Vec<_>>()
    })
}

fn segments(meander: &Meander) -> impl Iterator<Item = [(Nm, Nm); 2]> {
    meander.traces.iter().flat_map(|trace| trace.points.windows(2)).map(|step| [step[0], step[1]])
}

/// The length of the line up to a cell's centre. It must touch the cell with no other run across.
fn distance_to(design: &Design, meander: &Meander, cell: CellId) -> Nm {
    let (rect, half) = (design.outline(cell), nm(design.tech.wire_width) / 2);
    let (mut distance, mut found) = (0, Vec::new());
    for [(x0, y0), (x1, y1)] in segments(meander) {
        let overlaps =
            |a: Nm, b: Nm, low, high| a.min(b) - half < nm(high) && nm(low) < a.max(b) + half;
        // A lead leaves its line on the side of the outermost cell.
        let is_lead = design.tech.constraints.has_line_pins()
            && !overlaps(x0, x1, rect.left + 5, rect.right - 5);
        if y0 == y1
            && !is_lead
            && overlaps(x0, x1, rect.left, rect.right)
            && overlaps(y0, y1, rect.bottom, rect.top)
        {
            let row = design.layout[cell].row;
            let is_against =
                design.tech.timing.scheme == ClockScheme::FourPhase && (row - 1) % 4 > 1;
            assert_eq!(x1 < x0, design.is_mirrored(cell) != is_against);
            found.push(distance + (nm(rect.left + rect.right) / 2 - x0).abs());
        }
        distance += (x1 - x0).abs() + (y1 - y0).abs();
    }
    assert_eq!(found.len(), 1);
    found[0]
}

/// How much of the line up to a cell the timing leaves out.
fn untimed_um(design: &Design, line: &Meander, cell: CellId) -> f64 {
    let (rect, row) = (design.outline(cell), design.layout[cell].row as usize);
    let model = &design.tech.timing;
    let timed = design.clock.arrival(model, row, timing::Extent::new(rect.left, rect.width()));
    in_um(distance_to(design, line, cell)) - timed / timing::ps_per_um(model)
}

#[test]
fn the_drawn_clock_reaches_each_cell_when_the_timing_says() {
    for design in designs() {
        let clock = Meander::clocks(&design).remove(0);
        let error = |cell| untimed_um(&design, &clock, cell);
        let cells: Vec<_> = design.cells().collect();
        for pair in cells.windows(2) {
            // A turn without a delay line is moved in from the die's edge, and so a little shorter.
            let is_plain = design.clock.stages[design.layout[pair[0]].row as usize].delay == 0.0;
            let shortcut = if is_plain { f64::from(design.tech.wire_width) } else { 0.0 };
            let gained = error(pair[1]) - error(pair[0]);
            assert!((-shortcut - 0.002..0.002).contains(&gained), "{gained} µm");
        }
    }
}

#[test]
fn the_clock_keeps_its_width_and_spacing_inside_the_die() {
    for design in designs() {
        let (clock, die, tech) = (Meander::clocks(&design).remove(0), design.die, &design.tech);
        assert!(clock.traces.iter().all(|trace| trace.width == nm(tech.wire_width)));
        let half = nm(tech.wire_width) / 2;
        let inside = |low, at, high| (nm(low) + half..=nm(high) - half).contains(&at);
        for (x, y) in segments(&clock).flatten() {
            assert!(inside(die.left, x, die.right) && inside(die.bottom, y, die.top));
        }
        let runs: Vec<_> = segments(&clock).filter(|[a, b]| a.1 == b.1).map(|[a, _]| a.1).collect();
        assert!(runs.windows(2).all(|pair| pair[0] - pair[1] >= nm(tech.track)), "{runs:?}");
    }
}

/// Those of [`designs`], and columns with so few rows that the lines end in every possible way.
fn four_phase_designs() -> impl Iterator<Item = Design> {
    shipped_techs().into_iter().flat_map(|tech| {
        let tech = tech.with_clock_scheme(ClockScheme::FourPhase).unwrap();
        let random = (0..10).map(|seed| packed(testing::random_balanced(seed, 12), &tech));
        let names = ["b1", "b2", "b3", "b4", "b5", "b6", "b7"];
        let columns = (1..=names.len()).map(|depth| chain(&names[..depth], &tech));
        random.chain(columns).map(|layout| Design::new(layout, true)).collect::<Vec<_>>()
    })
}

#[test]
fn four_phase_lines_reach_each_cell_when_the_timing_says_and_match_in_length() {
    for design in four_phase_designs() {
        let lines = Meander::clocks(&design);
        let line = |cell: CellId| &lines[(design.layout[cell].row as usize + 1) % 2];
        let error = |cell| untimed_um(&design, line(cell), cell);
        // All that the timing leaves out is the way down to row 1.
        let errors: Vec<_> = design.cells().map(error).collect();
        assert!(errors.iter().all(|error| (error - errors[0]).abs() < 1e-6), "{errors:?}");
        let runs =
            |line| segments(line).filter(|[a, b]| a.1 == b.1).map(|[a, b]| (a.0 - b.0).abs());
        let before_last = design.layout.depth().saturating_sub(2) / 2;
        let lengths: Vec<_> = lines.iter().flat_map(|line| runs(line).take(before_last)).collect();
        assert!(lengths.iter().all(|&length| length == lengths[0]), "{lengths:?}");
    }
}

#[test]
fn four_phase_lines_keep_a_track_from_each_other_and_underpasses_from_signals() {
    for design in four_phase_designs() {
        let (lines, track) = (Meander::clocks(&design), nm(design.tech.track));
        let on_layer = |line: usize, is_underpass: bool| -> Vec<[(Nm, Nm); 2]> {
            let traces = lines.get(line).into_iter().flat_map(|line| &line.traces);
            let traces = traces.filter(|trace| trace.is_underpass == is_underpass);
            traces.map(|trace| [trace.points[0], trace.points[1]]).collect()
        };
        let are_apart = |these: Vec<[(Nm, Nm); 2]>, those: Vec<[(Nm, Nm); 2]>| {
            let gap = |a: Nm, b: Nm, c: Nm, d: Nm| (a.min(b) - c.max(d)).max(c.min(d) - a.max(b));
            these.iter().all(|[a, b]| {
                let far =
                    |[c, d]: &[(Nm, Nm); 2]| gap(a.0, b.0, c.0, d.0).max(gap(a.1, b.1, c.1, d.1));
                those.iter().all(|other| far(other) >= track)
            })
        };
        assert!(are_apart(on_layer(0, false), on_layer(1, false)));
        assert!(are_apart(on_layer(0, true), on_layer(1, true)));
        let steps = design.nets().flat_map(|net| net.route.windows(2));
        let signals = steps.map(|step| [step[0], step[1]].map(|at| (nm(at.x), nm(at.y))));
        assert!(are_apart([on_layer(0, true), on_layer(1, true)].concat(), signals.collect()));
        assert_eq!(lines.len(), design.layout.depth().min(2));
    }
}

/// Designs under both schemes whose lines have pins at random places on the die's edges.
fn designs_with_line_pins() -> impl Iterator<Item = (Design, Vec<(String, &'static str, Um)>)> {
    (0..40).map(|seed| {
        let tech =
            Tech::reference().with_clock_scheme(ClockScheme::ALL[seed as usize % 2]).unwrap();
        let (mut rng, netlist) = (Rng::new(seed), testing::random_balanced(seed, 12));
        let die = Design::new(packed(netlist.clone(), &tech), true).die;
        let (mut held, mut toml) = (Vec::new(), String::new());
        for (net, end) in
            tech.timing.scheme.nets().iter().flat_map(|net| [(net, "in"), (net, "out")])
        {
            let edge = ["left", "right", "top", "bottom"][rng.below(4)];
            let span = if matches!(edge, "left" | "right") { die.height() } else { die.right };
            let at = 10 + rng.below((span - 19).max(1) as usize) as Um;
            if rng.coin() {
                toml += &format!("line_pins.{net}_{end}.{edge} = {at}\n");
                held.push((format!("{net}_{end}"), edge, at));
            }
        }
        let tech = tech.with_constraints(toml::from_str(&toml).unwrap());
        (Design::new(packed(netlist, &tech), true), held)
    })
}

#[test]
fn leads_reach_their_pins_clear_of_each_other_and_the_timing_counts_them() {
    let mut refused = 0;
    for (design, held) in designs_with_line_pins() {
        if !design.conflicts().is_empty() {
            refused += 1;
            continue;
        }
        let (model, die) = (&design.tech.timing, design.boundary());
        let specials =
            special::Special::all(&design, &mut names::Names::new(design.layout.netlist()));
        for (name, pin) in specials.iter().flat_map(|special| &special.pins) {
            assert!(!die.grown(-1).touches(Rect::spanning(pin.at, pin.at)));
            if let Some(&(_, edge, at)) = held.iter().find(|(held, ..)| held == name) {
                assert!(
                    pin.edge.name() == edge && [pin.at.0, pin.at.1].contains(&nm(at)),
                    "{name}"
                );
            }
        }
        for (line, special) in specials.iter().enumerate() {
            let (own, traces) = (design.line_metal(line), &special.meander.traces);
            assert!(traces.windows(2).all(|pair| pair[0].points.last() == pair[1].points.first()));
            assert!(special.pins.iter().all(|(_, pin)| own.iter().any(|it| it.touches(pin.metal))));
            let others = (0..line).flat_map(|other| design.line_metal(other));
            let mut others = others.chain(design.wire_metal().map(|(_, shape)| shape));
            assert!(!others.any(|other| own.iter().any(|it| it.touches(other.grown(nm(5) - 1)))));
        }
        // The data sheet's times count from the pin, which is half a wire's width before the line.
        let first = design.cells().next().unwrap();
        let drawn = in_um(distance_to(&design, &specials[0].meander, first)) + 2.5;
        assert!((design.firing(first) - drawn * timing::ps_per_um(model)).abs() < 1e-6);
        // What the timing leaves out is the same for both lines, and no more than without leads.
        let line = |cell: CellId| model.scheme.line_of(design.layout[cell].row as usize);
        let error = |cell| untimed_um(&design, &specials[line(cell)].meander, cell);
        let errors: Vec<_> = design.cells().map(error).collect();
        let left_out = match model.scheme {
            ClockScheme::FourPhase => f64::from(design.channels[0].height) + 7.5,
            ClockScheme::DelayLine => {
                f64::from(
                    design.clock.stages[0].turn - design.die.left - design.tech.room_for_leads(),
                ) - 2.5
            }
        };
        let timed = if model.scheme == ClockScheme::FourPhase { &errors[..] } else { &errors[..1] };
        assert!(timed.iter().all(|error| (error - left_out).abs() < 1e-6), "{left_out} {errors:?}");
    }
    assert!(refused <= 6, "{refused} of the random places have no way");
}

#[test]
fn data_keeps_its_distance_from_the_clock_only_where_the_technology_asks() {
    let spaced = tech_with(&[("[grid]", "[grid]\nclock_spacing = 22")]);
    for (seed, &scheme) in (0..12).zip(ClockScheme::ALL.iter().cycle()) {
        let design = |tech: &Tech| {
            Design::new(
                packed(
                    testing::random_balanced(seed, 12),
                    &tech.with_clock_scheme(scheme).unwrap(),
                ),
                true,
            )
        };
        let (kept, mut plain) = (design(&spaced), design(&Tech::reference()));
        // Inputs beyond the cells may lie in a four-phase line's way down.
        let is_within = |port| {
            (kept.clock.cells.left + 20..=kept.clock.cells.right - 20)
                .contains(&kept.port_pin(port).0)
        };
        assert!(
            kept.conflicts().is_empty() || (scheme.lines() > 1 && !kept.ports().all(is_within)),
            "{:?}",
            kept.conflicts()
        );
        plain.tech.library.clock_spacing = 22;
        assert!(plain.conflicts()[0].ends_with("`grid.clock_spacing` is 22"));
    }
}

#[test]
fn the_die_grows_only_for_a_delay_line_without_room() {
    let tech = Tech::reference();
    let beside = |layout: Written| {
        let design = Design::new(layout, true);
        let cells = || design.cells().map(|cell| design.outline(cell));
        let (left, right) =
            (cells().map(|rect| rect.left).min(), cells().map(|rect| rect.right).max());
        [left.unwrap() - design.die.left, design.die.right - right.unwrap()]
    };
    // Each turn takes 460 µm more, in four runs.
    assert_eq!(beside(chain(&["b1"], &tech)), [0, 0]);
    assert_eq!(beside(chain(&["b1", "b2"], &tech)), [0, 120]);
    assert_eq!(beside(chain(&["b1", "b2", "b3", "b4"], &tech)), [120, 120]);
    // An input far to the right leaves room beside the rows, and the die ends at its metal.
    let mut roomy = chain(&["b1", "b2"], &tech).into_inner();
    roomy.set_x(CellId(0), 200);
    assert_eq!(beside(roomy.into_written().unwrap()), [0, 193]);
}

#[test]
fn an_absurd_delay_is_an_error() {
    let mut tech = Tech::reference();
    tech.timing.min_stage = 1e300;
    let design = Design::new(chain(&["b1", "b2", "b3"], &tech), true);
    assert!(def(&design).is_err() && gds(&design).is_err());
}

#[test]
fn the_die_starts_at_the_leftmost_cell_and_must_fit_in_32_bits() {
    let tech = Tech::reference();
    let at = |sites: Um| {
        let mut layout = chain(&["b1"], &tech).into_inner();
        layout.shift(sites * tech.site);
        Design::new(layout.into_written().unwrap(), true)
    };
    let last = MAX_COORDINATE / tech.site - 1;
    assert_eq!(at(last).die.width(), at(0).die.width());
    assert!(def(&at(last)).is_ok() && gds(&at(last)).is_ok());
    let beyond = at(last + 1);
    assert_eq!(
        [def(&beyond).err(), gds(&beyond).err()],
        [Some(ExportError(limits::Cause::TooLarge(beyond.die.right))); 2]
    );
}

#[test]
fn names_neither_break_the_syntax_nor_clash_with_the_clock() {
    let tech = Tech::reference();
    let design = Design::new(chain(&["PIN", "clk", r"\<script>&"], &tech), true);
    let def = def(&design).unwrap();
    assert!(def.contains("- a ( PIN a ) ( PIN_1 a )") && def.contains("+ NET clk_"), "{def}");
    let svg = svg(&design);
    assert!(svg.contains("&lt;script&gt;&amp;") && !svg.contains("<script"));
}

#[test]
fn a_lef_defines_every_layer_that_it_names() {
    for design in designs().take(1).chain(four_phase_designs().take(1)) {
        let lef = lef(&design);
        let defined: Vec<_> = lef.lines().filter_map(|line| line.strip_prefix("LAYER ")).collect();
        assert!(defined.contains(&"CUT12") && defined.contains(&"CUT23"), "{defined:?}");
        for line in lef.lines().chain(block_lef(&design).lines()) {
            let named = line.trim().strip_prefix("LAYER ").map(|it| it.trim_end_matches(" ;"));
            assert!(named.is_none_or(|layer| defined.contains(&layer)), "{line}");
        }
    }
}

#[test]
fn a_design_without_cells_has_files_too() {
    let tech = Tech::reference();
    let mut layout = chain(&[], &tech).into_inner();
    layout.rebuild(|_, cells| cells[1].row = 1);
    let design = Design::new(layout.into_written().unwrap(), true);
    assert!(def(&design).unwrap().contains("- a ( PIN a ) ( PIN y )"));
    assert!(gds(&design).is_ok() && !lef(&design).contains("MACRO"));
    assert!(!svg(&design).contains("NaN") && block_lef(&design).contains("PIN y"));
    assert!(sheet(&design, &Origin::default()).unwrap().contains("output, not clocked"));
    let report = Report::new(&design, &Origin::default());
    assert_eq!((report.latency_ps, report.limiting_wire), (0.0, None));
}
