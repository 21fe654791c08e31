"""The state of a pass: when each task was last booked, and when it is due next."""

import numpy as np

from fleetlife.life.numerics.segments import Flags
from fleetlife.planning.booking.capacity import NEVER, Capacity, Diary, Ints, Work
from fleetlife.planning.booking.problem import NO_DAY, Bookings, Rules, Tasks, joined


class TaskBoard:
    """Matrices with a row per asset and a slot per task, so that all assets due on a day are handled at once.

    An asset with fewer tasks than others has spare slots, which are never due.
    """

    def __init__(self, tasks: Tasks, capacity: Capacity, rules: Rules) -> None:
        tasks_per_asset = np.bincount(tasks.asset, minlength=1)
        first_task = np.cumsum(tasks_per_asset) - tasks_per_asset
        self.assets = len(tasks_per_asset)
        self.asset_of = tasks.asset
        self.slot_of = np.arange(len(tasks.asset)) - first_task[tasks.asset]
        self._slots = max(tasks_per_asset.max(), 1)
        self._tasks = tasks
        self.rules = rules
        self.diary = Diary(capacity, self.assets)

        self.repeat_days = self._matrix(tasks.repeat_days, spare=1)
        self.hours = self._matrix(tasks.hours, spare=0)
        self.zone = self._matrix(tasks.zone, spare=0)
        self.is_critical = self._matrix(tasks.is_critical, spare=False)
        self.tolerance_days = self._matrix(tasks.tolerance_days, spare=0)
        # Doing a task one day early throws away one day's share of its work.
        self.waste_per_day = self.hours / self.repeat_days
        self._task = self._matrix(np.arange(len(tasks.asset)), spare=-1)
        self.retired = self._matrix(tasks.needed_until, spare=NEVER)
        self._lead_days = self._matrix(self._days_before_end(tasks), spare=0)
        self.is_long = self._lead_days > 0
        self._days_to_release = self._matrix(tasks.days_to_release, spare=0)

        self.due = self._matrix(np.where(tasks.due < tasks.needed_until, tasks.due, NEVER), spare=NEVER)
        self.grace_days = self._matrix(tasks.grace_days, spare=0)
        self._repeat_grace_days = self._matrix(tasks.repeat_grace_days, spare=0)
        self.max_early_days = self._early_days(self.grace_days)
        self._repeat_early_days = self._early_days(self._repeat_grace_days)
        self._waited_days = np.zeros(self.due.shape, np.int64)
        self.last_done = np.full(self.due.shape, NO_DAY)
        self._last_booked = self.last_done.copy()
        """Unlike `last_done`, it leaves out a limit that found no room."""
        self.is_in_stage = np.zeros(self.due.shape, bool)
        self._booked: list[Bookings] = []

        visits, within = tasks.includes.T
        self.includes = np.zeros((self.assets, self._slots, self._slots) if len(visits) else (0, 0, 0), bool)
        """By asset, the slot of a visit, and the slot of a task that it also does. It is empty with no such visit."""
        self.includes[tasks.asset[visits], self.slot_of[visits], self.slot_of[within]] = True
        self._is_visit = self._matrix(np.isin(np.arange(len(tasks.asset)), visits), spare=False)
        self._visits_ahead: dict[int, list[tuple[int, int]]] = {}
        """By asset: the day and slot of booked visits that lie after the last turn of a task that they include."""

    def _matrix(self, values: np.ndarray | int, spare: float) -> np.ndarray:
        matrix = np.full((self.assets, self._slots), spare, np.asarray(values).dtype)
        matrix[self.asset_of, self.slot_of] = values
        return matrix

    def _early_days(self, grace_days: Ints) -> Ints:
        """How far a task may come forward to share a visit. Its margin for the vehicle's use is part of that."""
        margin, repeat_margin = ((days - self.tolerance_days).clip(0) for days in (grace_days, self._repeat_grace_days))
        interval = np.where(self.repeat_days < NEVER, self.repeat_days + repeat_margin, self.rules.horizon_days)
        return ((interval * self.rules.max_early_share).astype(np.int64) - margin).clip(0)

    def _days_before_end(self, tasks: Tasks) -> Ints:
        """About how long before its limit a task must start."""
        open_share = max(float(self.diary.capacity.is_open.mean()), 1 / self.rules.horizon_days)
        for_labour = np.ceil((self.diary.days_of_labour(tasks.hours) - 1) / open_share).astype(np.int64)
        return np.maximum(for_labour, np.asarray(tasks.stop_days) - 1)

    def work(self, asset: int, slots: Ints | int) -> Work:
        return self._tasks.work(self._task[asset, slots])

    def begin_stage(self, tasks: Flags) -> None:
        """Only these tasks are booked from now on."""
        self.is_in_stage = self._matrix(tasks, spare=False)

    def start_by(self, assets: Ints) -> Ints:
        """The day by which each task should start. It is NEVER for those of another stage."""
        due = self.due[assets]
        start = np.where(due < self.rules.horizon_days, due - self._lead_days[assets], due)
        return np.where(self.is_in_stage[assets], start, NEVER)

    def may_move_to(self, assets: Ints, taken: Flags, days: Ints) -> Flags:
        """For each asset: all the tasks taken may be done on its day, being neither too early nor done already."""
        day = days[:, None]
        allowed = (self.due[assets] - day <= self.max_early_days[assets]) & (self.last_done[assets] < day)
        return np.all(allowed | ~taken, axis=1)

    def record(self, assets: Ints, slots: Ints, start: Ints | int, end: int | None = None) -> None:
        """Note occurrences as booked. Each task's next limit counts from its first day, or the last of its stop."""
        starts = np.broadcast_to(start, assets.shape)
        self._note(assets, slots, starts, starts if end is None else np.full(len(assets), end))
        if self.includes.size:
            for row in np.flatnonzero(self._is_visit[assets, slots]):
                self._visits_ahead.setdefault(int(assets[row]), []).append((int(starts[row]), int(slots[row])))
                self._count_from_release(assets[row], slots[row], starts[row])
            for asset in sorted(self._visits_ahead.keys() & set(assets.tolist())):
                self._restart_included(asset)

    def _count_from_release(self, asset: int, visit: int, day: int) -> None:
        """Included tasks that were booked on a stop's first day before it was, count from its last day too."""
        if stopped_days := self._days_to_release[asset, visit]:
            slots = np.flatnonzero(
                self.includes[asset, visit] & (self._last_booked[asset] == day) & (self.last_done[asset] == day)
            )
            self._restart(asset, slots, day, np.maximum(self._days_to_release[asset, slots], stopped_days))

    def _note(self, assets: Ints, slots: Ints, starts: Ints, ends: Ints, visit_days: int = 0) -> None:
        due = self.due[assets, slots] - self._waited_days[assets, slots]
        self._booked.append(Bookings(self._task[assets, slots], due, starts, ends))
        self._last_booked[assets, slots] = starts
        self._restart(assets, slots, starts, np.maximum(self._days_to_release[assets, slots], visit_days))

    def _restart_included(self, asset: int) -> None:
        """A visit does the tasks that it includes, unless one of them falls due before it and needs a turn first."""
        still_ahead = []
        for day, visit in sorted(self._visits_ahead.pop(asset, [])):
            due = self.due[asset]
            waiting = self.includes[asset, visit] & (self.last_done[asset] < day) & (due < NEVER)
            is_in_time = day <= np.where(due < 0, self.diary.capacity.first_open_day, due)
            slots = np.flatnonzero(waiting & is_in_time)
            days = np.full(len(slots), day)
            self._note(np.full(len(slots), asset), slots, days, days, self._days_to_release[asset, visit])
            if (waiting & ~is_in_time).any():
                still_ahead.append((day, visit))
        if still_ahead:
            self._visits_ahead[asset] = still_ahead

    def next_visit_including(self, asset: int, slot: int) -> int:
        """The day of the first booked visit that would do the task, or NEVER."""
        visits = self._visits_ahead.get(asset, ())
        days = (day for day, visit in visits if self.includes[asset, visit, slot] and day > self.last_done[asset, slot])
        return min(days, default=NEVER)

    def wait(self, asset: int, slot: int, days: int) -> None:
        """Use some of a task's grace."""
        self.due[asset, slot] += days
        self.grace_days[asset, slot] -= days
        self._waited_days[asset, slot] += days
        self._restart_included(asset)

    def record_no_room(self, asset: int, slot: int) -> None:
        due = self.due[asset, slot] - self._waited_days[asset, slot]
        self._booked.append(Bookings(*np.array([[self._task[asset, slot]], [due], [NO_DAY], [NO_DAY]])))
        if self.is_critical[asset, slot] and due >= 0:
            # The vehicle may not run past the limit, so the task will be done by then, and its later turns follow.
            self._restart(asset, slot, due)
            self._restart_included(asset)
        else:
            self.due[asset, slot] = NEVER

    def _restart(self, assets: Ints | int, slots: Ints | int, day: Ints | int, stopped_days: Ints | int = 0) -> None:
        again = day + stopped_days + self.repeat_days[assets, slots]
        self.last_done[assets, slots] = day
        self.due[assets, slots] = np.where(again < self.retired[assets, slots], again, NEVER)
        self.grace_days[assets, slots] = self._repeat_grace_days[assets, slots]
        self.max_early_days[assets, slots] = self._repeat_early_days[assets, slots]
        self._waited_days[assets, slots] = 0

    def bookings(self) -> Bookings:
        return joined(self._booked)
