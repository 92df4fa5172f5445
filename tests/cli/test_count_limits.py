"""Every count has a limit, and no option that was typed is lost in silence."""

import pytest
from support import FIXTURES, cli

TOGGLE, BILLION = FIXTURES / "toggle.bnet", 10**9


@pytest.mark.parametrize(
    "words",
    [
        ("fit", TOGGLE, FIXTURES / "toggle-data.csv", "--time-limit", 3, "--starts"),
        ("screen", TOGGLE, "--hold", "A=0", "--dose", "A", "--doses"),
        ("screen", TOGGLE, "--starts"),
        ("screen", TOGGLE, "--vary", 2, "--draws"),
        ("screen", TOGGLE, "--jobs"),
        ("attractors", TOGGLE, "--starts"),
        ("tune", TOGGLE, "--tries"),
        ("check", TOGGLE, "--max-fixed-points"),
    ],
    ids=lambda words: words[0] + words[-1],
)
def test_a_billion_is_refused(words):
    result = cli(*words, BILLION)
    assert result.returncode == 2 and "1,000,000,000, and the limit is" in result.stderr


def test_a_screen_is_weighed_as_a_whole():
    words = "screen", FIXTURES / "traynard.bnet", "--pairs", "--overexpression", "--starts"
    assert "243 mutants × 1,000,000 runs), and the limit" in cli(*words, 10**6).stderr
    long = cli(*words, 5_000, "--time-limit", 0.1)
    assert "1,215,000 runs" in long.stderr.splitlines()[0] and long.returncode


def test_an_option_that_is_given_twice():
    result = cli("simulate", TOGGLE, "--until", 1, "--until", 2, "--points", 2)
    assert "--until was given more than once" in result.stderr
    assert result.stdout.splitlines()[-1].startswith("2,")
