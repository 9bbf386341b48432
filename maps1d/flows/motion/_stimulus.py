"""The flow that is left when a stimulus is over."""

from maps1d.core._errors import NotApplicableError, UndecidedError
from maps1d.flows.model._flow import Flow, check_flow, eventual_flow
from maps1d.flows.solvers._engine import Model, run


def after_stimulus(flow: Flow) -> Flow:
    """The autonomous flow that holds once the dependence on t has ended, from the state reached.

    An autonomous flow is returned as it is. The end is judged at the present parameters, so change
    those of the stimulus on the original flow.
    """
    check_flow(flow)
    if flow._form.autonomous:
        return flow
    later, end = eventual_flow(flow)
    if not later._form.autonomous:
        raise NotApplicableError(
            "this needs equations without t, or a stimulus that ends; make the forcing an oscillator"
        )
    job = Model(flow).job(flow._form.start, end)
    run([job])
    if job.ending != "time":
        why = job.reason or f"{job.steps:,} steps reached only t = {job.t:g}"
        raise UndecidedError(f"the stimulus lasts until t = {end:g}, but {why}")
    return later.with_initial(**flow._form.named(job.state))
