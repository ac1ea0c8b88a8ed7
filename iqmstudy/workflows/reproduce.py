"""The whole paper, from the images to a verdict on each of its conclusions."""

from pathlib import Path
from typing import Any, Literal, cast

from iqmstudy.analysis.paper.published import DISTORTIONS
from iqmstudy.analysis.paper.steganalysis import detect
from iqmstudy.analysis.score_table import Scores
from iqmstudy.base.errors import IqmError, optional
from iqmstudy.base.files import PathLike, output_folder
from iqmstudy.base.parameters import RUNNING, documented
from iqmstudy.base.running import Running
from iqmstudy.datasets.downloads import dataset_or
from iqmstudy.report.blocks import REPORT
from iqmstudy.study.folder import FILES, Run
from iqmstudy.workflows.evaluate import evaluate
from iqmstudy.workflows.jobs.evaluation import EvaluationJob
from iqmstudy.workflows.jobs.job import Job, finish
from iqmstudy.workflows.jobs.reproduction import ReproductionJob
from iqmstudy.workflows.jobs.steganalysis import SteganalysisJob
from iqmstudy.workflows.jobs.study import StudyJob
from iqmstudy.workflows.results import Analysis
from iqmstudy.workflows.run import Study
from iqmstudy.workflows.shipped import SHIPPED
from iqmstudy.workflows.steganalysis import read_features, steganalysis


@documented(RUNNING)
def reproduce(
    out: PathLike,
    *,
    images: Any = None,
    ratings: Scores | Literal[False] | None = None,
    watermarks: bool = True,
    shipped: bool = False,
    report: bool = True,
    jobs: int | None = None,
    scheduler: Any = None,
    progress: bool = True,
) -> Analysis:
    """Reproduce Avcıbaş, Sankur and Sayood (2002), and compare the results with theirs.

    Parameters
    ----------
    out
        The folder for the report. Its subfolders study/, steganalysis/ and opinion/ hold the
        scores, which `load` opens.
    images
        The reference images. The default is "standin", or the built-in sample if "standin" cannot
        be downloaded.
    ratings
        The database of subjective ratings. The default is "live-jpeg". If this is False, or the
        default cannot be downloaded, Table 5 and Figure 3 are left out.
    watermarks
        Whether to run the steganalysis experiment, which takes most of the time.
    shipped
        Whether to use the scores on "standin" that come with the package, and compute only the
        statistics. Then the only images that are needed are those of `ratings`.
    report
        Whether to write the tables, figures and report of the reproduction and of its study.

    Returns
    -------
    Analysis
        Its tables hold our results beside the paper's, and a verdict on each conclusion.

    Examples
    --------
    >>> found = iqm.reproduce("paper", shipped=True, ratings=False, watermarks=False, report=False)
    >>> found.tables["table3"].query("ranking == 'combined set'").iloc[:2, 1:]
       distortion            here           paper
    12       jpeg  H2, S2, S1, H1  H2, H1, S2, E2
    13      spiht  E2, S2, S1, S5  E2, S2, S5, H2
    """
    if shipped and not (images is None or (isinstance(images, str) and images == "standin")):
        raise IqmError(
            "The shipped scores were computed on 'standin'. To score other images, leave out "
            "--shipped (shipped=True in Python)."
        )
    running = Running(jobs, scheduler, progress)
    with output_folder(out, "reproduce") as folder:
        folder.claim(REPORT)
        folder.check_replaceable()
        if shipped:
            images = None
        elif images is None:
            images = dataset_or("standin", "sample")
        ratings = dataset_or("live-jpeg", None) if ratings is None else ratings
        rated, marks, failures = None, None, list[str]()
        if ratings is not None and ratings is not False:  # first: a wrong path fails at once
            results = evaluate(ratings, "avcibas", folder.path / "opinion", **vars(running))
            rated = cast(EvaluationJob, results._job)
        study = _study(folder.path / "study", images, running, report)
        if watermarks:
            with optional("steganalysis", failures):
                marks = _marks(folder.path / "steganalysis", images, running)
        job = ReproductionJob(study, rated, marks, tuple(failures), processes=running.jobs)
        finish(job, folder, report=report)
        page = folder.path / REPORT if report else None
        return Analysis(job.tables(), job.comparison.notes, page)


def _study(path: Path, images: Any, running: Running, report: bool) -> StudyJob:
    """Use the shipped scores if `images` is None."""
    if images is not None:
        results = Study(images, distortions=DISTORTIONS).run(path, report=report, **vars(running))
        return cast(StudyJob, results._job)
    job = StudyJob(Run.open(SHIPPED / "study"), processes=running.jobs)
    _finish_in(path, "run", job, report)
    return job


def _marks(path: Path, images: Any, running: Running) -> SteganalysisJob:
    """Use the shipped scores if `images` is None."""
    if images is not None:
        result = steganalysis(images, path, **vars(running))
        return SteganalysisJob(Run.open(path), read_features(path), result)
    run, features = Run.open(SHIPPED / "steganalysis"), read_features(SHIPPED / "steganalysis")
    job = SteganalysisJob(run, features, detect(run.scores, features), processes=running.jobs)
    _finish_in(path, "steganalysis", job, True)
    return job


def _finish_in(path: Path, purpose: str, job: Job, report: bool) -> None:
    with output_folder(path, purpose) as folder:
        folder.claim(*FILES, REPORT)
        finish(job, folder, report=report)
