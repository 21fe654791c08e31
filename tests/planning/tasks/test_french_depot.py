"""A simulated French workbook: 40 trams of three models, with four nested visits that were all done on time."""

from datetime import date, datetime, timedelta

import numpy as np
import pytest

from tests.support import command, make_depot, query

AS_OF, LOG_BEGAN = date(2026, 1, 5), date(2023, 1, 1)
OVERHAUL_KM = {"Citadis 302": 600_000, "Citadis 402": 600_000, "TFS": 480_000}
PROGRAMME = [
    ["Plan de maintenance (données simulées)"],
    [],
    [
        "Code visite",
        "Désignation",
        "Périodicité",
        "Tolérance",
        "Inclut",
        "Modèles",
        "Sécurité",
        "Durée (h)",
        "Immobilisation (j)",
    ],
    ["VS", "Visite de sécurité", "15 000 km", (0.1, "0%"), "", "", "Oui", 4, ""],
    ["VL", "Visite limitée", "60 000 km", "± 10 %", "VS", "", "Oui", 12, ""],
    ["VG", "Visite générale", "120 000 km / 3 ans", "2 000 km", "VL", "", "Oui", 40, 3],
    ["RG", "Révision générale", "600 000 km", "", "VG", "Citadis 302; Citadis 402", "Oui", 400, 30],
    ["RG", "Révision générale", "480 000 km", "", "VG", "TFS", "Oui", 500, 45],
]
# The workshop does a visit every 14,400 km, and each larger one in the place of a smaller.
STEP_KM = 14_400


def workbook():
    """The sheets, and each tram's true day of its next overhaul."""
    random = np.random.default_rng(5)
    fleet, jobs = (
        [["N° Rame", "Modèle", "Mise en service"]],
        [["N° OT", "Date", "N° Rame", "Type maintenance", "Organe", "Libellé"]],
    )
    readings, last_done = (
        [["Rame", "Date relevé", "Kilométrage"]],
        [["Rame", "Code visite", "Dernière réalisation", "Km"]],
    )
    overhauls = {}
    for tram in range(1001, 1041):
        model, km_per_day = list(OVERHAUL_KM)[tram % 3], random.uniform(140, 200)
        born = datetime(2013, 1, 1) + timedelta(int(random.integers(0, 2500)))
        fleet.append([tram, model, born])
        months = (datetime(year, month, 1) for year in range(2023, 2027) for month in range(1, 13))
        readings += [[tram, day, round((day - born).days * km_per_day)] for day in months if day.date() <= AS_OF]
        every = {"RG": OVERHAUL_KM[model] // 15_000, "VG": 8, "VL": 4, "VS": 1}
        before_log, overhauled = {}, born
        for turn in range(1, 100):
            day = born + timedelta(int(turn * STEP_KM / km_per_day))
            code = next(code for code, turns in every.items() if turn % turns == 0)
            if day.date() >= AS_OF:
                break
            overhauled = day if code == "RG" else overhauled
            if day.date() < LOG_BEGAN:
                before_log[code] = [tram, code, day, round((day - born).days * km_per_day)]
            else:
                name = next(row[1] for row in PROGRAMME[3:] if row[0] == code)
                jobs.append([len(jobs), day, tram, "Préventif", "Rame", [code, name, f"{code} faite"][turn % 3]])
        last_done += before_log.values()
        overhauls[str(tram)] = (overhauled + timedelta(OVERHAUL_KM[model] / km_per_day)).date()
        for days_ago in random.integers(1, 1090, 4):
            jobs.append(
                [len(jobs), datetime(2026, 1, 5) - timedelta(int(days_ago)), tram, "Correctif", "Portes", "Réglage"]
            )
    return {
        "Programme": PROGRAMME,
        "Parc": fleet,
        "OT": jobs,
        "Compteurs": readings,
        "État initial": last_done,
    }, overhauls


@pytest.mark.slow
def test_a_depot_that_kept_its_programme_has_nothing_overdue_and_every_overhaul(tmp_path):
    sheets, overhauls = workbook()
    make_depot(tmp_path, {"dépôt.xlsx": sheets}, "[workshop]\nbays = 4\nlabour_hours = 80\n")

    done = command("refresh", tmp_path, "--as-of", AS_OF)

    assert done.returncode == 0 and ": 0 overdue, " in done.stdout, done.stdout + done.stderr
    assert query(tmp_path, "select message from audit.notices where level = 'warning'").rows() == []
    assert (
        query(tmp_path, "select distinct status from mart.maintenance_schedule where is_critical").item() == "planned"
    )
    due = dict(query(tmp_path, "select asset_id, due_on from mart.next_due where code = 'RG'").rows())
    assert due.keys() == overhauls.keys() and all(abs((due[tram] - day).days) <= 3 for tram, day in overhauls.items())
    booked = set(query(tmp_path, "select asset_id from mart.maintenance_schedule where code = 'RG'")["asset_id"])
    within_a_year = {tram for tram, day in overhauls.items() if day < AS_OF + timedelta(365)}
    assert len(within_a_year) >= 3 and within_a_year <= booked
