import io
import pickle

from rotorwatch.jobs.progress import progress, shown_on
from support.terminal import on_a_terminal


def test_a_bar_counts_what_other_processes_add_and_what_the_driver_reaches():
    with on_a_terminal() as screen, progress("training", 8) as tally:
        for _ in range(3):
            pickle.loads(pickle.dumps(tally)).add()
        assert tally.done() == 3
        tally.reach(5)
        tally.add()
    assert "training" in screen.getvalue() and " 75%" in screen.getvalue() and "left" in screen.getvalue()
    tally.add()  # as on a machine that lacks the file
    assert not tally.path.exists()


def test_a_log_gets_no_bar():
    with shown_on(log := io.StringIO()), progress("training", 8) as tally:
        tally.add()
    assert log.getvalue() == ""
