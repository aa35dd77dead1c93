import threading

import hexp


def test_a_run_never_waits_for_its_paths_without_a_timeout(monkeypatch, uncompiled):
    """Windows cannot interrupt such a wait. A thread's start is the one that ends at once."""
    main, wait, timeouts = threading.current_thread(), threading.Condition.wait, []
    start, starting, waiting = threading.Thread.start, [], threading.Event()

    def watched(self, timeout=None):
        if threading.current_thread() is main and not starting:
            timeouts.append(timeout)
            waiting.set()
        return wait(self, timeout)

    def held_until_awaited(thread):
        run = thread.run
        thread.run = lambda: (waiting.wait(60), run())
        starting.append(thread)
        start(thread)
        starting.pop()

    monkeypatch.setattr(threading.Condition, "wait", watched)
    monkeypatch.setattr(threading.Thread, "start", held_until_awaited)
    hexp.compare("nk", "sac", paths=1, periods=20, burn_in=0)
    assert timeouts
    assert None not in timeouts
