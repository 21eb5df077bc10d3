//! GDSII that is damaged, beyond the limits, or spread over several files.

use super::{GDS, fitted, imported, lef_of};
use crate::gds::{File, Library, Record, real};
use crate::geometry::Rect;
use crate::tech::Function;

fn record(record: Record, data: &[u8]) -> Vec<u8> {
    let length = data.len().next_multiple_of(2);
    let mut bytes =
        [&(length as u16 + 4).to_be_bytes(), &(record as u16).to_be_bytes(), data].concat();
    bytes.resize(length + 4, 0);
    bytes
}

fn numbers(kind: Record, values: &[i32]) -> Vec<u8> {
    record(kind, &values.iter().flat_map(|value| value.to_be_bytes()).collect::<Vec<_>>())
}

fn element(kind: Record, records: &[Vec<u8>]) -> Vec<u8> {
    [record(kind, &[]), records.concat(), record(Record::EndElement, &[])].concat()
}

fn square(side: i32) -> Vec<u8> {
    let corners = numbers(Record::Points, &[0, 0, side, 0, side, side, 0, side, 0, 0]);
    element(Record::Boundary, &[record(Record::Layer, &[0, 1]), corners])
}

fn instance(name: &str) -> Vec<u8> {
    element(
        Record::Reference,
        &[record(Record::ReferenceName, name.as_bytes()), numbers(Record::Points, &[0, 0])],
    )
}

/// In nm.
fn file<Name: AsRef<str>>(structures: &[(Name, Vec<u8>)]) -> Vec<u8> {
    let units = [1e-3, 1e-9].map(|unit| real(unit).to_be_bytes()).concat();
    let mut bytes = [record(Record::Header, &[2, 88]), record(Record::Units, &units)].concat();
    for (name, elements) in structures {
        let name = record(Record::StructureName, name.as_ref().as_bytes());
        bytes.extend(
            [
                &record(Record::BeginStructure, &[]),
                &name,
                elements,
                &record(Record::EndStructure, &[]),
            ]
            .into_iter()
            .flatten(),
        );
    }
    [bytes, record(Record::EndLibrary, &[])].concat()
}

fn flattened(bytes: &[u8]) -> Result<Vec<Rect>, String> {
    let library = File::read("lib.gds", bytes).and_then(|file| Library::gather(&[file], ["top"]));
    library.and_then(|library| library.flatten("top", [1, 0])).map_err(|error| error.to_string())
}

#[test]
fn arrays_turns_reflections_and_paths_are_flattened() {
    let array = [
        record(Record::ReferenceName, b"wire"),
        record(Record::Transform, &[0x80, 0]),
        record(Record::Magnification, &real(2.0).to_be_bytes()),
        record(Record::Angle, &real(90.0).to_be_bytes()),
        record(Record::ColumnsAndRows, &[0, 2, 0, 1]),
        numbers(Record::Points, &[100, 0, 300, 0, 100, 50]),
    ];
    let wire = [
        record(Record::Layer, &[0, 1]),
        numbers(Record::Width, &[2]),
        numbers(Record::Points, &[0, 5, 10, 5]),
    ];
    let bytes =
        file(&[("top", element(Record::Array, &array)), ("wire", element(Record::Path, &wire))]);
    assert_eq!(flattened(&bytes).unwrap(), [108, 208].map(|x| Rect::spanning((x, 0), (x + 4, 20))));
}

