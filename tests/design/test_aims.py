from pydiscon_workbench.optimising.aims import read_aims


def test_a_margin_alone_keeps_the_usual_limits():
    aims = read_aims(["pitch_travel"], ["margin=0.5"])
    assert aims.held == {"energy": 99.9, "speed_deviation": 100.0, "top_speed": 101.0}
    assert aims.margin == 0.5


def test_a_list_of_measures_replaces_the_usual_limits():
    assert read_aims([], ["margin=0.5", "pitch_travel=120"]).held == {"pitch_travel": 120.0}
