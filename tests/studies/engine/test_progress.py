from bftest.studies.engine.blocks import BlockResult, Passes
from bftest.studies.engine.progress import Progress
from bftest.studies.planning.loading import load_study
from bftest.studies.planning.plan import Plan


def test_every_block_is_handed_out_once():
    plan = Plan(*load_study({"k": 2, "sample_sizes": [25, 300, 7000], "replications": 70_001}))
    work = Passes(plan, False)
    jobs, progress = work.counting_jobs, Progress(work, ())
    tasks = list(progress.remaining())
    assert sorted(tasks) == [(i, b) for i, job in enumerate(jobs) for b in range(job.blocks)]
    done = tasks[:100] + tasks[120::3]
    for task in reversed(done):
        progress.record(task, BlockResult(work.empty(jobs[task.job], ())))
    assert sorted([*done, *progress.remaining()]) == sorted(tasks)
    assert progress.finished == sum(len(jobs[task.job].span(task.block)) for task in done)
