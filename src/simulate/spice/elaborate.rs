//! Elaborates a cell: expands its subcircuits, evaluates every value and numbers the nodes.

use rustc_hash::{FxHashMap, FxHashSet};

use super::card::LibraryError;
use super::element::{ElementCard, NOISE_OPTIONS, takes_replacement};
use super::formula;
use super::instance::{Instance, called, connected};
use super::junction::Model;
use super::library::Library;
use super::limits::{MAX_FLAT_BYTES, MAX_NESTING, MAX_NOTES};
use super::pins::{GROUND, pins};
use super::scope::Scope;
use crate::simulate::circuit::{Circuit, Device, Element, Node, Place, Quantity, Term, leaf};

pub(crate) struct Elaborator<'a> {
    library: &'a Library,
    notes: Vec<String>,
    noted: FxHashSet<String>,
    /// The junction model that the library uses without defining it, and what stands in for it.
    assumed: Option<(String, Library)>,
    flat: Flat,
}

/// The cell so far.
#[derive(Default)]
struct Flat {
    nodes: Vec<String>,
    elements: Vec<Element>,
    /// Both by their whole names.
    node_named: FxHashMap<String, Node>,
    element_named: FxHashMap<String, usize>,
    bytes: usize,
}

impl<'a> Elaborator<'a> {
    pub fn new(library: &'a Library) -> Elaborator<'a> {
        let (notes, noted, flat) = (library.notes.clone(), FxHashSet::default(), Flat::default());
        Elaborator { library, notes, noted, assumed: None, flat }
    }

    /// The circuit of a cell that has so many data pins, unless the library lacks it.
    pub fn cell(
        &mut self,
        name: &str,
        inputs: usize,
        outputs: usize,
    ) -> Result<Option<Circuit>, LibraryError> {
        let library = self.library;
        let Some(subcircuit) = library.subcircuit(None, &name.to_lowercase()) else {
            return Ok(None);
        };
        self.flat = Flat { nodes: vec!["0".to_owned()], ..Flat::default() };
        let (mut ports, mut nodes) = (Vec::new(), Vec::new());
        for (pin, name) in
            pins(subcircuit, inputs, outputs, &library.pins)?.into_iter().zip(&subcircuit.nodes)
        {
            if pin.is_some() && GROUND.contains(&name.as_str()) {
                return Err(subcircuit.place.error(format!("the pin `{name}` is ground")));
            }
            let node = pin.map_or(Node::GROUND, |_| self.flat.node(name.clone()));
            ports.extend(pin.map(|pin| (pin, node)));
            nodes.push(node);
        }
        let global = Scope::global(&library.definitions.parameters);
        self.expand(&Instance {
            subcircuit,
            caller: None,
            prefix: String::new(),
            ports: connected(subcircuit, &nodes)?,
            scope: &global.inner(&subcircuit.definitions.parameters, &[], false),
            copies: 1.0,
            replacements: FxHashMap::default(),
        })?;
        let Flat { nodes, elements, .. } = std::mem::take(&mut self.flat);
        Ok(Some(Circuit { name: subcircuit.name.clone(), nodes, ports, elements }))
    }

    /// What the user should know of the library, and of the cells so far.
    pub fn into_notes(mut self) -> Vec<String> {
        if self.notes.len() > MAX_NOTES {
            let more = self.notes.drain(MAX_NOTES..).count();
            self.notes.push(format!("{} has {more} more such notes", self.library.name));
        }
        self.notes.extend(self.assumed.map(|(model, _)| {
            let library = &self.library.name;
            format!("{library} does not define the junction model `{model}`, so the built-in one applies")
        }));
        self.notes
    }

    /// Each note is given once, with the first place that it holds for.
    fn note(&mut self, place: &Place, text: String) {
        if self.noted.insert(text.clone()) {
            self.notes.push(format!("{place}: {text}"));
        }
    }

    fn expand(&mut self, instance: &Instance) -> Result<(), LibraryError> {
        let Instance { subcircuit, scope, copies, .. } = *instance;
        self.flat.charge(subcircuit.bytes, &subcircuit.place)?;
        let (mut names, mut referring) = (FxHashSet::default(), Vec::new());
        for card in &subcircuit.elements {
            let name = card.keyword();
            if !names.insert(name.clone()) {
                return Err(card
                    .place
                    .error(format!("`{}` has two elements `{name}`", subcircuit.name)));
            }
            let replacement = instance.replacements.get(&name).copied();
            let element =
                ElementCard { name, fields: card.fields()?, card, scope, copies, replacement };
            self.flat
                .charge(instance.prefix.len() * (1 + element.fields.words.len()), &card.place)?;
            match element.letter() {
                'x' => self.instantiate(&element, instance)?,
                'k' => referring.push((element, None)),
                _ => {
                    let device = self.device(&element, instance)?;
                    let is_formula = matches!(device, Device::Behavioural { .. });
                    let index = self.flat.add(&element, instance, device);
                    referring.extend(is_formula.then_some((element, Some(index))));
                }
            }
        }
        // These name other elements, which may stand after them.
        for (element, source) in referring {
            match source {
                None => self.couple(&element, instance)?,
                Some(index) => self.fill_formula(index, &element, instance)?,
            }
        }
        Ok(())
    }

    fn device(
        &mut self,
        element: &ElementCard,
        instance: &Instance,
    ) -> Result<Device, LibraryError> {
        let mut options = element.fields.named.iter().map(|(name, _)| name.as_str());
        if let Some(option) = options.find(|name| NOISE_OPTIONS.contains(name)) {
            let note = format!(
                "`{option}=` on an element has no effect here; --kelvin and --spread hold for all"
            );
            self.note(&element.card.place, note);
        }
        match element.letter() {
            'r' | 'l' | 'c' => element.passive(self.nodes(element, instance)?),
            'v' => element.voltage_source(self.nodes(element, instance)?),
            'e' | 'g' => element.controlled_source(self.nodes(element, instance)?),
            't' => element.line(self.nodes(element, instance)?),
            'b' if element.fields.words.len() == 2 => {
                let (nodes, (output, _)) = (self.nodes(element, instance)?, element.behavioural()?);
                Ok(Device::Behavioural { nodes, output, formula: Vec::new() })
            }
            'b' => {
                let visible = || self.library.visible(Some(instance.subcircuit));
                let (model, area) = element
                    .model_and_area(|name| visible().any(|d| d.models.contains_key(name)))?;
                let model = element.junction(self.model(model, element, instance)?, area)?;
                Ok(Device::Junction { nodes: self.nodes(element, instance)?, model })
            }
            _ => Err(element.error("is not supported in a cell")),
        }
    }

    fn nodes<const N: usize>(
        &mut self,
        element: &ElementCard,
        instance: &Instance,
    ) -> Result<[Node; N], LibraryError> {
        Ok(element.connections()?.each_ref().map(|name| self.node(name, element, instance)))
    }

    fn node(&mut self, name: &str, element: &ElementCard, instance: &Instance) -> Node {
        if let Some(&node) = instance.ports.get(name) {
            node
        } else if GROUND.contains(&name) {
            Node::GROUND
        } else if self.library.is_for_josim && name.contains("gnd") {
            self.note(
                &element.card.place,
                format!("`{name}` is ground, as in JoSIM any node with `gnd` in its name is"),
            );
            Node::GROUND
        } else {
            self.flat.node(format!("{}{name}", instance.prefix))
        }
    }

    /// A library without any model leaves it to the deck. In one with a model, an unknown name is
    /// a mistake.
    fn model(
        &mut self,
        name: &str,
        element: &ElementCard,
        instance: &Instance,
    ) -> Result<Model, LibraryError> {
        let library = self.library;
        let visible = || library.visible(Some(instance.subcircuit));
        if let Some((home, card)) = visible().find_map(|home| Some((home, home.models.get(name)?)))
        {
            self.flat.charge(card.text.len(), &card.place)?;
            let is_global = std::ptr::eq(home, &library.definitions);
            let model = Model::new(
                card,
                if is_global { instance.scope.outermost() } else { instance.scope },
            )?;
            if model.control_type != 1.0 {
                self.note(&card.place, "`cct` has no effect, here as in JoSIM".to_owned());
            }
            return Ok(model);
        }
        let (assumed, built_in) =
            self.assumed.get_or_insert_with(|| (name.to_owned(), Library::built_in()));
        if assumed != name || visible().any(|home| !home.models.is_empty()) {
            return Err(element.error(&format!("uses the model `{name}`, which is not defined")));
        }
        Model::new(
            &built_in.definitions.models["junction"],
            &Scope::global(&built_in.definitions.parameters),
        )
    }

    fn couple(&mut self, element: &ElementCard, instance: &Instance) -> Result<(), LibraryError> {
        let factor = element.coupling_factor()?;
        let [first, second] = element.connections()?.each_ref().map(|name| {
            let index = self.flat.element_named.get(&format!("{}{name}", instance.prefix));
            index.copied().filter(|_| leaf(name).starts_with('l')).ok_or_else(|| {
                let parent = &instance.subcircuit.name;
                element.error(&format!("couples `{name}`, which is no inductor of `{parent}`"))
            })
        });
        let inductors = [first?, second?];
        if inductors[0] == inductors[1] {
            return Err(element.error("couples an inductor to itself"));
        }
        // One of 0 H has become a short circuit.
        let has_flux =
            |&index: &usize| matches!(self.flat.elements[index].device, Device::Inductor { .. });
        if factor != 0.0 && inductors.iter().all(has_flux) {
            self.flat.add(element, instance, Device::Coupling { inductors, factor });
        }
        Ok(())
    }

    fn fill_formula(
        &mut self,
        index: usize,
        element: &ElementCard,
        instance: &Instance,
    ) -> Result<(), LibraryError> {
        let scaled = |terms: Vec<Term>, factor: f64| {
            let symbol = |text: &str| Term::Symbol(text.to_owned());
            match factor {
                1.0 => terms,
                _ => [
                    vec![symbol("("), symbol("(")],
                    terms,
                    vec![symbol(")"), symbol("*"), Term::Number(factor), symbol(")")],
                ]
                .concat(),
            }
        };
        let (output, text) = element.behavioural()?;
        let terms = formula::terms(text, instance.scope, &element.card.place, |kind, names| {
            self.flat.charge(instance.prefix.len(), &element.card.place)?;
            let mut node = |name| self.node(name, element, instance);
            match (kind, names) {
                ("v", [plus]) => Ok(vec![Term::Voltage([node(plus), Node::GROUND])]),
                ("v", [plus, minus]) => Ok(vec![Term::Voltage([node(plus), node(minus)])]),
                _ => match self.flat.element_named.get(&format!(
                    "{}{}",
                    instance.prefix,
                    names.join(",")
                )) {
                    Some(&probed) if kind == "i" && !self.flat.is_coupling(probed) => {
                        Ok(scaled(vec![Term::Current(probed)], 1.0 / instance.copies))
                    }
                    _ => Err(element.error(&format!(
                        "reads `{kind}({})`, which does not exist",
                        names.join(",")
                    ))),
                },
            }
        })?;
        if let Device::Behavioural { formula, .. } = &mut self.flat.elements[index].device {
            *formula =
                scaled(terms, if output == Quantity::Current { element.copies()? } else { 1.0 });
        }
        Ok(())
    }

    fn instantiate(
        &mut self,
        element: &ElementCard,
        caller: &Instance,
    ) -> Result<(), LibraryError> {
        let (subcircuit, nodes) = called(self.library, element, caller.subcircuit)?;
        let (name, parameters) = (&subcircuit.name, &subcircuit.definitions.parameters);
        let callers = || std::iter::successors(Some(caller), |instance| instance.caller);
        if callers().any(|outer| std::ptr::eq(outer.subcircuit, subcircuit)) {
            return Err(element.error(&format!("makes `{name}` contain itself")));
        }
        if callers().count() == MAX_NESTING {
            return Err(element.error("is nested too deeply"));
        }

        let (mut given, mut replacements) = (Vec::new(), FxHashMap::default());
        let cards: FxHashMap<_, _> =
            subcircuit.elements.iter().map(|card| (card.keyword(), card)).collect();
        for (key, text) in &element.fields.named {
            let value = caller.scope.evaluate(text, &element.card.place)?;
            let card = cards.get(key).filter(|_| !parameters.contains_key(key));
            self.flat.charge(card.map_or(0, |card| card.text.len()), &element.card.place)?;
            match card.is_some_and(|card| takes_replacement(card)) {
                true => drop(replacements.insert(key.clone(), value)),
                false => given.push((key.clone(), value)),
            }
        }
        let as_in_josim = self.library.is_for_josim && subcircuit.parent.is_none();
        let scope = &caller.scope.inner(parameters, &given, as_in_josim);
        let nodes: Vec<_> = nodes.iter().map(|name| self.node(name, element, caller)).collect();
        self.expand(&Instance {
            subcircuit,
            caller: Some(caller),
            prefix: format!("{}{}.", caller.prefix, element.name),
            ports: connected(subcircuit, &nodes)?,
            scope,
            copies: if parameters.contains_key("m") { caller.copies } else { element.copies()? },
            replacements,
        })?;
        let is_used = |key: &str| key == "m" || parameters.contains_key(key) || scope.has_used(key);
        match given.iter().find(|(key, _)| !is_used(key)) {
            Some((key, _)) => {
                Err(element.error(&format!("sets `{key}`, which `{name}` does not have")))
            }
            None => Ok(()),
        }
    }
}

impl Flat {
    fn is_coupling(&self, index: usize) -> bool {
        matches!(self.elements[index].device, Device::Coupling { .. })
    }

    fn node(&mut self, name: String) -> Node {
        *self.node_named.entry(name).or_insert_with_key(|name| {
            self.nodes.push(name.clone());
            Node(self.nodes.len() - 1)
        })
    }

    fn add(&mut self, element: &ElementCard, instance: &Instance, device: Device) -> usize {
        let (name, index) = (format!("{}{}", instance.prefix, element.name), self.elements.len());
        self.element_named.insert(name.clone(), index);
        self.elements.push(Element { name, place: element.card.place.clone(), device });
        index
    }

    fn charge(&mut self, bytes: usize, place: &Place) -> Result<(), LibraryError> {
        self.bytes += bytes;
        if self.bytes > MAX_FLAT_BYTES {
            let limit = MAX_FLAT_BYTES >> 20;
            return Err(place.error(format!(
                "written out flat, the cell is larger than the limit of {limit} MiB"
            )));
        }
        Ok(())
    }
}
