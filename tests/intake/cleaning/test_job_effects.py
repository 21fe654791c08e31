"""The descriptions here are model-labelled."""

from datetime import datetime

import pytest

from fleetlife.intake.cleaning.work_words import WorkReader
from fleetlife.intake.text import fold, on_strings
from fleetlife.intake.values.vocabulary import load_vocabulary
from tests.support import load_inbox, only

WORK_ON_AN_AXLE = {
    "exchange": "Axle replaced|Replaced the cracked leading axle 2|New axle fitted|Replaced|Crack found, replaced|"
    "Axle exchanged for an overhauled one|Axle and wheels replaced|Axle replaced after bearing failure|"
    "Crack test; axle swapped|Remplacement de l'essieu|Essieu changé suite à fissure|Sustitución del eje|"
    "Achse getauscht|Achstausch|Troca do eixo|تم استبدال المحور|"
    "Achse gerissen, getauscht|Axle replaced, used new bolts|Axle replaced, used the crane|"
    "Replaced axle no. 2|Axle replaced and no faults found|Axle replaced due to a crack|Axle replaced; test pending|"
    "Replace axle|Axle replaced as necessary|Axle replaced as required|Eixo trocado no truque|تم فحص واستبدال المحور",
    "restoration": "Axle overhauled|Overhaul|Achse aufgearbeitet",
    "some_exchange": "Replaced the odometer drive|Axle earthing doodad replaced|Earth strap worn, replaced|"
    "Repl. earth strap|Noise after axle replacement|Noise changed|Axle replaced with a second-hand one|"
    "Axle replaced (used)|Fitted second-hand axle|Axle swapped with axle from tram 12|Axle replaced, donor 4021|"
    "Essieu remplacé par un essieu d'occasion|Achse gegen gebrauchte getauscht|Eje cambiado por uno usado",
    "repair": "Retightened end cap bolt|Axle bearing replaced|Replaced end cap bolt|Bolt broken, replaced|"
    "Axle greased and bolt replaced|Oil change|Ölwechsel|Remplacement du roulement d'essieu|Cambio de aceite|"
    "Schraube nachgezogen|Reaperto do parafuso|إصلاح المحور|Repaired, axle not replaced|New seal|"
    "Axle cracked and bolts replaced|Achse neu eingestellt",
    "servicing": "Greasing and paint touch-up|Graissage|Engrase|Achse geschmiert|Lubrificação|تشحيم|Achse neu lackiert|"
    "Grease axle|Oil level",
    "check": "Visual inspection|Sichtprüfung|UT OK|No defects found|Crack test OK, no repair needed|Checked, no play",
    None: "Axle to be replaced|Axle needs replacing|Essieu à remplacer|Achse muss getauscht werden|Axle fault|"
    "Lubrication failure|New crack on axle|No change|Unable to replace axle|Axle wasn't replaced|"
    "Axle due for replacement|Axle replacement: postponed|Axle replacement (not done)|Waiting for new axle|"
    "Replace axle at next overhaul|Essieu neuf commandé|Remplacement essieu : reporté|Hay que cambiar el eje|"
    "Achstausch zurückgestellt|Aguarda troca do eixo|سيتم استبدال المحور|Profile postponed, visual check done|"
    "Consider replacing axle|Axle replacement necessary|Order new axle|Axle to renew|Essieu à reprofiler|"
    "Remplacement essieu recommandé|Veuillez remplacer l'essieu|Achstausch einplanen|Programar cambio de eje",
}


@pytest.mark.parametrize(("work", "texts"), WORK_ON_AN_AXLE.items())
def test_a_description_says_what_was_done_to_the_component(work, texts):
    reader = WorkReader(load_vocabulary(), {})
    read = {text: reader.work_in(on_strings([text], fold)[0], "axle") for text in texts.split("|")}
    assert {text: found for text, found in read.items() if found != work} == {}


