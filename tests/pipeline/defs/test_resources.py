import dagster as dg
import pytest

from fleetlife.pipeline.defs.resources import depot_resource


def test_a_wrong_day_in_the_launchpad_gets_a_message(tmp_path):
    context = dg.build_init_resource_context(config={"as_of": "31/01/2025"})
    with pytest.raises(dg.Failure, match="is not a date"), depot_resource(tmp_path)(context):
        pass
