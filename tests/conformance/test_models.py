"""One declaration, whichever way it is solved."""

import highspy
import pulp
import pytest

import ratiolab as rl
from ratiolab.harness.catalogue import CATALOGUE


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:model.mps minimises")
@pytest.mark.parametrize("name", CATALOGUE)
def test_pyomo_pulp_and_the_exported_files_have_one_optimum(name, tmp_path):
    problem = rl.generate(name, size=7, seed=3)
    model = rl.model(problem)
    result = rl.solve_model(model)
    value = model.objective()
    assert result.objective == pytest.approx(rl.solve(problem, "mip").objective, rel=1e-6)
    assert result.base_objective is None

    lp = rl.to_pulp(rl.model(problem))
    assert isinstance(lp, pulp.LpProblem)
    assert rl.solve_model(lp).objective == pytest.approx(result.objective, rel=1e-6)
    lp.solve(pulp.HiGHS(msg=False, gapRel=0))
    assert pulp.value(lp.objective) == pytest.approx(value, rel=1e-6)

    for path in (tmp_path / "model.mps", tmp_path / "model.lp"):
        rl.export_model(problem, path)
        highs = highspy.Highs()
        highs.silent()
        highs.setOptionValue("mip_rel_gap", 0)
        assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
        highs.run()
        sign = -1 if problem.sense == "max" and path.suffix == ".mps" else 1
        assert highs.getObjectiveValue() == pytest.approx(sign * value, rel=1e-6)


@pytest.mark.parametrize("name", CATALOGUE)
def test_the_relaxation_is_a_bound_with_a_dual_for_each_constraint(name):
    problem = rl.generate(name, size=7, seed=3)
    result = rl.solve(problem, "lp")
    assert (result.status, result.solution) == ("bound", None)
    assert len(result.duals) == rl.model(problem).nconstraints()
    assert result.integrality_gap >= 1 - 1e-6
