"""The state of a pass: when each task was last booked, and when it is due next."""

import numpy as np

from fleetlife.life.numerics.segments import Flags
from fleetlife.planning.booking.capacity import NEVER, Capacity, Diary, Ints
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
        self.rules = rules
        self.diary = Diary(capacity, self.assets)

        self.repeat_days = self._matrix(tasks.repeat_days, spare=1)
        self.hours = self._matrix(tasks.hours, spare=0)
        self.zone = self._matrix(tasks.zone, spare=0)
        self.is_critical = self._matrix(tasks.is_critical, spare=False)
        self.max_early_days = (
            np.where(self.repeat_days < NEVER, self.repeat_days, rules.horizon_days) * rules.max_early_share
        ).astype(np.int64)
        # Doing a task one day early throws away one day's share of its work.
        self.waste_per_day = self.hours / self.repeat_days
        self._task = self._matrix(np.arange(len(tasks.asset)), spare=-1)
        self.retired = self._matrix(tasks.needed_until, spare=NEVER)

        self.due = self._matrix(np.where(tasks.due < tasks.needed_until, tasks.due, NEVER), spare=NEVER)
        self.last_done = np.full(self.due.shape, NO_DAY)
        self.is_included = np.zeros(self.due.shape, bool)
        self._booked: list[Bookings] = []

    def _matrix(self, values: np.ndarray, spare: float) -> np.ndarray:
        matrix = np.full((self.assets, self._slots), spare, values.dtype)
        matrix[self.asset_of, self.slot_of] = values
        return matrix

    def include(self, tasks: Flags) -> None:
        """Only these tasks are booked from now on."""
        self.is_included = self._matrix(tasks, spare=False)

    def included_due(self, assets: Ints) -> Ints:
        return np.where(self.is_included[assets], self.due[assets], NEVER)

    def may_move_to(self, assets: Ints, taken: Flags, days: Ints) -> Flags:
        """For each asset: all the tasks taken may be done on its day, being neither too early nor done already."""
        day = days[:, None]
        allowed = (self.due[assets] - day <= self.max_early_days[assets]) & (self.last_done[assets] < day)
        return np.all(allowed | ~taken, axis=1)

    def record(self, assets: Ints, slots: Ints, start: Ints | int, end: int | None = None) -> None:
        """Note occurrences as booked. Each task's next limit counts from the day on which its work starts."""
        starts = np.broadcast_to(start, assets.shape)
        ends = starts if end is None else np.full(len(assets), end)
        self._booked.append(Bookings(self._task[assets, slots], self.due[assets, slots], starts, ends))
        self._restart(assets, slots, starts)

    def record_no_room(self, asset: int, slot: int) -> None:
        due = self.due[asset, slot]
        self._booked.append(Bookings(*np.array([[self._task[asset, slot]], [due], [NO_DAY], [NO_DAY]])))
        if self.is_critical[asset, slot] and due >= 0:
            # The vehicle may not run past the limit, so the task will be done by then, and its later turns follow.
            self._restart(asset, slot, due)
        else:
            self.due[asset, slot] = NEVER

    def _restart(self, assets: Ints | int, slots: Ints | int, day: Ints | int) -> None:
        again = day + self.repeat_days[assets, slots]
        self.last_done[assets, slots] = day
        self.due[assets, slots] = np.where(again < self.retired[assets, slots], again, NEVER)

    def bookings(self) -> Bookings:
        return joined(self._booked)
