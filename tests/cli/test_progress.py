"""Progress in a log and on a terminal, on a clock that the test sets."""

from types import SimpleNamespace

from grid.cli.progress import progress


def play(moments):
    clock = SimpleNamespace(now=0)
    with progress(lambda: clock.now) as show:
        for clock.now, fraction in moments:
            show(
                SimpleNamespace(
                    fraction=fraction, total=8, done=int(8 * fraction), failed=0, cancelled=0, waiting=""
                )
            )


def test_time_left_leaves_out_the_wait_for_workers(capsys):
    play([(1, 0), (60, 0.25), (61, 0.26), (80, 0.5)])
    assert capsys.readouterr() == ("", "25%, 2 of 8 trades\n50%, 4 of 8 trades, about 40 s left\n")


def test_a_night_leaves_a_short_log(capsys):
    play((second, second / 36_000) for second in range(36_000))
    lines = capsys.readouterr().err.splitlines()
    assert 50 < len(lines) < 100
    assert lines[0] == "0%, 0 of 8 trades, about 10 h 0 min left"


def test_a_terminal_gets_a_bar(capsys, monkeypatch):
    for name, value in {"TTY_COMPATIBLE": "1", "TTY_INTERACTIVE": "1", "TERM": "xterm"}.items():
        monkeypatch.setenv(name, value)
    play([(1, 0.25), (2, 0.5)])
    out, err = capsys.readouterr()
    assert out == ""
    assert "━" in err
    assert "50%, 4 of 8 trades, about 2 s left" in err
