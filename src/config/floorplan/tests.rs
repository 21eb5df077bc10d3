use expect_test::expect;

use crate::geometry::Rect;
use crate::tech::{Edge, Floorplan, LinePin, Tech, in_um};

const PLAN: &str = r#"VERSION 5.8 ; # a comment ;
BUSBITCHARS "<>" ;
UNITS DISTANCE MICRONS 100 ;
PROPERTYDEFINITIONS DESIGN note STRING "a ; b" ; END PROPERTYDEFINITIONS
DIEAREA ( -1000 0 ) ( -1000 9000 ) (40000 9000) ( 40000 0 );
COMPONENTS 2 ; - u<0>/g and_bb + FIXED ( 6000 100 ) N ; - h bfr + PLACED ( 0 0 ) N ; END COMPONENTS
PINS 4 ;
- a<1> + NET a<1> + LAYER SIG2 ( -250 0 ) ( 250 500 )
  + PLACED ( 1000 9000 ) S ;
- FIXED + NET FIXED ;
- clk_in + NET clk + USE CLOCK + FIXED ( -1000 4000 ) N ;
- y +fixed ( 3000 0 ) N;
END PINS
END DESIGN"#;

fn parse(text: &str) -> Result<Floorplan, String> {
    super::parse(text, &Tech::reference())
}

fn changed(old: &str, new: &str) -> Result<Floorplan, String> {
    assert!(PLAN.contains(old), "{old}");
    parse(&PLAN.replace(old, new))
}

#[test]
fn takes_the_die_the_placed_pins_and_the_fixed_components() {
    let plan = parse(PLAN).unwrap();
    assert_eq!([plan.left, plan.bottom, plan.right, plan.top], [-10, 0, 400, 90]);
    let pins: Vec<_> = plan.pins.iter().map(|pin| (&*pin.name, pin.x, &pin.edges[..])).collect();
    assert_eq!(pins, [("a[1]", 10, &[Edge::Top][..]), ("y", 30, &[Edge::Bottom])]);
    assert_eq!(plan.cells, [("u[0]/g".to_owned(), 60)]);
    let clock = LinePin { edge: Edge::Left, at: 40_000, is_movable: false };
    assert_eq!(plan.line_pins, [("clk_in".to_owned(), clock)]);
}

#[test]
fn other_ways_of_saying_the_same_give_the_same_floorplan() {
    let pin = "LAYER SIG2 ( -250 0 ) ( 250 500 )\n  + PLACED ( 1000 9000 ) S";
    let changes = [
        ("DIEAREA", "HISTORY run #3 of a 5\" wafer ; DIEAREA"),
        ("DIEAREA", "BEGINEXT \"x\" # ; \" ENDEXT DIEAREA"),
        ("( -1000 9000 ) (40000 9000) ( 40000 0 )", "( * 9000 ) (40000 *) ( * 500 ) ( * 0 )"),
        ("DESIGN note STRING \"a ; b\" ; ", ""),
        ("\"a ; b\"", "\"a ;\n# \\\" END DESIGN\n\""),
        ("END COMPONENTS", "END"),
        ("END DESIGN", "END"),
        (
            "END DESIGN",
            "BLOCKAGES 1 ; - PLACEMENT + SOFT RECT ( 0 0 ) ( 9 9 ) ; END BLOCKAGES END DESIGN",
        ),
        (") S ;", ") R180 ;"),
        (pin, "PORT + LAYER SIG2 MASK 1 ( 750 -500 ) ( 1250 0 ) + COVER ( 0 9000 ) N"),
        (
            pin,
            "LAYER M9 ( 0 0 ) ( 1 1 ) + POLYGON SIG2 ( 0 0 ) ( 500 * ) ( * 500 ) ( 0 * ) + FIXED ( 750 9000 ) E",
        ),
    ];
    for (old, new) in changes {
        assert_eq!(changed(old, new), parse(PLAN), "{new}");
    }
}

#[test]
fn a_die_off_the_grid_holds_the_largest_one_that_is_on_it() {
    let plan = changed(
        "( -1000 0 ) ( -1000 9000 ) (40000 9000) ( 40000 0 )",
        "( -1012 -3 ) ( 40046 9572 )",
    )
    .unwrap();
    assert_eq!([plan.left, plan.bottom, plan.right, plan.top], [-10, 0, 400, 90]);
    assert_eq!(plan.boundary(), Rect::spanning((-10_120, -30), (400_460, 95_720)));
}

#[test]
fn a_pin_that_no_wire_can_meet_says_why() {
    let flaw = |old, new| changed(old, new).unwrap().pins.remove(0).flaw.unwrap_or_default();
    assert_eq!(flaw("SIG2", "met2"), "on met2, and it must be on SIG1 or SIG2");
    assert_eq!(flaw("SIG2", "CLK"), "on CLK, and it must be on SIG1 or SIG2");
    assert_eq!(
        flaw("( 1000 9000 )", "( 1050 9000 )"),
        "with the centre of its metal at x = 10.5 µm, which is off the 10 µm tracks"
    );
    assert_eq!(flaw("( -250 0 )", "( -650 0 )"), "");
    for y in ["8500", "9600"] {
        assert!(
            changed("( 1000 9000 )", &format!("( 1000 {y} )")).unwrap().pins[0].edges.is_empty()
        );
    }
}