def test_an_order_is_advice_on_an_inspection_and_a_title_on_other_jobs(tmp_path):
    orders = ["Crack found; replace axle", "Fit new axle", "Remplacer essieu", "Achse tauschen"]
    rows = [(kind, text) for kind in ("inspection", "preventive") for text in orders]
    rows.append(("inspection", "Replace axle: axle replaced"))
    log = "".join(f"{n},2020-01-01,axle,{kind},{text}\n" for n, (kind, text) in enumerate(rows, 1))
    loaded = load_inbox(tmp_path, {"log.csv": f"asset_id,failed_at,component,kind,description\n{log}"})
    assert loaded.records["interventions"]["renews"].to_list() == [False] * 4 + [True] * 5


@pytest.mark.parametrize(
    ("kind", "description", "renewed", "settings", "renews", "basis"),
    [
        ("corrective", "", "", "", True, "assumed"),
        ("corrective", "Axle replaced", "", 'repair = "minimal"', True, "description"),
        ("corrective", "Axle replaced", "no", "", False, "renewed"),
        ("corrective", "Tightened a bolt", "", "", False, "description"),
        ("corrective", "Tightened a bolt", "", 'repair = "renews"', True, "setting"),
        ("corrective", "", "", 'repair = "minimal"', False, "setting"),
        ("preventive", "", "", "", True, "kind"),
        ("preventive", "Oil change and greasing", "", "", False, "description"),
        ("preventive", "Ultrasonic sweep", "", "", False, "description"),
        ("preventive", "Replaced the doodad", "", "", True, "assumed"),
        ("inspection", "Cracked, axle replaced", "", "", True, "description"),
        ("servicing", "", "", "", False, "kind"),
    ],
)
def test_a_job_renews_its_part_on_the_best_evidence(tmp_path, kind, description, renewed, settings, renews, basis):
    files = {
        "log.csv": "asset_id,failed_at,component,kind,description,renewed\n"
        f'1,2020-01-01,axle,{kind},"{description}",{renewed}',
        "programme.csv": "component,task,description,interval_km\naxle,inspection,Ultrasonic sweep,50000\n",
    }
    job = only(load_inbox(tmp_path, files, f"[component.axle]\n{settings}").records["interventions"])
    assert (job["renews"], job["renewal_basis"]) == (renews, basis)


def test_rows_that_continue_a_repair_across_shifts_are_one_failure(tmp_path):
    log = """asset_id,failed_at,returned_at,repair_hours,work_order,description
1,2020-03-02 07:12,2020-03-02 14:00,5,,
1,2020-03-02 14:00,2020-03-02 19:20,4,,
2,2020-03-02 07:12,2020-03-02 16:00,8,W1,
2,2020-03-03 08:00,2020-03-03 10:00,2,W1,
3,2020-03-06 07:12,2020-03-06 16:00,8,,Motor
3,2020-03-09 08:00,2020-03-09 10:00,2,,Motor (continued)
4,2020-03-02 07:12,2020-03-02 16:00,8,W2,Noise
4,2020-03-03 08:00,2020-03-03 10:00,2,W3,Noise continued after the repair
"""
    loaded = load_inbox(tmp_path, {"log.csv": log})
    jobs = loaded.records["interventions"].sort("asset_id", "failed_at")
    assert jobs.select("asset_id", "repair_hours").rows() == [("1", 9), ("2", 10), ("3", 10), ("4", 8), ("4", 2)]
    assert jobs.select("failed_at", "back_at").row(1) == (datetime(2020, 3, 2, 7, 12), datetime(2020, 3, 3, 10))
    assert loaded.flagged_rows.filter(flag="continued_repair").height == 3


@pytest.mark.parametrize(
    ("header", "gain", "field", "warns"),
    [
        ("Compteur", 4000, "meter_hours", True),
        ("Meter", 60_000, "odometer_km", False),
        ("Meter (km)", 4000, "odometer_km", False),
        ("Compteur horaire", 4000, "meter_hours", False),
        ("Meter (h)", 4000, "meter_hours", False),
    ],
)
def test_a_bare_meter_is_not_silently_km(tmp_path, header, gain, field, warns):
    loaded = load_inbox(tmp_path, {"log.csv": f"asset_id,failed_at,{header}\n1,2020-01-01,0\n1,2021-01-01,{gain}\n"})
    assert loaded.records["interventions"][field].to_list() == [0, gain]
    assert ("states no unit" in (only(loaded.sources)["warning"] or "")) == warns
