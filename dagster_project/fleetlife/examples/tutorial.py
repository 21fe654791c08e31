"""The tutorial's workbook: a simulated log of compressors and visits, as untidy as a real export.

Run `python -m fleetlife.examples.tutorial workshop.xlsx` to write it.
"""

import argparse
import random
from datetime import datetime, timedelta
from pathlib import Path

import xlsxwriter

_SEED = 7
_TRAMS = range(201, 225)
_COMMISSIONED = datetime(2016, 3, 1)
_LOG_ENDS = datetime(2025, 12, 31)
# The programme renews a compressor too late for its true life, so the data propose a shorter interval.
_TRUE_SHAPE = 3.0
_TRUE_SCALE_DAYS = 1300
_PROGRAMME_DAYS = 1460
_BAD_CELL_JOB = 9
_LAST_VISITS_FROM = datetime(2025, 7, 7)
# The safety visits of December. The last is in words that do not state it.
_VISITS = {201: "VS", 202: "Safety visit done", 203: "VS OK", 204: "VS, bogies washed too"}

Row = list[str | int | datetime]


def write_tutorial_workbook(path: Path) -> None:
    jobs = sorted(_simulated_jobs(), key=lambda job: str(job[1]))
    jobs[_BAD_CELL_JOB][-1] = "about 4"
    jobs = [[*job, ""] for job in jobs]
    for day, (tram, wording) in enumerate(_VISITS.items(), 16):
        jobs.append(
            [tram, datetime(2025, 12, day, 7), datetime(2025, 12, day, 11), "Inspection", "tram", "4 h", wording]
        )
    last_done: list[Row] = [[tram, "VL", _LAST_VISITS_FROM + timedelta(weeks=n)] for n, tram in enumerate(_TRAMS)]
    register: list[Row] = [[tram, _commissioned(tram)] for tram in _TRAMS]
    costs = ["Preventive cost", "Failure cost"]
    sheets: dict[str, list[Row]] = {
        "Jobs": [
            ["Compressor jobs, North depot"],
            [],
            ["RailcarRef", "StoppedOn", "BackInSvc", "Job type", "Part", "Repair time", "Remarks"],
            *jobs,
            ["Total", "", "", "", len(jobs)],
        ],
        "Fleet": [["Tram", "In service since"], *register],
        "Programme": [
            [
                "Code",
                "Description",
                "Includes",
                "Component",
                "Task",
                "RCM class",
                "Interval (days)",
                "Task hours",
                *costs,
            ],
            ["VS", "Safety visit", "", "", "inspection", "SSI", 160, 4],
            ["VL", "Limited visit", "VS", "", "inspection", "SSI", 480, 12],
            ["COMP", "New compressor", "", "compressor", "replacement", "MSI", _PROGRAMME_DAYS, 4, 1500, 9000],
        ],
        "Last done": [["Tram", "Code", "Last done"], *last_done],
    }
    with xlsxwriter.Workbook(path, {"default_date_format": "dd/mm/yyyy hh:mm"}) as workbook:
        for name, rows in sheets.items():
            sheet = workbook.add_worksheet(name)
            sheet.set_column(0, 9, 18)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)


def _commissioned(tram: int) -> datetime:
    return _COMMISSIONED + timedelta(weeks=2 * _TRAMS.index(tram))


def _simulated_jobs() -> list[Row]:
    chance = random.Random(_SEED)
    jobs: list[Row] = []
    for tram in _TRAMS:
        fitted = _commissioned(tram)
        while True:
            life_days = chance.weibullvariate(_TRUE_SCALE_DAYS, _TRUE_SHAPE)
            stopped = fitted + timedelta(hours=round(24 * min(life_days, _PROGRAMME_DAYS)))
            repair_hours = chance.randint(3, 6)
            fitted = stopped + timedelta(hours=repair_hours + chance.randint(1, 30))
            if fitted > _LOG_ENDS:
                break
            code = "BRK" if life_days < _PROGRAMME_DAYS else "XCH"
            part = chance.choice(["compressor", "compressor", "COMPRESSOR "])
            jobs.append([tram, stopped, fitted, code, part, f"{repair_hours} h"])
    return jobs


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Write the tutorial's workbook.")
    parser.add_argument("file", type=Path)
    target = parser.parse_args().file
    if target.exists() or not target.absolute().parent.is_dir():
        parser.error(f"{target}: it exists already, or its folder does not. Choose another path.")
    write_tutorial_workbook(target)