const METAL: &str = "VIAS 2 ; - up + RECT BIAS ( -100 -100 ) ( 100 100 ) + RECT M8 ( 0 0 ) ( 9 9 ) ;
- many + VIARULE r + CUTSIZE 100 100 + LAYERS M7 V7 CLK + CUTSPACING 100 100 + ENCLOSURE 0 0 50 50 + ROWCOL 1 2 ; END VIAS
BLOCKAGES 3 ; - LAYER SIG1 + SPACING 5 RECT ( 0 0 ) ( 100 100 ) ; - LAYER M9 RECT ( 0 0 ) ( 1 1 ) ;
- PLACEMENT RECT ( 0 0 ) ( 200 200 ) ; END BLOCKAGES
FILLS 1 ; - LAYER SIG2 POLYGON ( 0 0 ) ( 300 0 ) ( 300 300 ) ( 0 300 ) ; END FILLS
SPECIALNETS 3 ; - VDD ( * VDD ) + ROUTED SIG2 400 + SHAPE STRIPE ( 0 1000 ) ( 9000 * ) ( * 2000 50 )
NEW M8 400 ( 0 0 ) ( 500 * ) up ( 900 * ) NEW M7 0 ( 0 0 ) many DO 2 BY 1 STEP 1000 0 + RECT CLK ( 0 0 ) ( 100 100 ) + USE POWER ;
- VSS + ROUTED M9 100 ( 0 0 ) ( 900 0 ) ; - clk ( PIN clk_in ) ( PIN clk_out ) + ROUTED CLK 500 ( 0 0 ) ( 9 0 ) ; END SPECIALNETS
NETS 2 ; - n ( PIN y ) + ROUTED SIG1 ( 0 0 ) ( * 900 ) ; - m + FIXED SIG1 TAPER ( 0 0 ) ( * 900 0 ) ; END NETS
END DESIGN";

#[test]
fn whatever_lies_on_our_layers_is_an_obstacle() {
    let mut listed = String::new();
    for obstacle in changed("END DESIGN", METAL).unwrap().obstacles {
        for shape in obstacle.shapes {
            let corners = [shape.rect.low, shape.rect.high].map(|(x, y)| (in_um(x), in_um(y)));
            listed += &format!("{}: {} {corners:?}\n", obstacle.name, shape.mask.name());
        }
    }
    expect![[r#"
        blockage (line 16): SIG1 [(0.0, 0.0), (1.0, 1.0)]
        blockage (line 17): CELL [(0.0, 0.0), (2.0, 2.0)]
        fill (line 18): SIG2 [(0.0, 0.0), (3.0, 3.0)]
        net VDD (line 19): SIG2 [(0.0, 8.0), (92.0, 12.0)]
        net VDD (line 19): SIG2 [(88.0, 8.0), (92.0, 20.5)]
        net VDD (line 19): BIAS [(4.0, -1.0), (6.0, 1.0)]
        net VDD (line 19): BIAS [(5.0, -2.0), (9.0, 2.0)]
        net VDD (line 19): CLK [(-2.0, -1.0), (12.0, 1.0)]
        net VDD (line 19): CLK [(0.0, 0.0), (1.0, 1.0)]
        net m (line 22): SIG1 [(-2.5, -2.5), (2.5, 9.0)]
    "#]]
    .assert_eq(&listed);
}

#[test]
fn errors_name_the_line_and_the_cause() {
    let changes = [
        ("UNITS", "NOTHING"),
        ("MICRONS 100", "MICRONS 0"),
        ("DIEAREA", "NOTHING"),
        ("( 40000 0 )", "( 30000 0 )"),
        ("( 6000 100 )", "( 6050 100 )"),
        ("( 3000 0 )", "( 3e30 0 )"),
        ("( 3000 0 )", "3000 0"),
        ("( 3000 0 ) N;", "( 3000 0 ) N"),
        ("( 3000 0 ) N;", "( 3000 0 ) UP ;"),
        ("S ;", "S"),
        ("- y", "y"),
        ("PINS 4", "PIN 4"),
        ("( -1000 4000 )", "( 9000 4000 )"),
        ("USE CLOCK", "USE CLOCK + LAYER SIG1 ( 0 0 ) ( 9 9 )"),
        ("END DESIGN", ""),
    ];
    let errors = changes.map(|(old, new)| changed(old, new).unwrap_err() + "\n");
    expect![[r#"
        line 5: UNITS DISTANCE MICRONS must come before the first point
        line 3: UNITS needs a number above 0
        it has no DIEAREA
        line 5: DIEAREA must be a rectangle with a width and a height
        line 6: the x of u<0>/g is 60.5 µm, and must be a whole number
        line 12: 3e30 is more than 1000000 µm from the origin
        line 12: expected a point, such as ( 0 0 )
        line 12: the statement has no end; is this a whole DEF file?
        line 12: expected an orientation, and found UP
        line 8: the statement lacks its `;`
        line 12: expected `- NAME` or END PINS, and found y
        line 8: this item is in no section that DEF has
        line 11: clk_in is at (90, 40) µm, and must be on the die's edge
        line 11: clk_in is on SIG1, and it must be on CLK
        it has no END DESIGN; is this a whole DEF file?
    "#]]
    .assert_eq(&errors.concat());
}

#[test]
fn no_part_of_a_file_is_taken_for_a_whole_one_or_panics() {
    let (text, tech) = (PLAN.replace("END DESIGN", METAL), Tech::reference());
    for at in 0..text.len() {
        let is_whole = text[at..].trim_start() == "DESIGN";
        assert_eq!(super::parse(&text[..at], &tech).is_ok(), is_whole, "{at}");
        // Whatever the damage gives, it must not be a panic.
        let _ = super::parse(&format!("{}{}", &text[..at], &text[at + 1..]), &tech);
    }
}
