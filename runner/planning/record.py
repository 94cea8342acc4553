"""What a sweep's folder keeps of each run, so that its trials can be found and run again."""

from runner.planning.plan import Plan
from runner.planning.versions import code_version, library_versions
from runner.store.manifest import Run, store_functions


def record_of(plan: Plan) -> Run:
    """The plan's part of a run's entry in the manifest. The files that the entry names are written first."""
    return {
        "folders": [str(each) for each in plan.folders],
        "functions": store_functions(plan.output, plan.snapshot.pickles),
        "code_version": code_version(),
        "libraries": library_versions(),
        "config": plan.as_config(),
    }
