"""The long form of the differential test: `python -m tests.fuzz --models 5000`, or `--show SEED` for one of them."""

import sys
import traceback
from collections import Counter

import click

from tests.fuzz.generate import family_of
from tests.fuzz.trial import NODE_LIMIT, run_trial


@click.command()
@click.option("--models", default=5000, show_default=True)
@click.option("--first", default=0, show_default=True, help="The seed of the first model.")
@click.option("--node-limit", default=NODE_LIMIT, show_default=True)
@click.option("--show", type=int, metavar="SEED", help="Print one model in all wordings, with the answers.")
def main(models, first, node_limit, show):
    if show is not None:
        return _show(run_trial(show, node_limit))
    counts = Counter()
    for seed in range(first, first + models):
        try:
            trial = run_trial(seed, node_limit)
        except Exception:
            counts["crashed"] += 1
            click.echo(f"{seed} CRASH {traceback.format_exc(limit=-3)}")
            continue
        counts.update(attempt.outcome.status for attempt in trial.attempts)
        counts["wrong"] += bool(trial.faults)
        for fault in trial.faults:
            click.echo(f"{seed} WRONG {fault}")
        for _, _, wording, outcome, *_ in trial.attempts:
            if outcome.status == "limit":
                values = f"objective {outcome.objective}, bound {outcome.bound}"
                click.echo(f"{seed} limit ({family_of(seed)}, {wording.name}): {values}; {outcome.reason}")
        if (done := seed + 1 - first) % 250 == 0 or done == models:
            click.echo(f"{done} models, each solved in four wordings: {dict(sorted(counts.items()))}")
    sys.exit(bool(counts["wrong"] or counts["crashed"]))


def _show(trial):
    for attempt in trial.attempts:
        outcome, settings = attempt.outcome, attempt.settings
        click.echo(
            f"# --steps {settings.steps} --bounder {settings.bounder} --method {settings.method}\n{attempt.text}"
        )
        click.echo(f"# {outcome.status} {outcome.objective}, bound {outcome.bound}, {outcome.nodes} nodes")
        click.echo(f"# at {attempt.point}\n# {outcome.reason or attempt.ray or ''}\n")
    click.echo("\n".join([f"# best known: {trial.best} at {trial.witness}", *trial.faults]))


main()
