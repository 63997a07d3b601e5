//! The choice between a sharp front and a porous one.

use meltfront_physics::Material;
use meltfront_solver::Problem;

use crate::case::read::error::Fault;
use crate::case::read::format::{CaseFile, Front};

/// What a sharp front cannot go with, if the problem has it.
fn hindrance(problem: &Problem) -> Option<&'static str> {
    let of_casting = problem.casting.as_ref().map(|_| "`porosity`");
    let is_idle = !problem.materials.iter().any(Material::melts_at_one_temperature);
    let of_density = problem.has_two_densities().then_some("a `solid_density`");
    is_idle.then_some("no material whose melting is Isothermal").or(of_casting).or(of_density)
}

/// Sets the problem's, and names it in the case if there is a choice.
pub(super) fn choose(file: &mut CaseFile, problem: &mut Problem) -> Result<(), Fault> {
    let hindrance = hindrance(problem);
    if let (Some(Front::Sharp), Some(hindrance)) = (file.solver.front, hindrance) {
        let fault = format!("the front cannot be Sharp in a case that has {hindrance}");
        return Err(Fault::new(&["solver", "front"], fault, "remove the key, or write Porous"));
    }
    file.solver.front = hindrance.is_none().then(|| file.solver.front.unwrap_or(Front::Porous));
    problem.numerics.sharp_front = file.solver.front == Some(Front::Sharp);
    Ok(())
}
