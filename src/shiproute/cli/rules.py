"""`shiproute rules`."""

import click

import shiproute
from shiproute._support.words import quote, suggestion
from shiproute.core.rules.engine import list_rules
from shiproute.dispatch.report.findings_text import rule_text, rules_text


@click.command()
@click.argument("rule_id", metavar="[ID]", required=False)
def rules(rule_id: str | None) -> None:
    """List the rules, or explain one."""
    known = {rule.id: rule for rule in list_rules()}
    if rule_id is not None and rule_id not in known:
        raise shiproute.ShiprouteError(
            f"there is no rule {quote(rule_id)}{suggestion(rule_id, known)}"
        )
    click.echo(rules_text() if rule_id is None else rule_text(known[rule_id]))
