"""What a run does about a step whose worker is absent or dies. Celery keeps its results in memory here."""

import uuid

import pytest
from celery import Celery
from celery.exceptions import Ignore, TaskRevokedError, WorkerLostError

from hydix_jobs import workers
from tests.homes import new_home


def nothing():
    pass


class Queue:
    """One watched step, the ids under which it was sent, and a worker's task to take them."""

    def __init__(self, home):
        self.application, self.sent = Celery(backend="cache+memory://", set_as_current=False), []
        self.task = self.application.task(nothing, base=workers.LockedTask, home=home, shared=False)
        self.step = workers.WatchedStep(home, self.send, lambda message: None)

    def send(self):
        self.sent.append(str(uuid.uuid4()))
        return self.application.AsyncResult(self.sent[-1])

    def begin_and_die(self):
        self.application.backend.mark_as_started(self.sent[-1])


@pytest.fixture
def queue(tmp_path):
    return Queue(new_home(tmp_path))


def test_a_step_that_kills_its_workers_fails_after_the_third(queue):
    for has_ended in (False, False, True):
        queue.begin_and_die()
        assert queue.step.ready() == has_ended
    assert len(queue.sent) == 3
    with pytest.raises(WorkerLostError, match="3 workers died"):
        queue.step.get()


def test_a_step_that_nobody_takes_is_sent_again_and_taken_once(queue, monkeypatch):
    assert not queue.step.ready() and len(queue.sent) == 1
    monkeypatch.setattr(workers, "_UNTAKEN_SECONDS", -1)
    assert not queue.step.ready()
    first, second = queue.sent
    with pytest.raises(Ignore):
        queue.task.before_start(first)
    queue.task.before_start(second)
    with pytest.raises(Ignore):
        queue.task.before_start(second)
    queue.task.after_return("SUCCESS", None, second)


@pytest.mark.parametrize("was_begun", [False, True])
def test_a_terminated_run_waits_for_no_absent_worker(queue, was_begun):
    if was_begun:
        queue.begin_and_die()
    queue.step.revoke()
    assert queue.step.ready() and len(queue.sent) == 1
    with pytest.raises(TaskRevokedError):
        queue.step.get()
