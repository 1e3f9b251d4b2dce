from gdpc import Progress
from gdpc.cli.progress import PlainLines


def test_plain_lines_are_few_but_show_the_first_bound_and_incumbent(capsys):
    show = PlainLines()
    for tenth in range(100):
        show(Progress(tenth / 10, tenth, 1, None if tenth < 2 else 8.0, 6.0))
    assert capsys.readouterr().err.splitlines() == [
        "    0.0 s  nodes 0 (1 open)  incumbent -  bound 6  gap -",
        "    0.2 s  nodes 2 (1 open)  incumbent 8  bound 6  gap 25%",
        "    5.2 s  nodes 52 (1 open)  incumbent 8  bound 6  gap 25%",
    ]
