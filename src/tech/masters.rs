//! The masters that the placers see of a foundry's macros.

use std::sync::Arc;

use super::fitting::Fitted;
use super::function::Function;
use super::master::Master;
use super::stubs::Stub;
use super::units::{NM_PER_UM, Nm, Um};

/// One master for each standard cell, the buffer first, and one for each alternate that there is.
/// There must be a buffer. Also returns the longest stub at any input, in µm.
pub(super) fn masters(macros: Vec<Fitted>, lacks: &[Function]) -> (Vec<Master>, Um) {
    let input_stub =
        macros.iter().map(|fitted| longest(fitted.stubs_by_edge()[0])).max().unwrap_or(0);
    let mut real: Vec<_> = macros.into_iter().map(|fitted| master(fitted, input_stub)).collect();
    real.sort_by_key(|master| master.function.index());
    real.iter_mut().for_each(|master| master.is_available = !lacks.contains(&master.function));
    let of_function = |function: Function| {
        let own = real.iter().find(|master| master.function == function);
        let model = match own {
            Some(own) if !function.is_gate() => own.clone(),
            None if function.standard() != function => return None,
            _ => model(&real, function),
        };
        let is_available = own.is_some_and(|own| own.is_available && shape(own) == shape(&model));
        let (jj, fitted) = own.map_or((model.jj, None), |own| (own.jj, own.fitted.clone()));
        Some(Master { function, jj, is_available, fitted, ..model })
    };
    (Function::library_cells().filter_map(of_function).collect(), input_stub)
}

fn longest(stubs: &[Stub]) -> Um {
    let length = stubs.iter().map(|stub| stub.length).max().unwrap_or(0);
    ((length + NM_PER_UM - 1) / NM_PER_UM) as Um
}

/// A wire's length leaves out the stubs at its ends, so the budget has to.
fn master(fitted: Fitted, input_stub: Um) -> Master {
    let [inputs, outputs] = fitted.stubs_by_edge();
    let stub_allowance = input_stub + longest(outputs);
    let ends = |stubs: &[Stub]| stubs.iter().map(|stub| stub.end.0).collect();
    Master {
        function: fitted.cell.function,
        width: fitted.size.0,
        height: fitted.size.1,
        inputs: ends(inputs),
        outputs: ends(outputs),
        budget: fitted.cell.budget - stub_allowance,
        stub_allowance,
        jj: fitted.cell.jj,
        is_available: true,
        fitted: Some(Arc::new(fitted)),
    }
}

fn shape(master: &Master) -> (Nm, Nm, &[Nm], &[Nm]) {
    (master.width, master.height, &master.inputs, &master.outputs)
}

/// The shape and budget for a gate, or for a cell that the library lacks.
///
/// Placers exchange a gate's inputs freely, which makes an `and_bi` an `and_ib`. So such gates must
/// have one shape: the commonest among them, and then the smallest. The others go unused.
fn model(real: &[Master], function: Function) -> Master {
    let kin = |is_kin: &dyn Fn(Function) -> bool| -> Vec<&Master> {
        real.iter().filter(|master| master.is_available && is_kin(master.function)).collect()
    };
    let circles = [
        kin(&|other| other.is_reordering_of(function)),
        kin(&|other| other.is_reordering_of(function.dual())),
        kin(&|other| other.arity() == function.arity()),
    ];
    let Some(kin) = circles.iter().find(|kin| !kin.is_empty()) else {
        return buffers_abreast(real, function);
    };
    let alike = |master: &Master| kin.iter().filter(|other| shape(other) == shape(master)).count();
    let best =
        kin.iter().min_by_key(|master| (kin.len() - alike(master), master.width, master.height));
    let best = best.expect("there is one");
    let weakest =
        kin.iter().filter(|other| shape(other) == shape(best)).min_by_key(|other| other.budget);
    Master::clone(weakest.unwrap_or(best))
}

/// Lets a netlist with a cell that the library has nothing like be measured. It is as weak as
/// the library's weakest cell.
fn buffers_abreast(real: &[Master], function: Function) -> Master {
    let buffer = &real[0];
    let weakest = real.iter().min_by_key(|master| master.budget).unwrap_or(buffer);
    let (inputs, outputs) = function.arity();
    let pins =
        |first: Nm, count: usize| (0..count as Nm).map(|at| first + at * buffer.width).collect();
    Master {
        width: buffer.width * inputs.max(outputs) as Nm,
        inputs: pins(buffer.inputs[0], inputs),
        outputs: pins(buffer.outputs[0], outputs),
        height: buffer.height,
        ..weakest.clone()
    }
}
