//! Finds the bits of the module's ports by the names that a stimulus file has for them.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;

use crate::netlist::Port;
use crate::simulate::schematic::Schematic;
use crate::text::first_names;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    /// Among the schematic's inputs.
    Input(usize),
    Output(usize),
    /// An input that drives nothing.
    Idle,
}

/// An index into [`Ports::bits`].
pub(super) type Bit = usize;

pub(super) struct Ports {
    /// The name and the role of each.
    pub bits: Vec<(String, Role)>,
    /// How many have the role of an input.
    pub inputs: usize,
    /// The bits of each port and of each bit, the most significant first.
    named: FxHashMap<String, Vec<Bit>>,
    /// Each of those names by its lower case, unless two share that.
    spellings: FxHashMap<String, Option<String>>,
}

impl Ports {
    pub fn new(ports: &[Port], circuit: &Schematic) -> Ports {
        let inputs = circuit.inputs.iter().zip((0..).map(Role::Input));
        let roles = inputs.chain(circuit.outputs.iter().zip((0..).map(Role::Output)));
        let roles: FxHashMap<_, _> = roles.map(|(port, role)| (plain(&port.name), role)).collect();
        let (mut bits, mut named) = (Vec::new(), FxHashMap::<String, Vec<Bit>>::default());
        let mut split = FxHashMap::<String, Vec<(i32, Bit)>>::default();
        for port in ports {
            let (name, first) = (plain(&port.name), bits.len());
            let names = port.range.map_or(vec![name.clone()], |range| {
                indices(range).map(|index| format!("{name}[{index}]")).collect()
            });
            for name in names {
                named.insert(name.clone(), vec![bits.len()]);
                let role = roles.get(&name).copied().unwrap_or(Role::Idle);
                bits.push((name, role));
            }
            // Synthesis tools may split a bus into ports such as `\a[3]`.
            if let Some((bus, (index, _))) = selection(&name).filter(|_| port.range.is_none()) {
                split.entry(bus.to_owned()).or_default().push((index, first));
            }
            named.insert(name, (first..bits.len()).collect());
        }
        for (bus, mut members) in split {
            members.sort_unstable_by_key(|&member| Reverse(member));
            if members.windows(2).all(|pair| pair[0].0.abs_diff(pair[1].0) == 1) {
                named.entry(bus).or_insert_with(|| members.iter().map(|&(_, bit)| bit).collect());
            }
        }
        let mut spellings = FxHashMap::default();
        for name in named.keys() {
            let spelling = spellings.entry(name.to_lowercase());
            spelling.and_modify(|spelling| *spelling = None).or_insert_with(|| Some(name.clone()));
        }
        Ports { bits, inputs: circuit.inputs.len(), named, spellings }
    }

    /// The bits of `a`, `a[3]` or `a[7:4]`, from left to right. Case matters only where it must.
    pub fn find(&self, label: &str) -> Option<Vec<Bit>> {
        let whole = |name: &str| {
            let respelt = || self.named.get(self.spellings.get(&name.to_lowercase())?.as_ref()?);
            self.named.get(name).or_else(respelt)
        };
        let label = plain(label);
        whole(&label).cloned().or_else(|| {
            let (bus, range) = selection(&label)?;
            indices(range).map(|index| Some(whole(&format!("{bus}[{index}]"))?[0])).collect()
        })
    }

    /// Such as "the inputs a, b", for those that are not `given`. None if all are.
    pub fn lacking(&self, given: impl Fn(Bit) -> bool) -> Option<String> {
        let inputs =
            self.bits.iter().enumerate().filter(|(_, bit)| matches!(bit.1, Role::Input(_)));
        let names: Vec<_> =
            inputs.filter(|&(bit, _)| !given(bit)).map(|(_, bit)| bit.0.as_str()).collect();
        let noun = if names.len() == 1 { "input" } else { "inputs" };
        (!names.is_empty()).then(|| format!("the {noun} {}", first_names(&names)))
    }
}

/// Without the backslash and the space of an escaped name.
pub(super) fn plain(name: &str) -> String {
    name.trim().trim_start_matches('\\').split_whitespace().collect()
}

fn selection(label: &str) -> Option<(&str, (i32, i32))> {
    let (bus, range) = label.strip_suffix(']')?.rsplit_once('[')?;
    let (left, right) = range.split_once(':').unwrap_or((range, range));
    Some((bus, (left.parse().ok()?, right.parse().ok()?)))
}

fn indices((left, right): (i32, i32)) -> impl Iterator<Item = i64> {
    let step = if left > right { -1 } else { 1 };
    (0..=i64::from(left.abs_diff(right))).map(move |count| i64::from(left) + step * count)
}
