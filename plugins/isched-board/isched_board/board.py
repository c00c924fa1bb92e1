"""The plan on the board, with the steps that led to it."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, Self

import isched_core as isched
from isched_board.files import Files, digest_of, document_of
from isched_board.form import Form, moment_of, place_of, text_of, time_of
from isched_board.job import Job, Work
from isched_board.journal import Journal, Step
from isched_core.plugin import Draft, Number, with_row

_PLANS_IN_MEMORY = 4
_MOST_TRIAL_MOVES = 30


class ConflictError(isched.InputError):
    """Someone else has changed what an edit was about. `details` are for the page."""

    def __init__(self, message: str, **details: Any) -> None:
        super().__init__(message)
        self.details = details


class Entry(NamedTuple):
    """What a form asks to be replanned, in values that JSON can hold."""

    label: str
    #: A date as text, or a number.
    now: Any
    stability: str = "normal"
    #: A table of the plant, and one more row for it.
    row: tuple[str, dict[str, Any]] | None = None
    #: The document of the plan to go on from, if that is not the board's.
    plan: str | None = None


def _plan_or_nearest(search: Callable[[], isched.Result]) -> isched.Result:
    """If no plan keeps every rule, the nearest is shown, with its violations on top: a breakdown must be recorded."""
    try:
        return search()
    except isched.NoScheduleError as error:
        if not isinstance(error.nearest, isched.Result):
            raise
        return error.nearest


class Board:
    """A step is in the journal before anyone is told of it. Its number is the version that each edit must name.

    `search` has the options of every search, and `seconds` is for one that opening the board may need.
    """

    #: The current step and its plan; they change together.
    current: tuple[Step, Draft]
    #: What the page is told of that step, and the digest that the workbook had when the board last read or wrote it.
    _shown: tuple[dict[str, Any], str | None]

    def __init__(
        self, files: Files, search: dict[str, Any], plan: str | None, now: float | datetime | None, seconds: float
    ) -> None:
        self.files, self.search, self._lock, self._journal = files, search, threading.RLock(), Journal(files.journal)
        self._job: Job | None = None
        self._first_drafts: dict[int, Draft] = {}
        try:
            self._open(plan, now, seconds)
        except BaseException:
            self.__exit__()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()
        with self._lock:
            self._journal.close()

    def _open(self, plan: str | None, now: float | datetime | None, seconds: float) -> None:
        """The same command line again finds the board as it was left."""
        files, journal, plant = self.files, self._journal, Path(self.files.plant).name
        known, source = journal.get("digests") or {}, {str(Path(plan).resolve()): digest_of(Path(plan))} if plan else {}
        if (entry := journal.get("entry")) and journal.get("plant") == plant and (step := journal.step()):
            self._show(step, self._restored(step))
            self._enter_again(Entry(*entry), seconds)
        if plan and not source.items() <= known.items():
            # The steps before it stay, so Undo brings back any that were never saved.
            draft, is_workbook = Draft(*files.read(plan)), str(files.workbook.resolve()) in source
            self.add(f"Read {Path(plan).name}", draft, is_saved=is_workbook, digests=known | source, now=None)
        elif step := journal.step():
            if not plan and (other := journal.get("plant") or plant) != plant:
                raise isched.InputError(
                    f"{journal.path} has the steps of a board for {other}; give a PLAN, or another -o"
                )
            self._show(step, self._restored(step))
        elif now is not None:
            raise isched.InputError("--now says what of a PLAN has started; a first plan begins at --start")
        else:
            problem = files.reading.problem(files.plant)
            first = _plan_or_nearest(lambda: isched.solve(problem, time_limit=seconds, **self.search))
            self.add("A first plan", Draft(problem, first))
        journal.set(plant=plant)
        if now is not None and str(now) != journal.get("now"):
            self.require_after_started_work(time_of(now, self.draft.problem))
            self.add(f"Set now to {now}", Draft(*files.reread(self.draft.result), now), now=str(now))
        if not self.draft.is_complete:
            since = moment_of(self.draft.now, self.draft.problem)
            self.enter(Entry("Replanned for the plant as it is now", since), time_limit=seconds)
        self._warm_up()

    def _enter_again(self, entry: Entry, seconds: float) -> None:
        """The board was closed during this entry's search."""
        try:
            self.enter(entry, time_limit=seconds)
        except isched.IschedError as error:
            lost = f"the board was closed during the step '{entry.label}', which cannot be made now"
            raise isched.InputError(f"{lost}: {error}. Start the board again to go on without it") from None

    def _warm_up(self) -> None:
        """A trial move, so that the planner's first one does not wait for the compiler."""
        draft = self.draft
        latest = sorted(draft.placements.values(), key=lambda each: each.start)[-_MOST_TRIAL_MOVES:]
        for each in (each for each in reversed(latest) if each.end > each.start):
            for start in (each.end, float(each.start) + 1):
                with suppress(isched.InputError):
                    draft.moved(each.id, start)
                    return

    @property
    def draft(self) -> Draft:
        return self.current[1]

    def status(self) -> dict[str, Any]:
        # The job comes first: once it has ended, the rest must tell of its step.
        job, (status, digest) = self._job and self._job.status(), self._shown
        is_replaced = status["isSaved"] and digest_of(self.files.workbook) != digest
        return {"job": job, **status, "isSaved": status["isSaved"] and not is_replaced, "isReplaced": is_replaced}

    @contextmanager
    def editing(self, version: str) -> Iterator[None]:
        with self._lock:
            if self._job and self._job.is_running:
                raise ConflictError("a search is running; wait for it, or stop it")
            if version != str(self.current[0].number):
                last = self.current[0].label
                raise ConflictError(f"the plan has changed meanwhile, so nothing was done. Its last step: {last}")
            yield

    def edit(self, label: str, draft: Draft) -> None:
        """Add a step whose draft was made from the current one."""
        self._show(self._journal.add(label, self.current[0].plan, draft.edits), draft.since(self.draft))

    def add(self, label: str, draft: Draft, **more: Any) -> None:
        """Add a step whose draft is a new one."""
        document = document_of(draft.result)
        with self._lock:
            step = self._journal.add(label, document, draft.edits, **more)
            self._remember(step.plan, draft)
            self._show(step, draft)

    def go(self, direction: int) -> str:
        """Undo with -1 and redo with 1. Returns the label of the step that is undone or redone."""
        left, step = self.current[0], self._journal.step(direction)
        if step is None:
            raise isched.InputError(f"there is nothing to {'undo' if direction < 0 else 'redo'}")
        if not (draft := self._restored(step)).is_complete:
            raise isched.InputError("that plan was made before the plant changed, and no longer fits it")
        self._journal.set(current=step.number)
        self._show(step, draft)
        return (left if direction < 0 else step).label

    def save(self, overwritten: str | None) -> None:
        """`overwritten` is the digest of a file that is not the board's, if the planner has agreed to lose that."""
        (step, draft), workbook, known = self.current, self.files.workbook, self._journal.get("digests") or {}
        key, on_disk = str(workbook.resolve()), digest_of(workbook)
        if on_disk not in (None, known.get(key), overwritten):
            message = f"{workbook} holds a plan that this board has neither read nor written."
            raise ConflictError(message, onDisk=on_disk)
        self.files.reading.require_output(str(workbook), self.files.plant)
        isched.save(draft.result, workbook)
        self._journal.set(saved=step.number, digests=known | {key: digest_of(workbook)})
        self._show(step, draft)

    def require_after_started_work(self, now: float) -> None:
        """With an earlier time, replanning would take it for work that is still to come."""
        draft, facts = self.draft, self.draft.result.schedule.facts
        later = sorted(id for id, each in draft.placements.items() if each.start >= now)
        if recorded := [id for id in later if id in facts]:
            raise isched.InputError(f"Now must be after the start of {recorded[0]}, which is on record")
        if any(draft.placements[id].start < draft.now for id in later):
            raise self._too_early()

    def now_in(self, form: Form) -> datetime | Number:
        """Time does not go back, except by Undo."""
        draft = self.draft
        self.require_after_started_work(now := form.time("now", draft.problem))
        if now < float(draft.now):
            raise self._too_early()
        return moment_of(now, draft.problem)

    def _too_early(self) -> isched.InputError:
        last = text_of(moment_of(self.draft.now, self.draft.problem))
        return isched.InputError(f"Now cannot be before {last}, the time of the last replanning; Undo leads back")

    def keep_entry(self, entry: Entry | None) -> None:
        """Until its search has made a step, an entry waits in the journal."""
        with self._lock:
            self._journal.set(entry=entry)

    def enter(self, entry: Entry, **options: Any) -> None:
        """Replan, and add that as a step. A pin that cannot be kept is taken out, and the step's label says so."""
        shown = self.draft
        options = {**self.search, **options, "stability": entry.stability}
        try:
            problem, old = self.files.read(entry.plan.encode()) if entry.plan else self.files.reread(shown.result)
            problem, plan = with_row(problem, *entry.row) if entry.row else problem, old.schedule
            search = partial(isched.reschedule, problem, now=entry.now, **options)
            result = _plan_or_nearest(partial(search, plan))
            # A plan that misses a pin still keeps that operation on the pinned machine, so it is made again without.
            while freed := _without_missed_pins(plan, result):
                result = _plan_or_nearest(partial(search, plan := freed))
            draft = Draft(problem, result, entry.now).since(shown)
        except Exception:
            self.keep_entry(None)
            raise
        self.add(entry.label + _lost_pins(shown, draft), draft, entry=None)

    def start(self, title: str, seconds: float, work: Work) -> dict[str, Any]:
        self._job = Job(title, seconds, work)
        return {"job": self._job.status()["id"]}

    def stop(self) -> None:
        if self._job:
            self._job.stop()

    def _restored(self, step: Step) -> Draft:
        if step.plan not in self._first_drafts:
            self._remember(step.plan, Draft(*self.files.read(self._journal.document(step.plan))))
        first, before = self._first_drafts[step.plan], self._journal.step(-1, step)
        draft = first.with_edits(step.edits)
        return draft.since(first.with_edits(before.edits)) if before and before.plan == step.plan else draft

    def _remember(self, plan: int, draft: Draft) -> None:
        self._first_drafts = dict([*self._first_drafts.items(), (plan, draft)][-_PLANS_IN_MEMORY:])

    def _show(self, step: Step, draft: Draft) -> None:
        journal, self.current = self._journal, (step, draft)
        status = {
            "version": str(step.number),
            "step": step.label,
            "undo": journal.step(-1) and step.label,
            "redo": (undone := journal.step(1)) and undone.label,
            "file": self.files.workbook.name,
            "isSaved": journal.get("saved") == step.number,
        }
        self._shown = status, (journal.get("digests") or {}).get(str(self.files.workbook.resolve()))


def _without_missed_pins(plan: isched.Schedule, result: isched.Result) -> isched.Schedule | None:
    """None if the result keeps them all. Their operations lose their machines too, so that any may be chosen."""
    entries, changes = plan.entries or {}, result.changes
    assert changes is not None
    missed = {move.id for move in changes.moved if move.id in entries and entries[move.id].is_pinned}
    placements = [
        each._replace(machines=()) if each.id in missed and each.id not in changes.redone else each for each in plan
    ]
    entries = {id: each._replace(is_pinned=False) if id in missed else each for id, each in entries.items()}
    return isched.Schedule(placements, plan.problem, facts=plan.facts, entries=entries) if missed else None


def _lost_pins(old: Draft, new: Draft) -> str:
    """A sentence for each pin whose operation was moved or cancelled, unless the planner has entered it as a fact."""
    changes, facts = new.result.changes, new.result.schedule.facts
    assert changes is not None
    lost = old.pinned & {*(move.id for move in changes.moved), *changes.cancelled} - facts
    return "".join(
        f". The pin of {id} to {place_of(old, id)} could not be kept, and is taken out" for id in sorted(lost)
    )
