"""The `lsdcore` command."""

from lsdcore.commands import advice, analyses, causes, diagnostics, fitting, importing
from lsdcore.terminal.app import add_command, new_app

app = new_app(
    "lsdcore",
    """Bayesian stock assessments in Stan.

    \b
    Examples:
      lsdcore fit --map              the bundled CRA 4 rock lobster stock
      lsdcore init my-model          a commented model to edit
    """,
)
for group in (
    (fitting.init, fitting.fit, fitting.simulate),
    (diagnostics.reweight, diagnostics.check, diagnostics.jitter, diagnostics.profile),
    (diagnostics.retrospective, diagnostics.sensitivity, causes.productivity),
    (advice.project, advice.reference, advice.evaluate, analyses.report),
):
    for command in group:
        add_command(app, command)
add_command(app, importing.import_model, "import")
add_command(app, importing.lengths)
