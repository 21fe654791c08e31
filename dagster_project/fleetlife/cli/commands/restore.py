"""`fleetlife restore`"""

from argparse import Namespace

from fleetlife.cli.output import print_rows
from fleetlife.depot import Depot
from fleetlife.intake.archive import Archive


def run(options: Namespace) -> int:
    depot = Depot(options.depot)
    depot.check()
    archive = Archive(depot)
    if options.file is None:
        rows = sorted(
            (
                v.source_file,
                v.archived_at,
                v.content_hash[:12],
                v.size_bytes,
                "sound" if archive.is_sound(v) else "damaged",
            )
            for v in archive.versions
        )
        print_rows(["file", "archived_at", "version", "bytes", "copy"], rows, "table")
        return 0
    version = archive.find(options.file.replace("\\", "/").removeprefix("inbox/"), options.version)
    target = options.to or depot.root / "restored" / version.source_file
    target = target / version.source_file.rpartition("/")[2] if target.is_dir() else target
    archive.restore(version, target)
    print(f"Wrote {target}, as archived on {version.archived_at}. In the inbox, it is loaded by the next refresh.")
    return 0
