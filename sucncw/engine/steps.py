"""The two steps of the ECM algorithm, on a run's work space."""

from sucncw.engine.expectation import expect, gather
from sucncw.engine.jit import merged
from sucncw.engine.layout import Problem, Workspace
from sucncw.engine.maximisation import maximise


@merged
def e_step(problem: Problem, work: Workspace) -> tuple[int, float]:
    """A status, and the log-likelihood of the current parameters."""
    return expect(problem, work.state, work.inverses, work.block, work.rows, work.sums)


@merged
def m_step(problem: Problem, work: Workspace, sweeps: int) -> int:
    """Improve the parameters after an E-step, and return a status."""
    state, rows, n_blocks = work.state, work.rows, problem.values.shape[0]
    if not problem.one_pass:
        for b in range(n_blocks):
            gather(problem, b, rows.kept[b], n_blocks == 1, state, work.block, rows, work.sums)
    return maximise(problem, work.sums, work.inverses.precisions, sweeps, state, work.solver, work.axes)
