import pytest

import passat
from layouts.shared import links
from passat.io.links import decode_scenario

STARTER = passat.preset("starter")


def test_a_link_gives_the_same_scene_whether_or_not_it_is_remembered():
    scenes = [STARTER.replace(seed=seed) for seed in range(2 * links._REMEMBERED)]
    given = [links.link_of(scene) for scene in scenes]
    assert list(map(links.scenario_of, given)) == list(map(decode_scenario, given)) == scenes
    assert len(links._scenes) == links._REMEMBERED


@pytest.mark.parametrize("sent", [None, [], {}, "", "eJw"])
def test_what_is_no_link_is_refused(sent):
    with pytest.raises(passat.InputError, match="damaged"):
        links.scenario_of(sent)
