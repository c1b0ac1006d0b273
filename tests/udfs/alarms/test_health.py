from support.residuals import GEARBOX, WINDINGS, Story


def last_night(story, **settings):
    return story.judge(**settings).turbine_health.groupby("turbine_id").last()


def test_each_turbine_gets_the_status_of_its_story():
    story = (
        Story("ABCDEF", days=75).heat("A", GEARBOX, 6, 60).heat("B", WINDINGS[:1], 12, 60).silence("C", 72)
    )
    health = last_night(story.heat("D", ["main_bearing_temp"], 6.7, 73))
    assert health["status"].tolist() == ["alarm", "sensor_fault", "no_data", "watch", "healthy", "healthy"]
    assert (health.loc["C", "coverage"], health.loc["C", "reason"]) == (
        0.571,
        "no fresh values since 2024-03-12",
    )


def test_a_turbine_that_no_voter_scores_is_not_called_healthy():
    assert set(last_night(Story(days=60), voters=["limits"])["status"]) == {"not_monitored"}