#[test]
fn a_fault_or_a_limit_is_named() {
    let level = |at: usize, times: usize| {
        (
            if at == 0 { "top".into() } else { format!("s{at}") },
            instance(&format!("s{}", at + 1)).repeat(times),
        )
    };
    let tower = |levels: usize, times| {
        let structures =
            (0..levels).map(|at| level(at, times)).chain([(format!("s{levels}"), square(1))]);
        file(&structures.collect::<Vec<_>>())
    };
    let whole = file(&[("top", square(1))]);
    let cases = [
        (b"VERSION 5.8 ;".to_vec(), "lib.gds: it is no GDSII stream"),
        (whole[..whole.len() - 9].to_vec(), "the file is cut short"),
        (file(&[("top", instance("top"))]), "structure top contains itself"),
        (file(&[("top", instance("gone"))]), "structure top refers to gone, which no file has"),
        (file(&[("top", square(1)), ("top", square(2))]), "there is a structure top already"),
        (
            file(&[("top", element(Record::Boundary, &[]))]),
            "structure top, byte 38: this element lacks",
        ),
        (tower(65, 1), "more than 64 levels"),
        (tower(40, 2), "more than 1000000 elements and corners"),
    ];
    for (bytes, expected) in cases {
        let error = flattened(&bytes).unwrap_err();
        assert!(error.contains(expected), "{error}");
    }
    assert_eq!(flattened(&tower(64, 1)).unwrap().len(), 1);
}

#[test]
fn what_other_writers_add_or_leave_out_changes_no_shape() {
    let property =
        [record(Record::PropertyNumber, &[0, 1]), record(Record::PropertyValue, b"note")].concat();
    let unpadded = element(
        Record::Reference,
        &[[&[0, 7, 0x12, 6][..], b"sub"].concat(), numbers(Record::Points, &[0, 0])],
    );
    let dot = [
        record(Record::Layer, &[0, 1]),
        record(Record::PathType, &[0, 2]),
        numbers(Record::Width, &[4]),
        numbers(Record::Points, &[2, 2]),
    ];
    let tops =
        [[&property[..], &square(4), &property].concat(), unpadded, element(Record::Path, &dot)];
    for top in tops {
        let bytes = file(&[("top", top), ("sub", square(4))]);
        assert_eq!(flattened(&bytes).unwrap(), [Rect::spanning((0, 0), (4, 4))]);
    }
}

#[test]
fn files_share_a_structure_only_if_it_is_the_same() {
    let cell = |name, side| file(&[(name, instance("part")), ("part", square(side))]);
    let contents = [cell("a", 1), cell("b", 1), cell("c", 2)];
    let files: Vec<_> =
        contents.iter().map(|bytes| File::read("lib.gds", bytes).unwrap()).collect();
    let library = Library::gather(&files, ["a", "b", "c"]).unwrap();
    let names =
        |root| library.under([root]).iter().map(|one| one.name.as_str()).collect::<Vec<_>>();
    assert_eq!(["a", "b", "c"].map(names), [["part", "a"], ["part", "b"], ["part$2", "c"]]);
}

#[test]
fn a_stub_keeps_off_metal_that_only_the_gds_shows() {
    let bar = |layer| {
        let corners = numbers(
            Record::Points,
            &[-10_000, 16_000, 10_000, 16_000, 10_000, 17_000, -10_000, 17_000],
        );
        element(Record::Boundary, &[record(Record::Layer, &[0, layer]), corners])
    };
    let lef = lef_of(&["bfr"]).replace("RECT -2.5 13 2.5 18", "RECT -2.5 10.6 2.5 15");
    let end =
        |gds: &[u8]| fitted(&imported(&lef, &[gds]).unwrap(), Function::Buffer).stubs[0].end.0;
    assert_eq!(end(GDS), 10_000);
    // Both layers are barred from side to side, so it goes round the cell.
    assert_eq!(end(&file(&[("sample_bfr", [bar(1), bar(3)].concat())])), 30_000);
}

/// The figures are KLayout's.
#[test]
#[ignore = "needs the real library in RIVERPLACE_SHARED"]
fn the_structures_of_a_real_library_are_read_with_their_hierarchy() {
    let folder = std::path::PathBuf::from(std::env::var_os("RIVERPLACE_SHARED").unwrap());
    let bytes = std::fs::read(folder.join("foundry/THmitll_BUFFT_v3p0.GDS")).unwrap();
    let root = "THmitll_BUFFT_v3p0";
    let library = Library::gather(&[File::read("buffer", &bytes).unwrap()], [root]).unwrap();
    assert_eq!(library.under([root]).len(), 15);
    assert_eq!(
        Rect::hull(library.flatten(root, [51, 0]).unwrap()),
        Some(Rect::spanning((4_285, 9_250), (16_500, 68_450)))
    );
}
