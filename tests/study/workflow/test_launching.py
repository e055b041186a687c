import threading

from sparsebeat.study.workflow.launching import cancel_timers


def test_a_timer_does_not_outlast_the_run():
    fired = []
    timer = threading.Timer(30, fired.append, [True])
    timer.start()
    cancel_timers()
    timer.join()
    assert not fired
