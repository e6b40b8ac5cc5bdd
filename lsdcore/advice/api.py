"""The public functions for advice."""

from collections.abc import Mapping, Sequence
from typing import Any

from lsdcore.advice import options, productivity
from lsdcore.advice.evaluation import evaluate_rules
from lsdcore.advice.idle import unused_by
from lsdcore.advice.reference import msy_table, reference_runs
from lsdcore.advice.report import words
from lsdcore.advice.request import Request, read_request
from lsdcore.advice.runs import Results
from lsdcore.fitting.analysis import Analysis, new_analysis
from lsdcore.fitting.result import Fit
from lsdcore.models.registry import FilePath
from lsdcore.parallel.batch import Batch

Changes = Mapping[str, Any] | None


def project(
    fit: Fit | FilePath,
    config: FilePath | None = None,
    *,
    settings: Changes = None,
    reference: bool = True,
    seed: int = 1,
    resume: FilePath | None = None,
    scheduler: str | None = None,
    workers: int | None = None,
) -> Analysis:
    """Project every posterior draw under each catch option, and make the decision table.

    Args:
        fit: A fit, or where one is stored.
        config: A TOML file of advice settings: see docs/advice.md.
        settings: Changes to them, nested as they are there.
        reference: Whether to search for B_R and U_R too, which takes most of the time.
        seed: Sets future recruitment. Every option meets the same random numbers.
        resume: A folder that keeps finished runs, so that a later call does not repeat them.
        scheduler: The address of a dask cluster. By default, runs are shared among local processes.
        workers: How many local processes to use.

    Returns:
        The tables `decision`, `indicators`, `probabilities`, `trajectories` and `history`, and with `reference`
        also `reference_levels` and `reference_search`. Biomass and catch are in tonnes.

    Raises:
        InputError: If a setting or table cannot be used, or every option fails.
    """
    request = read_request(fit, config, settings, seed)
    results, years = options.project_options(request, Batch(resume, scheduler, workers), reference)
    findings = words.of_projection(results.tables, years)
    return _analysis("project", request, results, findings, also=["reference"] if reference else [])


def reference(
    fit: Fit | FilePath,
    config: FilePath | None = None,
    *,
    settings: Changes = None,
    seed: int = 1,
    resume: FilePath | None = None,
    scheduler: str | None = None,
    workers: int | None = None,
) -> Analysis:
    """Search for the reference levels B_R and U_R, and set them beside MSY.

    Args:
        fit: A fit, or where one is stored.
        config: A TOML file of advice settings: see docs/advice.md.
        settings: Changes to them, nested as they are there.
        seed: Sets future recruitment. Every level of fishing meets the same random numbers.
        resume: A folder that keeps finished runs, so that a later call does not repeat them.
        scheduler: The address of a dask cluster. By default, runs are shared among local processes.
        workers: How many local processes to use.

    Returns:
        The tables `reference_levels` (B_R in tonnes, and U_R as a yearly rate), `reference_search` (every rule
        that was tried) and `msy`. A level is NaN where the limit on risk is broken even with no managed catch.

    Raises:
        InputError: If a setting or table cannot be used, or the search fails.
    """
    request = read_request(fit, config, settings, seed)
    results = reference_runs(request, Batch(resume, scheduler, workers), required=True)
    results.tables["msy"] = msy_table(request.fit)
    return _analysis("reference", request, results, words.of_reference(results.tables))


def evaluate(
    fit: Fit | FilePath,
    config: FilePath | None = None,
    *,
    settings: Changes = None,
    seed: int = 1,
    resume: FilePath | None = None,
    scheduler: str | None = None,
    workers: int | None = None,
) -> Analysis:
    """Evaluate management procedures on the same random numbers.

    Args:
        fit: A fit, or where one is stored.
        config: A TOML file of advice settings, with a [rules.NAME] section for each rule: see docs/advice.md.
        settings: Changes to them, nested as they are there. A rule in `{"rules": {...}}` may be a function from
            the input and this year's TACC to the next TACC, in tonnes.
        seed: Sets future recruitment, and the error with which a rule sees its input.
        resume: A folder that keeps finished runs, so that a later call does not repeat them.
        scheduler: The address of a dask cluster. By default, runs are shared among local processes.
        workers: How many local processes to use.

    Returns:
        The tables `performance` (yield, stability, CPUE and risk under each rule), `trajectories` and `history`.

    Raises:
        InputError: If there is no rule, a setting cannot be used, or every rule fails.
    """
    request = read_request(fit, config, settings, seed)
    results = evaluate_rules(request, Batch(resume, scheduler, workers))
    findings = words.of_rules(results.tables, request.settings.evaluation.risk)
    return _analysis("evaluate", request, results, findings)


def _analysis(
    kind: str, request: Request, results: Results, findings: list[str], also: Sequence[str] = ()
) -> Analysis:
    if scenario := request.settings.productivity:
        findings = [
            *findings,
            productivity.describe(
                scenario, "productivity" if request.fit.attrs["model"] == "biomass" else "recruitment"
            ),
        ]
    return new_analysis(
        kind,
        request.fit,
        results.tables,
        settings=request.recorded_settings(),
        seed=request.seed,
        failed=results.failed,
        inputs=request.records,
        findings=findings,
        warnings=words.warnings(request.fit, results.tables),
        extra={"biomass": request.model.biomass},
        notes=[*results.notes, *request.table_notes(), *unused_by(request.settings, kind, *also)],
    )
